//! The compound-Poisson law of demand over a span of time, by Panjer's recursion.

use super::Demand;
use super::sizes::SizeLaw;
use crate::batch::Batch;
use crate::limits;
use crate::outcome::{Error, Result};

/// exp(-lines) underflows for fast movers, so terms are kept on a scale that moves by this step.
const SCALE_STEP: f64 = 1e150;
/// Smaller terms are dropped before they turn denormal, which is slow.
const NEGLIGIBLE: f64 = 1e-250;

/// Yields P(D = 0), P(D = 1), ... one at a time, so that a search can stop when it has enough.
pub struct Recursion<'a> {
    sizes: &'a SizeLaw,
    /// Expected lines of each size, times the size.
    weights: Vec<(usize, f64)>,
    /// How many of `weights` have a size within reach of the next term.
    in_reach: usize,
    scaled: Vec<f64>,
    lines: f64,
    rescalings: f64,
    scale: f64,
    batch: &'a Batch<'a>,
}

impl<'a> Recursion<'a> {
    pub fn new(demand: Demand<'a>, span: f64, batch: &'a Batch) -> Result<Self> {
        let (lines, sizes) = (demand.rate * span, demand.sizes);
        check_size(demand.mean() * span, sizes)?;
        let weigh = |&(size, chance): &(usize, f64)| (size, lines * chance * size as f64);
        Ok(Self {
            sizes,
            weights: sizes.terms().iter().map(weigh).collect(),
            in_reach: 0,
            scaled: Vec::with_capacity(128),
            lines,
            rescalings: 0.0,
            scale: (-lines).exp(),
            batch,
        })
    }

    #[inline]
    pub fn next_term(&mut self) -> Result<f64> {
        let total = self.scaled.len();
        if total % 4096 == 4095 {
            self.batch.check()?;
            check_size(total as f64, self.sizes)?;
        }
        if self.weights.get(self.in_reach).is_some_and(|&(size, _)| size == total) {
            self.in_reach += 1;
        }
        // Largest size first: only the last product waits for the previous term.
        let reachable = self.weights[..self.in_reach].iter().rev();
        let sum: f64 = reachable.map(|&(size, weight)| weight * self.scaled[total - size]).sum();
        let term = if total == 0 { 1.0 } else { sum * (1.0 / total as f64) };
        self.scaled.push(if term < NEGLIGIBLE { 0.0 } else { term });
        if term > SCALE_STEP {
            self.rescale();
        }
        Ok(self.scaled[total] * self.scale)
    }

    #[cold]
    fn rescale(&mut self) {
        let still_needed = self.scaled.len().saturating_sub(self.sizes.largest());
        self.scaled[still_needed..].iter_mut().for_each(|term| *term /= SCALE_STEP);
        self.rescalings += 1.0;
        self.scale = (self.rescalings * SCALE_STEP.ln() - self.lines).exp();
    }
}

fn check_size(terms: f64, sizes: &SizeLaw) -> Result<()> {
    let work = terms * sizes.terms().len() as f64;
    if terms > limits::STOCK_LEVELS as f64 || work > limits::RECURSION_WORK as f64 {
        return Err(Error::TooLarge);
    }
    Ok(())
}

/// P(D = 0), ..., P(D = length - 1) for the demand D over `span`.
pub fn law(demand: Demand, span: f64, length: usize, batch: &Batch) -> Result<Vec<f64>> {
    check_size(length as f64, demand.sizes)?;
    let mut recursion = Recursion::new(demand, span, batch)?;
    (0..length).map(|_| recursion.next_term()).collect()
}

/// The same for demand over `start + u`, with u uniform between 0 and `width`.
pub fn averaged_law(
    demand: Demand,
    start: f64,
    width: f64,
    length: usize,
    batch: &Batch,
) -> Result<Vec<f64>> {
    let lines = demand.rate * width;
    // Below this the difference that follows loses more digits than the midpoint rule does.
    if lines < 1e-5 {
        return law(demand, start + 0.5 * width, length, batch);
    }
    // Kolmogorov's forward equation, integrated over the window.
    let at_end = law(demand, start + width, length, batch)?;
    let mut averaged = law(demand, start, length, batch)?;
    for total in 0..length {
        let terms = demand.sizes.up_to(total).iter();
        let inflow: f64 = terms.map(|&(size, chance)| chance * averaged[total - size]).sum();
        averaged[total] = inflow + (averaged[total] - at_end[total]) / lines;
    }
    averaged.iter_mut().for_each(|chance| *chance = chance.max(0.0));
    Ok(averaged)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn total_mean_variance(law: &[f64]) -> (f64, f64, f64) {
        let expect = |f: &dyn Fn(f64) -> f64| -> f64 {
            law.iter().enumerate().map(|(value, chance)| f(value as f64) * chance).sum()
        };
        let mean = expect(&|value| value);
        (expect(&|_| 1.0), mean, expect(&|value| (value - mean).powi(2)))
    }

    #[test]
    fn a_hundred_thousand_lines_do_not_underflow() {
        let sizes = SizeLaw::new([(1.0, 2.0), (2.0, 5.0), (6.0, 3.0)]).unwrap();
        let demand = Demand::new(100_000.0, &sizes).unwrap();
        let law = law(demand, 1.0, 320_000, &Batch::default()).unwrap();
        let (total, mean, variance) = total_mean_variance(&law);
        assert!((total - 1.0).abs() < 1e-9);
        assert!((mean / 300_000.0 - 1.0).abs() < 1e-9);
        assert!((variance / 1_300_000.0 - 1.0).abs() < 1e-8);
    }

    #[test]
    fn the_averaged_law_has_the_moments_of_the_mixture() {
        let sizes = SizeLaw::new([(2.0, 1.0), (4.0, 1.0)]).unwrap();
        let demand = Demand::new(2.0, &sizes).unwrap();
        let law = averaged_law(demand, 1.0, 3.0, 200, &Batch::default()).unwrap();
        let (total, mean, variance) = total_mean_variance(&law);
        assert!((total - 1.0).abs() < 1e-12);
        assert!((mean - 6.0 * 2.5).abs() < 1e-10);
        assert!((variance - (20.0 * 2.5 + 36.0 * 9.0 / 12.0)).abs() < 1e-8);
    }
}
