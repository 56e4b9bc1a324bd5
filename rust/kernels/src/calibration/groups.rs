//! The groups of items that are calibrated together: those that share a target.

use crate::outcome::Result;
use crate::parallel::batch::Batch;
use crate::parallel::tally::Maxima;

/// Targets whose allowed shortfalls differ by less than about 3% are calibrated together.
const STEPS_PER_LOGIT: f64 = 32.0;
const HIGHEST: f64 = 1.0 - 1e-6;
/// The range of the logits of the targets that are told apart.
const LOGITS: (f64, f64) = (-5.0, 14.0);

pub struct TargetGroups {
    pub of_item: Vec<usize>,
    /// The highest target in each group.
    pub targets: Vec<f64>,
}

impl TargetGroups {
    /// `targets` are those of the items at hand. The groups are those of the whole catalogue.
    pub fn new(targets: impl Iterator<Item = f64> + Clone, batch: &Batch) -> Result<Self> {
        let step = |logit: f64| ((logit - LOGITS.0).max(0.0) * STEPS_PER_LOGIT).round() as usize;
        let targets = targets.map(|target| target.min(HIGHEST));
        let steps: Vec<_> = targets.clone().map(|one| step((one / (1.0 - one)).ln())).collect();
        // A tally holds whole numbers, and the bits of positive floats sort as the floats do.
        let bits = steps.iter().copied().zip(targets.map(|target| i128::from(target.to_bits())));
        let places = step(LOGITS.1);
        let highest =
            batch.across_partitions(|| Maxima::of(places, []), || Ok(Maxima::of(places, bits)))?;
        let used = highest.0.into_iter().enumerate().filter(|&(_, bits)| bits > 0);
        let (distinct, targets): (Vec<_>, _) =
            used.map(|(step, bits)| (step, f64::from_bits(bits as u64))).unzip();
        let of_item =
            steps.iter().map(|step| distinct.partition_point(|other| other < step)).collect();
        Ok(Self { of_item, targets })
    }
}
