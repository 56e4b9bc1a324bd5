//! Replays each item's lines under the levels that a method would have set at the time.

use super::levels::{Inputs, Level, Planner};
use super::policy::{Parameters, Policy};
use super::settings::{Method, Settings};
use super::shelves::AnyShelf;
use crate::batch::Batch;
use crate::demand::sales::{History, Sales};
use crate::limits;
use crate::outcome::{Result, Status, require};
use crate::replay::{Books, Service, StockTime};

#[derive(Clone, Copy)]
pub struct Protocol {
    warmup: i32,
    /// None fits each item once.
    refit: Option<i32>,
    last_day: i32,
}

impl Protocol {
    pub fn new(warmup: i32, refit: Option<i32>, last_day: i32) -> Result<Self> {
        let days = 0..=limits::DAYS;
        require!(
            days.contains(&warmup) && days.contains(&last_day),
            "warmup and the last day must be from 0 to {}, got {warmup} and {last_day}",
            limits::DAYS
        );
        require!(
            refit.is_none_or(|refit| refit > 0 && days.contains(&refit)),
            "refit must be at least 1 day"
        );
        Ok(Self { warmup, refit, last_day })
    }

    /// The first review, on or after the warm-up, before which the item has sold; then each refit.
    pub fn fit_days(&self, history: History, review_days: i32) -> Vec<i32> {
        let Some(first_sale) = history.days.first() else { return Vec::new() };
        let next_multiple = |days: i32, step: i32| (days + step - 1) / step * step;
        let first = next_multiple(self.warmup.max(first_sale + 1), review_days);
        let refits = self.refit.into_iter().flat_map(|refit| {
            (self.warmup + next_multiple(first + 1 - self.warmup, refit)..).step_by(refit as usize)
        });
        std::iter::once(first).chain(refits).take_while(|&day| day <= self.last_day).collect()
    }
}

/// One item's back-test. It has no levels if it was never scored.
#[derive(Default)]
pub struct Replayed {
    /// Each with its first day.
    pub levels: Vec<(i32, Parameters)>,
    /// Of the last fit.
    pub status: Status,
    pub service: Service,
    pub stock: StockTime,
    pub days: i32,
    pub on_hand: i64,
    pub books: Books,
}

pub fn backtest(
    sales: &Sales,
    settings: &[Settings],
    method: Method,
    protocol: Protocol,
    batch: &Batch,
) -> Result<Vec<Replayed>> {
    let all_days = || {
        settings
            .iter()
            .enumerate()
            .flat_map(|(item, own)| protocol.fit_days(sales.history(item), own.review_days()))
    };
    let planner =
        Planner::new(Inputs { sales, settings, with_expected: false, batch }, method, all_days)?;
    let test_sku = |sku| -> Result<Vec<Replayed>> {
        let items = || sales.items_of(sku).map(|item| (sales.history(item), &settings[item]));
        let days: Vec<_> =
            items().map(|(history, own)| protocol.fit_days(history, own.review_days())).collect();
        let levels = planner.levels(sku, &days)?;
        let replay = |((history, own), levels): (_, Vec<_>)| {
            replay_item(history, own, &levels, protocol.last_day + 1)
        };
        Ok(items().zip(levels).map(replay).collect())
    };
    Ok(batch.map(sales.sku_count(), test_sku)?.into_iter().flatten().collect())
}

/// A refit with no answer leaves the level before it in force. An item whose first fit has none
/// is not scored.
fn replay_item(mut history: History, settings: &Settings, levels: &[Level], end: i32) -> Replayed {
    let Some(first) = levels.first() else { return Replayed::default() };
    let Some(mut parameters) = first.parameters else {
        return Replayed { status: first.status, ..Replayed::default() };
    };
    let mut replayed =
        Replayed { stock: StockTime::new(history.median_size()), ..Replayed::default() };
    let mut shelf = AnyShelf::open(settings, parameters, first.day);
    history.take_before(first.day);
    let ends = levels[1..].iter().map(|next| next.day).chain([end]);
    replayed.levels.reserve_exact(levels.len());
    for (level, until) in levels.iter().zip(ends) {
        parameters = level.parameters.unwrap_or(parameters);
        let (sold, days) = (history.take_before(until), (level.day, until));
        let (level_in_force, stock) = ((parameters, level.patience), &mut replayed.stock);
        replayed.service += match settings.policy {
            Policy::OrderWindow => {
                shelf.run(level_in_force, sold.lines_with_windows(), days, stock)
            }
            _ => shelf.run(level_in_force, sold.lines(), days, stock),
        };
        replayed.levels.push((level.day, parameters));
        replayed.status = level.status;
    }
    Replayed { days: end - first.day, on_hand: shelf.on_hand(), books: shelf.books(), ..replayed }
}
