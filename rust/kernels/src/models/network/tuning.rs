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
/// On the logs of the targets: how far to look, and how far to move for a typical difference.
const NUDGE: f64 = 0.12;
const STRIDE: f64 = 0.025;
/// Keeps tuning off the demand on which the same seed is judged.
const OWN_SEED: u64 = 0x7475_6E65;

/// The mean of the second half of the steps.
pub fn tune(experiment: &Experiment, batch: &Batch) -> Result<Vec<f64>> {
    let (item, seed) = (experiment.item, experiment.seed ^ OWN_SEED);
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
        let sides = [targets(&moved(NUDGE)), targets(&moved(-NUDGE))];
        let costs = batch.map(2 * RUNS, |run| {
            Ok(trial.run(&sides[run % 2], (step * RUNS + run / 2) as u64, batch)?.spillover_cost)
        })?;
        let difference: f64 = costs.chunks(2).map(|pair| pair[0] - pair[1]).sum();
        typical += (difference * difference - typical) / (step + 1).min(30) as f64;
        if typical > 0.0 {
            logs = moved(-STRIDE * difference / typical.sqrt());
        }
        if step >= STEPS / 2 {
            sums.iter_mut().zip(&logs).for_each(|(sum, log)| *sum += log / (STEPS / 2) as f64);
        }
    }
    Ok(targets(&sums))
}
