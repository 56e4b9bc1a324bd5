//! Replays each item's lines under the levels that a method would have set at the time.

use std::sync::{Mutex, PoisonError};

use super::inputs::Inputs;
use super::level::Level;
use super::method::Method;
use super::planner::Planner;
use super::trace::{Step, Watch, Weeks};
use crate::demand::calendar::WEEK;
use crate::demand::sales::History;
use crate::demand::sizes::SizeCounts;
use crate::limits;
use crate::outcome::{Result, Status, require};
use crate::policy::parameters::{Parameters, Policy};
use crate::policy::settings::Settings;
use crate::policy::shelves::AnyShelf;
use crate::replay::{Service, StockLedger, StockTime};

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

    fn week_of(&self, day: i32) -> usize {
        ((day - self.warmup).max(0) / WEEK) as usize
    }

    fn next_look(&self, watch: Watch, day: i32) -> i32 {
        match watch {
            Watch::Totals => i32::MAX,
            Watch::Weeks => self.warmup + WEEK * (self.week_of(day) as i32 + 1),
            Watch::Days => day + 1,
        }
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
    pub ledger: StockLedger,
    /// For an item whose days are watched.
    pub steps: Vec<Step>,
    pub sizes: SizeCounts,
}

pub fn backtest(
    inputs: Inputs,
    method: Method,
    protocol: Protocol,
    watches: &[Watch],
) -> Result<(Vec<Replayed>, Weeks)> {
    let Inputs { sales, settings, batch } = inputs;
    let all_days = || {
        settings
            .iter()
            .enumerate()
            .flat_map(|(item, own)| protocol.fit_days(sales.history(item), own.review_days()))
    };
    let planner = Planner::new(inputs, method, false, all_days)?;
    let weeks = Mutex::new(vec![[0; 4]; protocol.week_of(protocol.last_day) + 1]);
    let test_sku = |sku| -> Result<Vec<Replayed>> {
        let items = || sales.items_of(sku).map(|item| (sales.history(item), &settings[item]));
        let days: Vec<_> =
            items().map(|(history, own)| protocol.fit_days(history, own.review_days())).collect();
        let levels = planner.levels(sku, &days)?;
        let replay =
            |(((history, own), levels), &watch): (((History, &Settings), Vec<_>), &Watch)| {
                let mut replayed = replay_item(history, own, &levels, protocol, watch);
                if watch != Watch::Totals {
                    let mut weeks = weeks.lock().unwrap_or_else(PoisonError::into_inner);
                    replayed
                        .steps
                        .iter()
                        .for_each(|step| step.add_to(&mut weeks[protocol.week_of(step.day)]));
                }
                if watch == Watch::Days {
                    history.quantities.iter().for_each(|&size| replayed.sizes.add(size));
                } else {
                    replayed.steps = Vec::new();
                }
                replayed
            };
        Ok(items().zip(levels).zip(&watches[sales.items_of(sku)]).map(replay).collect())
    };
    let items = batch.map(sales.by_sku(), test_sku)?.into_iter().flatten().collect();
    Ok((items, weeks.into_inner().unwrap_or_else(PoisonError::into_inner)))
}

/// A refit with no answer leaves the level before it in force. An item whose first fit has none
/// is not scored.
fn replay_item(
    mut history: History,
    settings: &Settings,
    levels: &[Level],
    protocol: Protocol,
    watch: Watch,
) -> Replayed {
    let end = protocol.last_day + 1;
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
        let (in_force, mut day) = ((parameters, level.backorder_rule), level.day);
        while day < until {
            let (next, before) = (protocol.next_look(watch, day).min(until), shelf.ledger());
            let (sold, stock) = (history.take_before(next), &mut replayed.stock);
            let service = match settings.policy {
                Policy::OrderWindow => {
                    shelf.run(in_force, sold.lines_with_windows(), (day, next), stock)
                }
                _ => shelf.run(in_force, sold.lines(), (day, next), stock),
            };
            replayed.service += service;
            if watch != Watch::Totals {
                let (after, on_hand) = (shelf.ledger(), shelf.on_hand());
                let (received, wasted) =
                    (after.received - before.received, after.wasted - before.wasted);
                replayed.steps.push(Step { day, service, received, wasted, on_hand });
            }
            day = next;
        }
        replayed.levels.push((level.day, parameters));
        replayed.status = level.status;
    }
    Replayed { days: end - first.day, on_hand: shelf.on_hand(), ledger: shelf.ledger(), ..replayed }
}
