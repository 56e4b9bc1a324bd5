//! The candidates' shortages, week by week, for each group of items that share a target.

use super::GRID_POINTS;
use super::sample::Cell;
use crate::math::smoothing::discount_and_add;
use crate::math::vectors::lanes;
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
    /// The sums of each item's demand beyond its forecast, and of the square of that.
    pub surprises: [f64; 2],
    /// The number and the units of one-offs that were too large to be replayed.
    pub freaks: [f64; 2],
    /// The units that each candidate left short.
    pub short: [f64; GRID_POINTS],
}

impl Shortages {
    /// About how many units go short at once, when an item does.
    pub fn size_of_a_miss(&self) -> f64 {
        (self.surprises[1] / self.surprises[0]).max(1.0)
    }

    pub fn discount_and_add(&mut self, keep: f64, week: &Self) {
        self.demanded = keep * self.demanded + week.demanded;
        self.squares = keep * keep * self.squares + week.squares;
        self.allowed = keep * self.allowed + week.allowed;
        self.cover = keep * self.cover + week.cover;
        discount_and_add(&mut self.surprises, keep, week.surprises);
        discount_and_add(&mut self.freaks, keep, week.freaks);
        discount_and_add(&mut self.short, keep, week.short);
    }
}

/// A row for each week and group.
pub struct ShortageTable<'a> {
    pub weeks: usize,
    /// From this week on, the forecasts rest on enough history to be like later ones.
    pub mature_week: usize,
    pub targets: &'a [f64],
    /// Demand, its square, and its product with the cover period; then the surprises.
    demand: Vec<[i128; 5]>,
    freaks: ExactSums<2>,
    short: ExactSums<GRID_POINTS>,
    /// The shortage that the forecasts predict for each candidate, divided by the allowed
    /// shortfall; then the demand that they predict, and its product with the cover period.
    predicted: ExactSums<{ GRID_POINTS + 2 }>,
}

impl<'a> ShortageTable<'a> {
    pub fn new(targets: &'a [f64], weeks: usize, mature_week: usize) -> Self {
        let rows = targets.len() * (weeks + 1);
        let (short, predicted) = (ExactSums::new(rows), ExactSums::new(rows));
        Self {
            weeks,
            mature_week,
            targets,
            demand: vec![[0; 5]; rows],
            freaks: ExactSums::new(rows),
            short,
            predicted,
        }
    }

    fn row(&self, week: usize, group: usize) -> usize {
        week * self.targets.len() + group
    }

    /// Adds one item's week: its demand and forecast, and the units that each candidate left short.
    #[inline(always)]
    pub fn add_replayed(
        &mut self,
        Cell { week, group, weight }: Cell,
        (demanded, forecast): (i64, f64),
        short: [f64; GRID_POINTS],
        cover: f64,
    ) {
        let (row, units) = (self.row(week, group), i128::from(demanded));
        let surprise = i128::from((demanded - forecast as i64).max(0));
        let terms =
            [units, units * units, units * i128::from(cover as i64), surprise, surprise * surprise];
        for (sum, term) in self.demand[row].iter_mut().zip(terms) {
            *sum += i128::from(weight) * term;
        }
        self.short.add(row, lanes(|lane| f64::from(weight) * short[lane]));
    }

    pub fn add_freak(&mut self, Cell { week, group, weight }: Cell, units: f64) {
        self.freaks.add(self.row(week, group), [1.0, units].map(|one| f64::from(weight) * one));
    }

    /// Adds one item's forecast: its daily demand, and the share that each candidate would miss.
    #[inline(always)]
    pub fn add_predicted(
        &mut self,
        Cell { week, group, weight }: Cell,
        demand: f64,
        shortfalls: [f64; GRID_POINTS],
        cover: f64,
    ) {
        let demand = f64::from(weight) * demand;
        let scale = demand / (1.0 - self.targets[group]);
        let mut terms = [demand; GRID_POINTS + 2];
        terms[GRID_POINTS + 1] *= cover;
        terms.iter_mut().zip(shortfalls).for_each(|(term, share)| *term = share * scale);
        self.predicted.add(self.row(week, group), terms);
    }

    pub fn replayed(&self, week: usize, group: usize) -> Shortages {
        let row = self.row(week, group);
        let [demanded, squares, cover, surprises @ ..] = self.demand[row].map(|sum| sum as f64);
        let allowed = demanded * (1.0 - self.targets[group]);
        Shortages {
            demanded,
            squares,
            allowed,
            cover,
            surprises,
            freaks: self.freaks.get(row),
            short: self.short.get(row),
        }
    }

    /// What the forecasts made in `week` predict, for all the groups that have this target.
    pub fn predicted(&self, week: usize, target: f64) -> Shortages {
        let mut sums = [0.0; GRID_POINTS + 2];
        for group in (0..self.targets.len()).filter(|&group| self.targets[group] == target) {
            discount_and_add(&mut sums, 1.0, self.predicted.get(self.row(week, group)));
        }
        let ([short @ .., demanded, cover], share) = (sums, 1.0 - target);
        let short = short.map(|units| units * share);
        Shortages { demanded, allowed: demanded * share, cover, short, ..Shortages::default() }
    }
}

impl Tally for ShortageTable<'_> {
    fn words(&mut self) -> Vec<&mut [i128]> {
        let mut words = vec![self.demand.as_flattened_mut()];
        words.extend(self.short.words().into_iter().chain(self.predicted.words()));
        words.extend(self.freaks.words());
        words
    }
}
