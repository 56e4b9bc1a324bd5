//! The groups of items that are calibrated together: those that share a target, and whose
//! forecasts come from one source.

use crate::forecast::{Forecast, Source};
use crate::outcome::Result;
use crate::parallel::batch::Batch;
use crate::parallel::tally::Maxima;

/// Targets whose allowed shortfalls differ by less than about 3% are calibrated together.
const STEPS_PER_LOGIT: f64 = 32.0;
const HIGHEST: f64 = 1.0 - 1e-6;
/// The range of the logits of the targets that are told apart.
const LOGITS: (f64, f64) = (-5.0, 14.0);

pub struct TargetGroups {
    /// The first of each item's groups.
    of_item: Vec<usize>,
    /// Each target has a second group, for the weeks that are planned on the user's forecasts.
    by_source: bool,
    /// The highest target in each group.
    pub targets: Vec<f64>,
}

impl TargetGroups {
    /// `targets` are those of the items at hand. The groups are those of the whole catalogue.
    pub fn new(
        targets: impl Iterator<Item = f64> + Clone,
        by_source: bool,
        batch: &Batch,
    ) -> Result<Self> {
        let step = |logit: f64| ((logit - LOGITS.0).max(0.0) * STEPS_PER_LOGIT).round() as usize;
        let targets = targets.map(|target| target.min(HIGHEST));
        let steps: Vec<_> = targets.clone().map(|one| step((one / (1.0 - one)).ln())).collect();
        // A tally holds whole numbers, and the bits of positive floats sort as the floats do.
        let bits = steps.iter().copied().zip(targets.map(|target| i128::from(target.to_bits())));
        let places = step(LOGITS.1);
        let highest =
            batch.across_partitions(|| Maxima::of(places, []), || Ok(Maxima::of(places, bits)))?;
        let used = highest.0.into_iter().enumerate().filter(|&(_, bits)| bits > 0);
        let (distinct, targets): (Vec<_>, Vec<_>) =
            used.map(|(step, bits)| (step, f64::from_bits(bits as u64))).unzip();
        let sources = 1 + usize::from(by_source);
        let first_group = |step| sources * distinct.partition_point(|other| other < step);
        let targets = targets.into_iter().flat_map(|target| [target].repeat(sources)).collect();
        Ok(Self { of_item: steps.iter().map(first_group).collect(), by_source, targets })
    }

    /// The first of an item's groups, whatever its forecasts.
    pub fn first_of(&self, item: usize) -> usize {
        self.of_item[item]
    }

    /// The group of an item in a week in which it has this forecast.
    #[inline(always)]
    pub fn of(&self, item: usize, forecast: &Forecast) -> usize {
        self.of_item[item] + usize::from(self.by_source && forecast.source != Source::BuiltIn)
    }
}
