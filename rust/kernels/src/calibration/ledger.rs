//! The shadows' shortages, week by week, for each group of items that share a target.

use std::collections::BTreeMap;
use std::ops::AddAssign;

use super::RUNGS;
use crate::math::exact_sum::ExactSums;
use crate::math::smoothing::discount_and_add;

/// Targets whose allowed shortfalls differ by less than about 3% are calibrated together.
const STEPS_PER_LOGIT: f64 = 32.0;
const HIGHEST: f64 = 1.0 - 1e-6;

pub struct TargetGroups {
    pub of_item: Vec<usize>,
    /// The highest in each group.
    pub targets: Vec<f64>,
}

impl TargetGroups {
    pub fn new(targets: impl Iterator<Item = f64>) -> Self {
        let targets = targets.map(|target| target.min(HIGHEST));
        let step = |target: f64| {
            ((target / (1.0 - target)).ln().max(-5.0) * STEPS_PER_LOGIT).round() as i32
        };
        let mut highest = BTreeMap::new();
        let mut note = |target: f64| {
            let step = step(target);
            highest
                .entry(step)
                .and_modify(|known: &mut f64| *known = known.max(target))
                .or_insert(target);
            step
        };
        let steps: Vec<i32> = targets.map(&mut note).collect();
        let (distinct, targets): (Vec<i32>, _) = highest.into_iter().unzip();
        let of_item =
            steps.iter().map(|step| distinct.partition_point(|other| other < step)).collect();
        Self { of_item, targets }
    }
}

/// One week of one group, or a discounted sum of such weeks.
#[derive(Clone, Copy, Default)]
pub struct Week {
    pub demanded: f64,
    /// The sum of the squares of each item's demand, which says how lumpy the evidence is.
    pub squares: f64,
    /// The units that may go short within the targets.
    pub allowed: f64,
    /// Demand times the cover period, in days.
    pub cover: f64,
    pub short: [f64; RUNGS],
}

impl Week {
    pub fn discount_and_add(&mut self, keep: f64, week: &Self) {
        self.demanded = keep * self.demanded + week.demanded;
        self.squares = keep * keep * self.squares + week.squares;
        self.allowed = keep * self.allowed + week.allowed;
        self.cover = keep * self.cover + week.cover;
        discount_and_add(&mut self.short, keep, week.short);
    }
}

/// Whole numbers, so that sums come out the same in any order.
#[derive(Clone, Copy, Default)]
struct Entry {
    /// Demand, its square, and its product with the cover period.
    demand: [i128; 3],
    short: [i64; RUNGS],
}

impl AddAssign for Entry {
    fn add_assign(&mut self, other: Self) {
        self.demand.iter_mut().zip(other.demand).for_each(|(sum, term)| *sum += term);
        self.short.iter_mut().zip(other.short).for_each(|(sum, units)| *sum += units);
    }
}

pub struct Ledger<'a> {
    pub weeks: usize,
    pub targets: &'a [f64],
    entries: Vec<Entry>,
    /// Forecast shortages at each rung, in allowed shortfalls; then forecast demand.
    promises: ExactSums<{ RUNGS + 1 }>,
}

impl<'a> Ledger<'a> {
    pub fn new(targets: &'a [f64], weeks: usize) -> Self {
        let rows = targets.len() * (weeks + 1);
        Self {
            weeks,
            targets,
            entries: vec![Entry::default(); rows],
            promises: ExactSums::new(rows),
        }
    }

    pub fn account(&mut self, group: usize) -> Account<'_, 'a> {
        Account { ledger: self, group }
    }

    fn row(&self, week: usize, group: usize) -> usize {
        week * self.targets.len() + group
    }

    pub fn week(&self, week: usize, group: usize) -> Week {
        let Entry { demand, short } = self.entries[self.row(week, group)];
        let [demanded, squares, cover] = demand.map(|sum| sum as f64);
        let allowed = demanded * (1.0 - self.targets[group]);
        Week { demanded, squares, allowed, cover, short: short.map(|units| units as f64) }
    }

    /// The shortages that the forecasts made in `week` expect, and the shortage allowed.
    pub fn promised(&self, week: usize, group: usize) -> ([f64; RUNGS], f64) {
        let [short @ .., allowed] = self.promises.get(self.row(week, group));
        (short, allowed)
    }
}

impl AddAssign for Ledger<'_> {
    fn add_assign(&mut self, other: Self) {
        self.entries.iter_mut().zip(other.entries).for_each(|(sum, entry)| *sum += entry);
        self.promises += other.promises;
    }
}

/// One group's side of the ledger.
pub struct Account<'l, 'a> {
    ledger: &'l mut Ledger<'a>,
    group: usize,
}

impl Account<'_, '_> {
    #[inline]
    pub fn book(&mut self, week: usize, demanded: i64, short: [i64; RUNGS], cover: f64) {
        let (row, units) = (self.ledger.row(week, self.group), i128::from(demanded));
        self.ledger.entries[row] +=
            Entry { demand: [units, units * units, units * i128::from(cover as i64)], short };
    }

    #[inline]
    pub fn promise(&mut self, week: usize, demand: f64, shortfalls: [f64; RUNGS]) {
        let (row, scale) =
            (self.ledger.row(week, self.group), demand / (1.0 - self.ledger.targets[self.group]));
        let terms =
            std::array::from_fn(|rung| shortfalls.get(rung).map_or(demand, |share| share * scale));
        self.ledger.promises.add(row, terms);
    }
}
