//! One item's way through a back-test, which can stop on any day and go on later.

use super::level::Level;
use super::protocol::Protocol;
use super::trace::{Day, Flows, TraceLevel, push_day};
use crate::demand::sales::History;
use crate::forecast::Source;
use crate::outcome::Status;
use crate::policy::parameters::{Parameters, Policy};
use crate::policy::settings::Settings;
use crate::policy::shelves::AnyShelf;
use crate::replay::{Service, StockLedger, StockTime};

/// One item's back-test. It has 0 `days` if it was never scored.
#[derive(Default)]
pub struct Replayed {
    /// Each with its first day.
    pub levels: Vec<(i32, Parameters)>,
    pub fits: i64,
    /// Of the last fit.
    pub status: Status,
    pub service: Service,
    pub stock: StockTime,
    pub days: i32,
    /// At the end.
    pub on_hand: i64,
    pub ledger: StockLedger,
    /// The fits that rested on the user's forecasts, and those of them that were uncalibrated.
    pub fits_on_table: i64,
    pub fits_uncalibrated: i64,
    /// Its few largest lines that went short, as far as they were far larger than its median.
    pub large_misses: Vec<LargeMiss>,
    /// Empty unless its days were traced.
    pub trace: Vec<Day>,
    /// The orders of a rule that had to be rounded up to the supplier's packs.
    pub orders_rounded: i64,
    /// The reviews at which its need was held back, to wait for a larger joint order or because its
    /// depot was short.
    pub orders_held: i64,
    /// Its shares of the joint orders that it was part of.
    pub joint_orders: f64,
    /// For a depot: the units that it sent to shops. For a shop: its units times their days on the way.
    pub units_sent: i64,
    pub transit_days: f64,
}

/// A line is large at this multiple of the item's median.
const LARGE_LINE: i64 = 5;
const LARGE_MISSES_KEPT: usize = 5;

#[derive(Clone, Copy)]
pub struct LargeMiss {
    pub day: i32,
    pub units: i64,
    pub missed: i64,
}

/// What an item's back-test works from.
#[derive(Clone, Copy)]
pub struct ItemTest<'a> {
    pub history: History<'a>,
    pub settings: &'a Settings,
    /// In the order of their days. The item is scored from the first.
    pub levels: &'a [Level],
    pub protocol: Protocol,
    pub trace_level: TraceLevel,
}

pub struct ItemReplay<'a> {
    /// With the lines and levels that are still to come.
    test: ItemTest<'a>,
    pub shelf: AnyShelf,
    /// None under a rule.
    pub parameters: Option<Parameters>,
    /// The latest that has been applied.
    pub level: &'a Level,
    /// The first day that has not been replayed.
    day: i32,
    /// The shelf's ledger at the start of that day, before any delivery.
    ledger_before: StockLedger,
    median_size: i64,
    pub replayed: Replayed,
}

impl<'a> ItemReplay<'a> {
    /// Starts on the day of the first level, with a shelf that was opened for that day.
    pub fn new(mut test: ItemTest<'a>, shelf: AnyShelf, parameters: Option<Parameters>) -> Self {
        let (day, level) = (test.levels[0].day, &test.levels[0]);
        let median_size = test.history.median_size();
        let kept = if test.protocol.keeps_levels { test.levels.len() } else { 1 };
        let replayed = Replayed {
            levels: Vec::with_capacity(parameters.map_or(0, |_| kept)),
            stock: StockTime::new(median_size),
            days: test.protocol.last_day + 1 - day,
            ..Replayed::default()
        };
        test.history.take_before(day);
        let ledger_before = shelf.ledger();
        Self { test, shelf, parameters, level, day, ledger_before, median_size, replayed }
    }

    pub fn day(&self) -> i32 {
        self.day
    }

    /// Replays the days before `until`, and adds their flows to the catalogue's `weeks`.
    pub fn advance_to(&mut self, until: i32, weeks: &mut [Flows]) {
        while self.day < until {
            self.apply_todays_level();
            let next_level = self.test.levels.first().map_or(until, |level| level.day);
            let next_record = match self.test.trace_level {
                TraceLevel::Totals => until,
                TraceLevel::Weeks => self.test.protocol.start_of_next_week(self.day),
                TraceLevel::DaysIfShortlisted | TraceLevel::Days => self.day + 1,
            };
            let next = until.min(next_level).min(next_record);
            let service = self.serve_until(next);
            self.replayed.service += service;
            if self.test.trace_level > TraceLevel::Totals {
                self.record(service, weeks);
            }
            self.day = next;
        }
    }

    /// Replays the days that are left.
    pub fn finish(mut self, weeks: &mut [Flows]) -> Replayed {
        self.advance_to(self.test.protocol.last_day + 1, weeks);
        Replayed { on_hand: self.shelf.on_hand(), ledger: self.shelf.ledger(), ..self.replayed }
    }

    /// A refit with no answer leaves the level before it in force.
    pub fn apply_todays_level(&mut self) {
        let Some((level, later)) = self.test.levels.split_first() else { return };
        if level.day > self.day {
            return;
        }
        (self.test.levels, self.level) = (later, level);
        if let Some(parameters) = &mut self.parameters {
            if let Some(found) = &level.parameters {
                *parameters = *found;
            }
            if !level.is_fit {
                return;
            }
            if !self.test.protocol.keeps_levels {
                self.replayed.levels.clear();
            }
            self.replayed.fits += 1;
            self.replayed.levels.push((level.day, *parameters));
            self.replayed.status = level.status;
            self.replayed.fits_on_table += i64::from(level.remarks.source != Source::BuiltIn);
            self.replayed.fits_uncalibrated += i64::from(level.remarks.uncalibrated);
        }
    }

    #[inline]
    fn serve_until(&mut self, until: i32) -> Service {
        let in_force =
            (self.parameters.unwrap_or(Parameters::UNSTOCKED), self.level.backorder_rule);
        let (sold, days) = (self.test.history.take_before(until), (self.day, until));
        let stock = &mut self.replayed.stock;
        let service = match self.test.settings.policy {
            Policy::OrderWindow => self.shelf.run(in_force, sold.lines_with_windows(), days, stock),
            _ => self.shelf.run(in_force, sold.lines(), days, stock),
        };
        let missed = service.demanded - service.served;
        if missed >= LARGE_LINE * self.median_size && self.test.trace_level > TraceLevel::Totals {
            self.record_large_miss(sold, missed);
        }
        service
    }

    /// The shortage of some days is put down to their largest line, if that explains most of it.
    fn record_large_miss(&mut self, sold: History, missed: i64) {
        let Some((&day, &size)) = sold.days.iter().zip(sold.quantities).max_by_key(|line| line.1)
        else {
            return;
        };
        let (units, misses) = (i64::from(size), &mut self.replayed.large_misses);
        if units >= LARGE_LINE * self.median_size && 2 * missed >= units {
            misses.push(LargeMiss { day, units, missed: missed.min(units) });
            misses.sort_by_key(|miss| -miss.missed);
            misses.truncate(LARGE_MISSES_KEPT);
        }
    }

    fn record(&mut self, service: Service, weeks: &mut [Flows]) {
        let after = self.shelf.ledger();
        let before = std::mem::replace(&mut self.ledger_before, after);
        let flows =
            Flows::new(service, after.received - before.received, after.wasted - before.wasted);
        // The catalogue has received what a depot sends once already.
        let bought = if self.test.settings.is_sent_from_a_depot() { 0 } else { flows.received };
        weeks[self.test.protocol.week_of(self.day)].add(Flows { received: bought, ..flows });
        if self.test.trace_level > TraceLevel::Weeks {
            let reorder_point = self.parameters.map(|in_force| in_force.reorder_point);
            let day = Day { day: self.day, flows, on_hand: self.shelf.on_hand(), reorder_point };
            push_day(&mut self.replayed.trace, day);
        }
    }
}
