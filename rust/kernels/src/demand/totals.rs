//! Period totals: when each becomes known, and how it is spread over its days.

use std::ops::Range;

use rand::{RngExt, SeedableRng};
use rand_distr::{Binomial, Distribution};
use rand_xoshiro::Xoshiro256PlusPlus;

/// Below this ratio of variance to mean, totals are steadier than any random arrivals.
const STEADIER_THAN_RANDOM: f64 = 0.5;

/// The periods of a catalogue's totals. A line belongs to the period that holds its day.
#[derive(Clone, Copy)]
pub struct Periods<'a> {
    /// The first day of each, from day 0; and then the day after the last. They leave no gaps.
    pub bounds: &'a [i32],
    /// By period: the file lists totals of 0, so a missing row means that nothing is known.
    pub lists_zeros: &'a [bool],
}

/// How a total is laid over the days of its period.
#[derive(Clone, Copy, PartialEq)]
pub enum Spread {
    /// For estimating a rate, to which chance would only add noise.
    Even,
    /// For a replay, which an even spread would flatter.
    AtRandom,
}

impl Periods<'_> {
    /// In days, of the first period.
    pub fn length(&self) -> i32 {
        self.bounds[1] - self.bounds[0]
    }

    /// The days of the period that holds `day`. Beyond the last period, each day is one.
    pub fn around(&self, day: i32) -> Range<i32> {
        let next = self.bounds.partition_point(|&first| first <= day);
        match (next.checked_sub(1), self.bounds.get(next)) {
            (Some(period), Some(&end)) => self.bounds[period]..end,
            _ => day..day + 1,
        }
    }

    /// Each total of `lines`, as `(day, units)` on the days of its period that get any.
    pub fn spread(&self, lines: impl Iterator<Item = (i32, u32)>, how: Spread) -> Vec<(i32, u32)> {
        let (mut lines, mut spread) = (lines.peekable(), Vec::new());
        let mut variation = Variation::default();
        while let Some((day, first)) = lines.next() {
            let (days, mut units) = (self.around(day), u64::from(first));
            while let Some((_, more)) = lines.next_if(|&(day, _)| day < days.end) {
                units += u64::from(more);
            }
            let dispersion = variation.add(&days, units as f64);
            let mut add = |day, units: u64| {
                spread.extend(
                    (units > 0).then_some((day, units.min(u64::from(first).max(1 << 29)) as u32)),
                );
            };
            if how == Spread::Even || dispersion < STEADIER_THAN_RANDOM {
                evenly(days, units, &mut add);
            } else {
                at_random(days, units, (dispersion + 0.25).max(1.0) as u64, &mut add);
            }
        }
        spread
    }
}

fn evenly(days: Range<i32>, units: u64, add: &mut impl FnMut(i32, u64)) {
    let length = days.len() as u64;
    let by_end_of = |passed: u64| (units * passed + length / 2) / length;
    (0..length)
        .zip(days)
        .for_each(|(passed, day)| add(day, by_end_of(passed + 1) - by_end_of(passed)));
}

/// Each lump falls on any day with equal chance, as the lines of a Poisson process do.
/// The draws depend on the period and its total alone, so not on other items or later periods.
fn at_random(days: Range<i32>, units: u64, lump: u64, add: &mut impl FnMut(i32, u64)) {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(units << 20 ^ days.start as u64);
    let (mut lumps, day_of_rest) = (units / lump, random.random_range(days.clone()));
    for day in days.clone() {
        let law = Binomial::new(lumps, 1.0 / f64::from(days.end - day));
        let today = law.map_or(lumps, |law| law.sample(&mut random));
        lumps -= today;
        add(day, today * lump + if day == day_of_rest { units % lump } else { 0 });
    }
}

/// The ratio of variance to mean of an item's totals so far. For compound Poisson demand, that is
/// about the size of its lines. Differences between neighbours keep a trend out of it.
#[derive(Default)]
struct Variation {
    /// The end of the latest period with a total, and its units per day.
    latest: Option<(i32, f64)>,
    squared_differences: f64,
    units: f64,
}

impl Variation {
    fn add(&mut self, days: &Range<i32>, units: f64) -> f64 {
        let length = days.len() as f64;
        let Some((end, rate)) = self.latest.replace((days.end, units / length)) else { return 1.0 };
        let before = rate * length;
        // Empty periods in between make two steps: down to 0, and up again.
        self.squared_differences += if end < days.start {
            before * before + units * units
        } else {
            (units - before).powi(2)
        };
        self.units += units + before;
        self.squared_differences / self.units
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_spread_keeps_each_total_within_its_period() {
        let periods = Periods { bounds: &[0, 31, 59, 90], lists_zeros: &[] };
        for how in [Spread::Even, Spread::AtRandom] {
            let spread = periods.spread([(0, 310), (31, 1), (59, 70), (89, 7)].into_iter(), how);
            let within = |days: Range<i32>| -> u32 {
                spread.iter().filter(|(day, _)| days.contains(day)).map(|(_, units)| units).sum()
            };
            assert_eq!([0..31, 31..59, 59..90].map(within), [310, 1, 77]);
            assert!(spread.is_sorted_by_key(|&(day, _)| day));
        }
        let even = periods.spread([(0, 310)].into_iter(), Spread::Even);
        assert_eq!(even, (0..31).map(|day| (day, 10)).collect::<Vec<_>>());
    }
}
