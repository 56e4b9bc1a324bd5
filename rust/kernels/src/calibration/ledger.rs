//! The shadows' shortages, week by week, for each group of items that share a target.

use super::RUNGS;
use crate::batch::Batch;
use crate::math::exact_sum::ExactSums;
use crate::math::smoothing::discount_and_add;
use crate::math::tally::{Maxima, Tally};
use crate::outcome::Result;

/// Targets whose allowed shortfalls differ by less than about 3% are calibrated together.
const STEPS_PER_LOGIT: f64 = 32.0;
const HIGHEST: f64 = 1.0 - 1e-6;
/// The logits of the targets that are told apart.
const LOGITS: (f64, f64) = (-5.0, 14.0);

pub struct TargetGroups {
    pub of_item: Vec<usize>,
    /// The highest in each group.
    pub targets: Vec<f64>,
}

impl TargetGroups {
    pub fn new(targets: impl Iterator<Item = f64> + Clone, batch: &Batch) -> Result<Self> {
        let step = |logit: f64| ((logit - LOGITS.0).max(0.0) * STEPS_PER_LOGIT).round() as usize;
        let targets = targets.map(|target| target.min(HIGHEST));
        let steps: Vec<_> = targets.clone().map(|own| step((own / (1.0 - own)).ln())).collect();
        // The bits of positive numbers sort as they do.
        let bits = steps.iter().copied().zip(targets.map(|own| i128::from(own.to_bits())));
        let places = step(LOGITS.1);
        let highest = batch.whole(|| Maxima::of(places, []), || Ok(Maxima::of(places, bits)))?;
        let used = highest.0.into_iter().enumerate().filter(|&(_, bits)| bits > 0);
        let (distinct, targets): (Vec<_>, _) =
            used.map(|(step, bits)| (step, f64::from_bits(bits as u64))).unzip();
        let of_item =
            steps.iter().map(|step| distinct.partition_point(|other| other < step)).collect();
        Ok(Self { of_item, targets })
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

pub struct Ledger<'a> {
    pub weeks: usize,
    pub targets: &'a [f64],
    /// Demand, its square, and its product with the cover period.
    demand: Vec<[i128; 3]>,
    short: ExactSums<RUNGS>,
    /// Forecast shortages at each rung, in allowed shortfalls; then forecast demand.
    promises: ExactSums<{ RUNGS + 1 }>,
}

impl<'a> Ledger<'a> {
    pub fn new(targets: &'a [f64], weeks: usize) -> Self {
        let rows = targets.len() * (weeks + 1);
        Self {
            weeks,
            targets,
            demand: vec![[0; 3]; rows],
            short: ExactSums::new(rows),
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
        let row = self.row(week, group);
        let [demanded, squares, cover] = self.demand[row].map(|sum| sum as f64);
        let allowed = demanded * (1.0 - self.targets[group]);
        Week { demanded, squares, allowed, cover, short: self.short.get(row) }
    }

    /// The shortages that the forecasts made in `week` expect, and the shortage allowed.
    pub fn promised(&self, week: usize, group: usize) -> ([f64; RUNGS], f64) {
        let [short @ .., allowed] = self.promises.get(self.row(week, group));
        (short, allowed)
    }
}

impl Tally for Ledger<'_> {
    fn words(&mut self) -> Vec<&mut [i128]> {
        let mut words = vec![self.demand.as_flattened_mut()];
        words.extend(self.short.words().into_iter().chain(self.promises.words()));
        words
    }
}

/// One group's side of the ledger.
pub struct Account<'l, 'a> {
    ledger: &'l mut Ledger<'a>,
    group: usize,
}

impl Account<'_, '_> {
    #[inline(always)]
    pub fn book(&mut self, week: usize, demanded: i64, short: [f64; RUNGS], cover: f64) {
        let (row, units) = (self.ledger.row(week, self.group), i128::from(demanded));
        let [sum, squares, covers] = &mut self.ledger.demand[row];
        (*sum, *squares) = (*sum + units, *squares + units * units);
        *covers += units * i128::from(cover as i64);
        self.ledger.short.add(row, short);
    }

    #[inline(always)]
    pub fn promise(&mut self, week: usize, demand: f64, shortfalls: [f64; RUNGS]) {
        let scale = demand / (1.0 - self.ledger.targets[self.group]);
        let mut terms = [demand; RUNGS + 1];
        terms.iter_mut().zip(shortfalls).for_each(|(term, share)| *term = share * scale);
        self.ledger.promises.add(self.ledger.row(week, self.group), terms);
    }
}
