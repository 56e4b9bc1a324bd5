//! Replays each item's lines under the levels that a method would have set at the time.

use std::sync::{Mutex, PoisonError};

use super::inputs::Inputs;
use super::item_replay::{ItemReplay, ItemTest, Replayed};
use super::level::Level;
use super::method::Method;
use super::planner::Planner;
use super::protocol::Protocol;
use super::shortlist::Shortlist;
use super::trace::{Flows, TraceLevel};
use crate::demand::sales::Sales;
use crate::outcome::{Result, require};
use crate::policy::shelves::AnyShelf;

pub struct Backtest<'a> {
    pub inputs: Inputs<'a>,
    /// The lines that are replayed and scored.
    pub scored: Sales<'a>,
    pub protocol: Protocol,
    /// By item.
    pub trace_levels: &'a [TraceLevel],
    pub shortlist_length: usize,
}

pub struct Outcome {
    pub items: Vec<Replayed>,
    /// Over the items whose weeks were traced.
    pub weeks: Vec<Flows>,
}

impl<'a> Backtest<'a> {
    pub fn run(&self, method: Method) -> Result<Outcome> {
        let (Inputs { sales, settings, batch, .. }, planner) = (self.inputs, self.planner(method)?);
        let no_weeks = || vec![Flows::default(); self.protocol.weeks()];
        let traced = self.trace_levels.iter().any(|&level| level > TraceLevel::Totals);
        let shared = Mutex::new((no_weeks(), Shortlist::new(self.shortlist_length)));
        let test_sku = |sku| -> Result<Vec<Replayed>> {
            let mut weeks = if traced { no_weeks() } else { Vec::new() };
            let levels = self.levels(&planner, sku)?;
            let tests = sales.items_of(sku).zip(&levels).map(|(item, own)| self.test(item, own));
            let mut replayed: Vec<_> = tests.map(|test| replay(test, &mut weeks)).collect();
            if traced {
                let (all_weeks, shortlist) =
                    &mut *shared.lock().unwrap_or_else(PoisonError::into_inner);
                all_weeks.iter_mut().zip(weeks).for_each(|(all, of_sku)| all.add(of_sku));
                for (item, replayed) in sales.items_of(sku).zip(&mut replayed) {
                    if self.trace_levels[item] == TraceLevel::DaysIfShortlisted {
                        shortlist.offer(item, replayed, settings[item].target);
                    }
                }
            }
            Ok(replayed)
        };
        let mut items: Vec<_> =
            batch.map(sales.by_sku(), test_sku)?.into_iter().flatten().collect();
        let (weeks, shortlist) = shared.into_inner().unwrap_or_else(PoisonError::into_inner);
        shortlist.hand_back(&mut items);
        Ok(Outcome { items, weeks })
    }

    pub(super) fn planner(&self, method: Method) -> Result<Planner<'a>> {
        let items = 0..self.inputs.sales.item_count();
        require!(self.trace_levels.len() == items.len(), "every item must have its trace level");
        Planner::new(self.inputs, method, false, || items.flat_map(|item| self.fit_days(item)))
    }

    /// The levels of each of the SKU's items, on the days that the protocol fits them.
    pub(super) fn levels(&self, planner: &Planner, sku: usize) -> Result<Vec<Vec<Level>>> {
        let days: Vec<_> =
            self.inputs.sales.items_of(sku).map(|item| self.fit_days(item)).collect();
        planner.levels(sku, &days)
    }

    pub(super) fn test<'t>(&'t self, item: usize, levels: &'t [Level]) -> ItemTest<'t> {
        ItemTest {
            history: self.scored.history(item),
            settings: &self.inputs.settings[item],
            levels,
            protocol: self.protocol,
            trace_level: self.trace_levels[item],
        }
    }

    fn fit_days(&self, item: usize) -> Vec<i32> {
        let Inputs { sales, settings, given_levels, .. } = self.inputs;
        let given = given_levels.map_or(&[][..], |table| table.of(item));
        let level_days: Vec<_> = given.iter().map(|level| level.day).collect();
        // A total is known only once its period has ended.
        let known_from =
            |&day: &i32| sales.totals.map_or(day + 1, |periods| periods.around(day).end);
        let Some(has_sold) = sales.history(item).days.first().map(known_from) else {
            return Vec::new();
        };
        self.protocol.fit_days(has_sold, settings[item].review_days(), &level_days)
    }
}

/// An item whose first fit has no answer is not scored.
fn replay(test: ItemTest, weeks: &mut [Flows]) -> Replayed {
    let Some(first) = test.levels.first() else { return Replayed::default() };
    let Some(parameters) = first.parameters else {
        return Replayed { status: first.status, ..Replayed::default() };
    };
    let shelf = AnyShelf::open(test.settings, parameters, first.day);
    ItemReplay::new(test, shelf, Some(parameters)).finish(weeks)
}
