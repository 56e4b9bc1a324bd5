//! The candidates' shortages, week by week, for each group of items that share a target.

use super::GRID_POINTS;
use crate::math::smoothing::discount_and_add;
use crate::parallel::exact_sum::ExactSums;
use crate::parallel::tally::Tally;

/// One week of one group, or a discounted sum of such weeks.
#[derive(Clone, Copy, Default)]
pub struct Shortages {
    pub demanded: f64,
    /// The sum of the squares of each item's demand. It is large where a few items dominate.
    pub squares: f64,
    /// The units that may go short within the target.
    pub allowed: f64,
    /// Demand times the cover period in days, which gives the mean cover period.
    pub cover: f64,
    /// The units that each candidate left short.
    pub short: [f64; GRID_POINTS],
}

impl Shortages {
    pub fn discount_and_add(&mut self, keep: f64, week: &Self) {
        self.demanded = keep * self.demanded + week.demanded;
        self.squares = keep * keep * self.squares + week.squares;
        self.allowed = keep * self.allowed + week.allowed;
        self.cover = keep * self.cover + week.cover;
        discount_and_add(&mut self.short, keep, week.short);
    }
}

/// A row for each week and group.
pub struct ShortageTable<'a> {
    pub weeks: usize,
    pub targets: &'a [f64],
    /// Demand, its square, and its product with the cover period.
    demand: Vec<[i128; 3]>,
    short: ExactSums<GRID_POINTS>,
    /// The shortage that the forecasts predict for each candidate, divided by the allowed
    /// shortfall; and last, the demand that they predict.
    predicted: ExactSums<{ GRID_POINTS + 1 }>,
}

impl<'a> ShortageTable<'a> {
    pub fn new(targets: &'a [f64], weeks: usize) -> Self {
        let rows = targets.len() * (weeks + 1);
        let (short, predicted) = (ExactSums::new(rows), ExactSums::new(rows));
        Self { weeks, targets, demand: vec![[0; 3]; rows], short, predicted }
    }

    fn row(&self, week: usize, group: usize) -> usize {
        week * self.targets.len() + group
    }

    /// Adds one item's week: its demand, and the units that each candidate left short.
    #[inline(always)]
    pub fn add_replayed(
        &mut self,
        week: usize,
        group: usize,
        demanded: i64,
        short: [f64; GRID_POINTS],
        cover: f64,
    ) {
        let (row, units) = (self.row(week, group), i128::from(demanded));
        let [sum, squares, covers] = &mut self.demand[row];
        (*sum, *squares) = (*sum + units, *squares + units * units);
        *covers += units * i128::from(cover as i64);
        self.short.add(row, short);
    }

    /// Adds one item's forecast: its daily demand, and the share that each candidate would miss.
    #[inline(always)]
    pub fn add_predicted(
        &mut self,
        week: usize,
        group: usize,
        demand: f64,
        shortfalls: [f64; GRID_POINTS],
    ) {
        let scale = demand / (1.0 - self.targets[group]);
        let mut terms = [demand; GRID_POINTS + 1];
        terms.iter_mut().zip(shortfalls).for_each(|(term, share)| *term = share * scale);
        self.predicted.add(self.row(week, group), terms);
    }

    pub fn replayed(&self, week: usize, group: usize) -> Shortages {
        let row = self.row(week, group);
        let [demanded, squares, cover] = self.demand[row].map(|sum| sum as f64);
        let allowed = demanded * (1.0 - self.targets[group]);
        Shortages { demanded, squares, allowed, cover, short: self.short.get(row) }
    }

    /// The shortages that the forecasts made in `week` predict, and the shortage allowed, in one
    /// and the same unit.
    pub fn predicted(&self, week: usize, group: usize) -> ([f64; GRID_POINTS], f64) {
        let [short @ .., allowed] = self.predicted.get(self.row(week, group));
        (short, allowed)
    }
}

impl Tally for ShortageTable<'_> {
    fn words(&mut self) -> Vec<&mut [i128]> {
        let mut words = vec![self.demand.as_flattened_mut()];
        words.extend(self.short.words().into_iter().chain(self.predicted.words()));
        words
    }
}
