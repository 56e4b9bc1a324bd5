//! Lines and weeks that are far beyond what an item sells, and have not recurred.

use std::collections::VecDeque;
use std::ops::Range;

use super::baseline::Baseline;
use super::norms::Norms;
use super::slots::{MEMORY_DAYS, Slots};
use crate::demand::calendar::WEEK;
use crate::demand::sales::History;
use crate::demand::scored::LEAST_UNUSUAL_UNITS;

/// A line is far beyond the others at a multiple of the largest: of few lines, and of more.
const LINE_MULTIPLES: (u64, u64) = (5, 3);
/// With fewer lines than this, an item may well not have shown a large one. The catalogue's then
/// counts as its own.
const FEW_LINES: usize = 30;
/// With fewer than this, one earlier outlier is enough to show that they recur; otherwise two.
const HARDLY_ANY_SALES: usize = 5;
/// A slot is far beyond the others at this multiple of their mean, and of its neighbour ...
const SLOT_MULTIPLE: f64 = 2.5;
/// ... and so many deviations above that mean.
const SLOT_DEVIATIONS: f64 = 5.0;
/// It must also be this multiple of the largest slot; plus the second number over the count of
/// slots with sales, since the largest of a few is easily passed.
const OVER_LARGEST_SLOT: (f64, f64) = (1.5, 12.0);
/// Slots are judged once so many days have been seen.
const FEWEST_DAYS: f64 = 14.0;
/// An outlier recurs by season if there was one within so many days of a year before.
const SEASON_SLACK: i32 = 15;

/// The largest of the amounts of the last year.
#[derive(Default)]
struct Largest(VecDeque<(i32, f64)>);

impl Largest {
    fn add(&mut self, day: i32, amount: f64) {
        while self.0.back().is_some_and(|&(_, earlier)| earlier <= amount) {
            self.0.pop_back();
        }
        self.0.push_back((day, amount));
    }

    /// The latest amount is never forgotten.
    fn on(&mut self, day: i32) -> f64 {
        while self.0.len() > 1 && self.0[0].0 < day - MEMORY_DAYS {
            self.0.pop_front();
        }
        self.0.front().map_or(0.0, |&(_, amount)| amount)
    }
}

/// An item's earlier outliers: the days over which each is remembered, and its units.
#[derive(Default)]
struct Outliers(Vec<(Range<i32>, f64)>);

impl Outliers {
    /// Whether enough earlier ones, on other days, had at least half these units.
    fn recur(&self, day: i32, units: f64, sales_seen: usize) -> bool {
        let alike = self
            .0
            .iter()
            .filter(|(days, earlier)| days.start < day && day < days.end && 2.0 * earlier >= units);
        let in_season =
            |(days, _): &(Range<i32>, f64)| (day - days.start - 365).abs() <= SEASON_SLACK;
        let needed = if sales_seen < HARDLY_ANY_SALES { 1 } else { 2 };
        alike.clone().count() >= needed || alike.clone().any(in_season)
    }
}

/// The place of each one-off line, and the units to take in its place: those of an average line, or
/// none if the item has sold nothing else. `cancelled` gives the days on which lines were credited.
///
/// A total is judged only while its item has hardly any others, and then against the catalogue.
pub fn one_off_lines(
    history: History,
    cancelled: &[(usize, i32)],
    are_totals: bool,
    slots: &Slots,
    norms: &Norms,
) -> Vec<(usize, u32)> {
    let mut found = Vec::new();
    if history.quantities.iter().all(|&size| size < LEAST_UNUSUAL_UNITS) {
        return found;
    }
    let (mut largest, mut outliers) = (Largest::default(), Outliers::default());
    let (mut lines, mut units) = (0, 0_u64);
    for (line, (&day, &size)) in history.days.iter().zip(history.quantities).enumerate() {
        if are_totals && lines >= HARDLY_ANY_SALES {
            break;
        }
        let may_be_far = size >= LEAST_UNUSUAL_UNITS
            && u64::from(size) > largest.on(day) as u64 * LINE_MULTIPLES.1;
        let mut usual_limit = || {
            let of_catalogue = norms.large_line(slots.ended_by(day)).filter(|_| lines < FEW_LINES);
            let of_item = (lines >= HARDLY_ANY_SALES).then_some(0);
            let multiple = if lines < FEW_LINES { LINE_MULTIPLES.0 } else { LINE_MULTIPLES.1 };
            Some(u64::from(of_catalogue.or(of_item)?).max(largest.on(day) as u64) * multiple)
        };
        let far_beyond = may_be_far
            && history.calendar.is_observed(day)
            && usual_limit().is_some_and(|limit| u64::from(size) > limit);
        let credited = cancelled.iter().find(|&&(place, _)| place == line).map(|&(_, on)| on);
        if far_beyond && !outliers.recur(day, size.into(), lines) {
            outliers.0.push((day..credited.unwrap_or(day + MEMORY_DAYS), size.into()));
            found.push((line, units.checked_div(lines as u64).unwrap_or(0) as u32));
        } else {
            largest.add(day, size.into());
            (lines, units) = (lines + 1, units + u64::from(size));
        }
    }
    found
}

fn over_largest(slots_with_sales: f64) -> f64 {
    OVER_LARGEST_SLOT.0 + OVER_LARGEST_SLOT.1 / slots_with_sales
}

/// False if no slot of these order lines passes the largest before it by enough to be a spike. That
/// holds for most items, and is far quicker to see than to judge every slot.
pub fn may_have_spikes(mut history: History, slots: &Slots) -> bool {
    if !has_busy_days(history, slots) {
        return false;
    }
    let (mut largest, mut previous, mut slots_with_sales) = (Largest::default(), (0, 0.0), 0.0);
    for days in (0..slots.count()).map(|slot| slots.days(slot)) {
        let sizes = history.take_before(days.end).quantities.iter().map(|&size| f64::from(size));
        let (units, line) =
            sizes.fold((0.0, 0.0), |(sum, most), size| (sum + size, size.max(most)));
        if units - line >= f64::from(LEAST_UNUSUAL_UNITS)
            && slots_with_sales >= 2.0
            && units - line > over_largest(slots_with_sales) * largest.on(days.start)
        {
            return true;
        }
        if previous.1 > 0.0 {
            largest.add(previous.0, previous.1);
            slots_with_sales += 1.0;
        }
        previous = (days.start, units);
    }
    false
}

/// Whether any run of days as long as a slot has the units that a spike needs, beyond its last line.
/// Few slow sellers have, and this takes one step for each line.
fn has_busy_days(History { days, quantities, .. }: History, slots: &Slots) -> bool {
    let (mut start, mut units) = (0, 0);
    slots.are_periods
        || days.iter().zip(quantities).any(|(&day, &size)| {
            while days[start] <= day - WEEK {
                (start, units) = (start + 1, units - u64::from(quantities[start]));
            }
            let is_busy = units >= u64::from(LEAST_UNUSUAL_UNITS);
            units += u64::from(size);
            is_busy
        })
}

/// Judges an item's slots in turn.
#[derive(Default)]
pub struct Spikes {
    /// Of the slots before the previous one, which may hold the start of the same spike.
    baseline: Baseline,
    largest: Largest,
    /// The baseline after the previous slot, and that slot's first day and units.
    previous: (Baseline, i32, f64),
    outliers: Outliers,
}

/// The observed part of a slot, after its one-off lines have been cut.
pub struct Candidate {
    pub first_day: i32,
    pub days: f64,
    pub units: f64,
    /// 0 for totals.
    pub largest_line: f64,
}

impl Spikes {
    /// The units to take in place of a slot's, if it is a spike.
    ///
    /// `busyness` is that of the other items. `peak_and_rest` gives the units of the busiest seven
    /// days in this slot and the one before, and those of the other days; for periods, of each.
    pub fn judge(
        &mut self,
        slot: &Candidate,
        busyness: impl FnOnce() -> f64,
        peak_and_rest: impl FnOnce() -> (f64, f64),
    ) -> Option<f64> {
        let (baseline, units) = (self.baseline, slot.units - slot.largest_line);
        let mean = baseline.rate() * slot.days;
        if units < SLOT_MULTIPLE * mean
            || units < f64::from(LEAST_UNUSUAL_UNITS)
            || baseline.days_seen < FEWEST_DAYS
            || baseline.slots_with_sales < 2
        {
            return None;
        }
        let limit = (SLOT_MULTIPLE * mean)
            .max(mean + SLOT_DEVIATIONS * (mean * baseline.dispersion()).sqrt())
            .max(over_largest(baseline.slots_with_sales.into()) * self.largest.on(slot.first_day));
        if units <= limit {
            return None;
        }
        let (busyness, (peak, rest)) = (busyness(), peak_and_rest());
        // Demand that stays high for more than a week has moved, and the forecast must follow.
        if units <= busyness * limit || peak <= SLOT_MULTIPLE * rest {
            return None;
        }
        let day = slot.first_day;
        // The two ends of a spike that lies across two weeks are one outlier.
        if self.outliers.0.last().is_some_and(|(days, _)| days.start == day - WEEK) {
            self.outliers.0.pop();
        }
        let recurs = self.outliers.recur(day, peak, baseline.slots_with_sales as usize);
        self.outliers.0.push((day..day + MEMORY_DAYS, peak));
        (!recurs).then_some(busyness * mean)
    }

    /// Ends a slot, given the units that were taken for it and the baseline after it.
    pub fn pass(&mut self, first_day: i32, units: f64, baseline: Baseline) {
        let (before, day, earlier) =
            std::mem::replace(&mut self.previous, (baseline, first_day, units));
        self.baseline = before;
        if earlier > 0.0 {
            self.largest.add(day, earlier);
        }
    }
}
