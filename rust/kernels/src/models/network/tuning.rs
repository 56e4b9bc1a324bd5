//! Improves projected targets by simultaneous perturbation (Spall 1992), with their sum held fixed.

use rand::RngExt;

use super::demand::generator;
use super::simulation::Experiment;
use crate::outcome::Result;
use crate::parallel::batch::Batch;

const STEPS: usize = 300;
/// Runs on each side of a step, and the review periods that each measures.
const RUNS: usize = 2;
const PERIODS: usize = 250;
/// Both act on the logs of the targets. `PERTURBATION` is the distance to either side at which cost
/// is measured, and `STEP_SIZE` is the move for a difference in cost of typical size.
const PERTURBATION: f64 = 0.12;
const STEP_SIZE: f64 = 0.025;
/// Is mixed into the seed, so that targets are not tuned on the demand that later judges them.
const SEED_MASK: u64 = 0x7475_6E65;

/// The tuned targets. Single steps are noisy, so their logs are averaged over the second half.
pub fn tune(experiment: &Experiment, batch: &Batch) -> Result<Vec<f64>> {
    let (item, seed) = (experiment.item, experiment.seed ^ SEED_MASK);
    let trial = Experiment { seed, periods: PERIODS, on_hand: None, ..*experiment };
    let nominal = item.nominal_targets();
    let total: f64 = nominal.iter().sum();
    let targets = |logs: &[f64]| -> Vec<f64> {
        let scale = total / logs.iter().map(|log| log.exp()).sum::<f64>();
        logs.iter().map(|log| scale * log.exp()).collect()
    };
    let mut logs: Vec<f64> = nominal.iter().map(|target| target.ln()).collect();
    let (mut signs, mut typical, mut sums) =
        (generator(seed, u64::MAX), 0.0, vec![0.0; logs.len()]);
    for step in 0..STEPS {
        let direction: Vec<f64> =
            logs.iter().map(|_| if signs.random() { 1.0 } else { -1.0 }).collect();
        let moved = |by: f64| {
            logs.iter().zip(&direction).map(|(log, sign)| log + by * sign).collect::<Vec<_>>()
        };
        let sides = [targets(&moved(PERTURBATION)), targets(&moved(-PERTURBATION))];
        let costs = batch.map(2 * RUNS, |run| {
            Ok(trial.run(&sides[run % 2], (step * RUNS + run / 2) as u64, batch)?.spillover_cost)
        })?;
        let difference: f64 = costs.chunks(2).map(|pair| pair[0] - pair[1]).sum();
        typical += (difference * difference - typical) / (step + 1).min(30) as f64;
        if typical > 0.0 {
            logs = moved(-STEP_SIZE * difference / typical.sqrt());
        }
        if step >= STEPS / 2 {
            sums.iter_mut().zip(&logs).for_each(|(sum, log)| *sum += log / (STEPS / 2) as f64);
        }
    }
    Ok(targets(&sums))
}
