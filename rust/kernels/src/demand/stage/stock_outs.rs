//! The demand that an empty shelf hid.

use std::ops::Range;

use rand::{RngExt, SeedableRng};
use rand_distr::{Distribution, Gamma, Poisson};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::baseline::{Baseline, Observed};
use super::slots::Slots;
use crate::demand::calendar::{Calendar, WEEK};
use crate::demand::facts::{ItemFacts, MarkKind, StockRow};
use crate::limits;

/// Draws from which the mean demand of a day that ran out is estimated.
const DRAWS: usize = 48;
/// Hidden lines take their sizes from so many of the item's latest.
const SIZES_REMEMBERED: usize = 200;
/// A hidden day is cut into at most so many lines.
const MOST_LINES: usize = 1000;

/// When an item was known to have no stock.
pub struct StockOuts<'a> {
    /// The days that ended with some, or may have.
    in_stock: Calendar,
    /// The same by the marks of the sales alone, which say only that stock ran out at some time.
    unmarked: Calendar,
    history: &'a [StockRow],
}

impl<'a> StockOuts<'a> {
    pub fn new(facts: ItemFacts<'a>, slots: &Slots) -> Self {
        let history = facts.stock_history;
        let ends = history.iter().skip(1).map(|next| next.day).chain([slots.end()]);
        let empty = history.iter().zip(ends).filter(|(row, _)| row.on_hand <= 0.0);
        let marks = facts.marked(MarkKind::OutOfStock).take_while(|&(day, _)| day < slots.end());
        let marked: Vec<_> = marks.map(|(day, _)| slots.step_around(day)).collect();
        let in_stock =
            Calendar::excluding(empty.map(|(row, end)| row.day..end).chain(marked.clone()));
        Self { in_stock, unmarked: Calendar::excluding(marked), history }
    }

    pub fn anything_known(&self) -> bool {
        !self.history.is_empty() || !self.in_stock.observes_all()
    }

    /// The number of these days that ended with no stock.
    pub fn days_out(&self, days: &Range<i32>) -> i32 {
        self.in_stock.excluded_in(days)
    }

    /// The first day of the stock-out that holds `day`, if one does.
    pub fn out_since(&self, day: i32) -> Option<i32> {
        self.in_stock.excluded_since(day)
    }

    /// The stock at the end of a day, if it is known.
    pub fn on_hand(&self, day: i32) -> Option<f64> {
        self.history[..self.history.partition_point(|row| row.day <= day)]
            .last()
            .map(|row| row.on_hand)
    }

    /// The days of a period for which the stock history shows an empty shelf, where that says more
    /// than that the period ran out. The day on which it did counts for half.
    pub fn days_lost(&self, days: &Range<i32>) -> Option<f64> {
        let by_history = days.len() > 1 && self.unmarked.excluded_in(days) == 0;
        by_history.then(|| f64::from(self.days_out(days)) - 0.5)
    }
}

/// Draws an item's demand in one slot, from a negative binomial law.
pub struct HiddenDemand {
    /// Units per day.
    pub rate: f64,
    /// Of one step.
    dispersion: f64,
    random: Xoshiro256PlusPlus,
}

impl HiddenDemand {
    /// `in_stock` is what the slot sold while it had stock. Where demand moves from week to week,
    /// that says more of the hidden days than the baseline does.
    pub fn new(baseline: &Baseline, in_stock: Observed, slots: &Slots, slot: usize) -> Self {
        let (poisson, dispersion) = (baseline.poisson_ratio(), baseline.dispersion());
        let prior_days = f64::from(WEEK) * poisson / (dispersion - poisson + 1e-9);
        let rate = (baseline.rate() * prior_days + in_stock.units) / (prior_days + in_stock.days);
        // The draws depend on the item's own past alone.
        let seed = baseline.rate().to_bits() ^ slots.days(slot).start as u64;
        let of_a_day = poisson + (dispersion - poisson) / f64::from(WEEK);
        let dispersion = if slots.are_periods { dispersion } else { of_a_day };
        Self { rate, dispersion, random: Xoshiro256PlusPlus::seed_from_u64(seed) }
    }

    pub fn draw(&mut self, days: f64) -> f64 {
        let (mean, excess) = (self.rate * days, self.dispersion - 1.0);
        let law = Gamma::new(mean / excess, excess).ok().filter(|_| excess > 1e-3);
        let rate = law.map_or(mean, |law| law.sample(&mut self.random));
        self.count(rate)
    }

    /// The units beyond `sold`, given that demand was at least that: their mean, and one draw.
    pub fn beyond(&mut self, sold: f64, days: f64) -> (f64, f64) {
        let draws = (0..DRAWS).map(|_| self.draw(days) - sold).filter(|&more| more >= 0.0);
        let (count, sum, last) =
            draws.fold((0.0, 0.0, 0.0), |(n, sum, _), more| (n + 1.0, sum + more, more));
        // So far into the tail, the excess is about exponential, with about half a deviation.
        let far_out = 0.5 * (self.rate * days * self.dispersion).sqrt();
        if count > 0.0 { (sum / count, last) } else { (far_out, far_out.round()) }
    }

    /// Cuts units into lines like the item's `earlier` ones. With none, they make one total.
    pub fn lines(&mut self, units: f64, earlier: &[u32]) -> Vec<u32> {
        let (mut left, mut lines) = (units.min(f64::from(limits::LINE_SIZE)) as u32, Vec::new());
        while left > 0 {
            let size = self.size(earlier).filter(|_| lines.len() < MOST_LINES).unwrap_or(left);
            lines.push(size.min(left));
            left -= size.min(left);
        }
        lines
    }

    /// A day's lines that were larger than the stock, and so left no trace.
    pub fn refused(&mut self, stock: f64, lines_per_day: f64, earlier: &[u32]) -> Vec<u32> {
        if latest(earlier).iter().all(|&size| f64::from(size) <= stock) {
            return Vec::new();
        }
        let count = (self.count(lines_per_day) as usize).min(MOST_LINES);
        (0..count)
            .filter_map(|_| self.size(earlier))
            .filter(|&size| f64::from(size) > stock)
            .collect()
    }

    fn count(&mut self, mean: f64) -> f64 {
        Poisson::new(mean).map_or(0.0, |law| law.sample(&mut self.random))
    }

    fn size(&mut self, earlier: &[u32]) -> Option<u32> {
        let sizes = latest(earlier);
        (!sizes.is_empty()).then(|| sizes[self.random.random_range(0..sizes.len())].max(1))
    }
}

fn latest(sizes: &[u32]) -> &[u32] {
    &sizes[sizes.len().saturating_sub(SIZES_REMEMBERED)..]
}
