//! For `least_cost`: the factor on every item's shortage price at which the replay cost least.

use super::position_of;
use super::price::{Calibration, ReplayedShortfall, SampleSize};
use super::sample::Cell;
use crate::math::smoothing::{decay, discount_and_add};
use crate::math::vectors::lanes;
use crate::parallel::exact_sum::ExactSums;
use crate::parallel::tally::Tally;
use crate::tuning::{
    COST_CURVATURE, COST_HALF_LIFE, ITEMS_FOR_HALF_WEIGHT, LOG_FACTORS, WEEKS_OF_COST_PRIOR,
};

pub const CANDIDATES: usize = LOG_FACTORS.len();
const STEP: f64 = LOG_FACTORS[1] - LOG_FACTORS[0];

/// A row for each week and group.
pub struct CostTable {
    weeks: usize,
    groups: usize,
    costs: ExactSums<CANDIDATES>,
    short: ExactSums<CANDIDATES>,
    /// Units demanded, and the square root of each item's cost under the middle candidate.
    sizes: ExactSums<2>,
}

impl CostTable {
    pub fn new(groups: usize, weeks: usize) -> Self {
        let rows = groups * (weeks + 1);
        let (costs, short) = (ExactSums::new(rows), ExactSums::new(rows));
        Self { weeks, groups, costs, short, sizes: ExactSums::new(rows) }
    }

    /// Adds one item's week: its demand, and each candidate's cost and units short.
    pub fn add(
        &mut self,
        Cell { week, group, weight }: Cell,
        demanded: f64,
        costs: [f64; CANDIDATES],
        short: [f64; CANDIDATES],
    ) {
        let (row, usual) = (week * self.groups + group, costs[CANDIDATES / 2]);
        let weighed = |term: f64| f64::from(weight) * term;
        self.costs.add(row, costs.map(weighed));
        self.short.add(row, short.map(weighed));
        self.sizes.add(row, [demanded, usual.sqrt()].map(weighed));
    }

    /// `[week][group]`, for the start of each week and the end of the last.
    pub fn calibrate(&self) -> Vec<Vec<Calibration>> {
        let (mut records, keep) = (vec![Record::default(); self.groups], decay(COST_HALF_LIFE));
        let in_week = |week: usize| {
            let known = records.iter().map(Record::calibration).collect();
            for (row, record) in (week * self.groups..).zip(&mut records) {
                let ([demanded, roots], costs) = (self.sizes.get(row), self.costs.get(row));
                if costs[CANDIDATES / 2] > 0.0 {
                    // The effective number of items, which is low where a few bear most of the cost.
                    let effective = roots * roots / costs[CANDIDATES / 2];
                    let weight = 1.0 / (1.0 + ITEMS_FOR_HALF_WEIGHT / effective);
                    discount_and_add(&mut record.costs, keep, costs);
                    discount_and_add(&mut record.short, keep, self.short.get(row));
                    discount_and_add(&mut record.sums, keep, [demanded, weight]);
                }
            }
            known
        };
        (0..=self.weeks).map(in_week).collect()
    }
}

impl Tally for CostTable {
    fn words(&mut self) -> Vec<&mut [i128]> {
        let mut words = self.costs.words();
        words.extend(self.short.words().into_iter().chain(self.sizes.words()));
        words
    }
}

/// One group's weeks so far, as discounted sums.
#[derive(Clone, Copy, Default)]
struct Record {
    costs: [f64; CANDIDATES],
    short: [f64; CANDIDATES],
    /// The units demanded, and the weight of all this in weeks of a large catalogue.
    sums: [f64; 2],
}

impl Record {
    fn calibration(&self) -> Calibration {
        let ([demanded, weight], log_factor) = (self.sums, self.log_factor());
        let place = (log_factor - LOG_FACTORS[0]) / STEP;
        let below = (place as usize).min(CANDIDATES - 2);
        let (low, high) = (self.short[below], self.short[below + 1]);
        let share = (low + (high - low) * (place - below as f64)) / demanded.max(1.0);
        Calibration {
            position: position_of(log_factor),
            // No target is promised, so no history is too short to keep it.
            sample: SampleSize::Ample,
            group_sample: SampleSize::Ample,
            unreachable: false,
            shortfall: ReplayedShortfall { share, weight: weight / (weight + 1.0) },
        }
    }

    /// The lowest point of the replay's relative cost, plus a prior's.
    fn log_factor(&self) -> f64 {
        let (usual, weight) = (self.costs[CANDIDATES / 2].max(1e-300), self.sums[1]);
        let losses: [f64; CANDIDATES] = lanes(|lane| {
            let prior = COST_CURVATURE * (LOG_FACTORS[lane] - LOG_FACTORS[CANDIDATES / 2]).powi(2);
            weight * self.costs[lane] / usual + WEEKS_OF_COST_PRIOR * prior
        });
        let inner = 1..CANDIDATES - 1;
        let best = inner.min_by(|&a, &b| losses[a].total_cmp(&losses[b])).unwrap_or(1);
        let [before, at, after] = [best - 1, best, best + 1].map(|lane| losses[lane]);
        let shift = 0.5 * (before - after) / (before - 2.0 * at + after).max(1e-12);
        LOG_FACTORS[best] + STEP * shift.clamp(-1.0, 1.0)
    }
}
