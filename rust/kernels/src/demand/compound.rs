//! The compound-Poisson law of demand over a span of time, by Panjer's recursion.
//!
//! With m lines expected and line sizes f, P(D = 0) = exp(-m), and P(D = n) is the sum over sizes
//! x of m x f(x) P(D = n - x) / n.

use super::Demand;
use super::sizes::SizeLaw;
use crate::limits;
use crate::outcome::{Error, Result};
use crate::parallel::batch::Batch;

/// exp(-lines) underflows for fast movers, so terms are kept on a scale that moves by this step.
const SCALE_STEP: f64 = 1e150;
/// Smaller terms are dropped before they turn denormal, which is slow.
const NEGLIGIBLE: f64 = 1e-250;

/// Lines up to this size, which are most, are carried forward in registers and not looked up.
const SMALL: usize = 6;
/// Terms between two looks at the limits, and at whether the call was cancelled.
const TERMS_PER_CHECK: usize = 4096;

/// Yields P(D = 0), P(D = 1), ... in turn, so that a search can stop when it has enough.
pub struct Recursion<'a> {
    sizes: &'a SizeLaw,
    lines: f64,
    /// Expected lines of each size, times the size.
    small_weights: [f64; SMALL],
    large_weights: Vec<(usize, f64)>,
    /// What small lines add to each of the next terms, times its index.
    carried: [f64; SMALL],
    scaled: Vec<f64>,
    rescalings: f64,
    scale: f64,
    batch: &'a Batch<'a>,
}

impl<'a> Recursion<'a> {
    pub fn new(demand: Demand<'a>, span: f64, batch: &'a Batch) -> Result<Self> {
        let (lines, sizes) = (demand.rate * span, demand.sizes);
        check_size(demand.mean() * span, sizes)?;
        let weigh = |&(size, chance): &(usize, f64)| (size, lines * chance * size as f64);
        let (small, large) = sizes.terms().split_at(sizes.up_to(SMALL).len());
        let mut small_weights = [0.0; SMALL];
        small.iter().map(weigh).for_each(|(size, weight)| small_weights[size - 1] = weight);
        Ok(Self {
            sizes,
            lines,
            small_weights,
            large_weights: large.iter().map(weigh).collect(),
            carried: std::array::from_fn(|ahead| if ahead == 0 { 1.0 } else { 0.0 }),
            scaled: Vec::with_capacity(120),
            rescalings: 0.0,
            scale: (-lines).exp(),
            batch,
        })
    }

    /// Hands the next terms to `take`, until it returns false.
    #[inline(always)]
    pub fn run(&mut self, mut take: impl FnMut(f64) -> bool) -> Result<()> {
        loop {
            // The inner loop makes no calls, so that its state stays in registers.
            let start = self.scaled.len();
            let end = start + (32 + start / 2).min(TERMS_PER_CHECK);
            self.scaled.resize(end, 0.0);
            let (weights, mut carried, scale) = (self.small_weights, self.carried, self.scale);
            let (scaled, large) = (self.scaled.as_mut_slice(), self.large_weights.as_slice());
            let (mut total, mut wanted, mut term) = (start, true, 0.0);
            while wanted && total < end && term <= SCALE_STEP {
                let in_reach = large.iter().take_while(|(size, _)| *size <= total);
                let from_large =
                    in_reach.fold(0.0, |sum, (size, weight)| sum + weight * scaled[total - size]);
                term = (from_large + carried[0]) * (1.0 / f64::from(total.max(1) as i32));
                for ahead in 0..SMALL {
                    carried[ahead] = weights[ahead] * term + carried.get(ahead + 1).unwrap_or(&0.0);
                }
                scaled[total] = if term < NEGLIGIBLE { 0.0 } else { term };
                total += 1;
                wanted = take(term * scale);
            }
            self.scaled.truncate(total);
            self.carried = carried.map(|part| if part < NEGLIGIBLE { 0.0 } else { part });
            if term > SCALE_STEP {
                self.rescale();
            }
            if !wanted {
                return Ok(());
            }
            if total > TERMS_PER_CHECK {
                self.batch.check()?;
                check_size(total as f64, self.sizes)?;
            }
        }
    }

    #[cold]
    fn rescale(&mut self) {
        let still_needed = self.scaled.len().saturating_sub(self.sizes.largest());
        let terms = self.scaled[still_needed..].iter_mut().chain(&mut self.carried);
        terms.for_each(|term| *term /= SCALE_STEP);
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
    let mut law = Vec::with_capacity(length);
    if span == 0.0 {
        law.push(1.0);
        law.resize(length.max(1), 0.0);
        return Ok(law);
    }
    Recursion::new(demand, span, batch)?.run(|term| {
        law.push(term);
        law.len() < length
    })?;
    Ok(law)
}

/// As `law`, for the demand over `start + u`, with u uniform between 0 and `width`.
pub fn averaged_law(
    demand: Demand,
    start: f64,
    width: f64,
    length: usize,
    batch: &Batch,
) -> Result<Vec<f64>> {
    Ok(averaged_and_last_laws(demand, start, width, length, batch)?.0)
}

/// `averaged_law`, and the law over `start + width`.
pub fn averaged_and_last_laws(
    demand: Demand,
    start: f64,
    width: f64,
    length: usize,
    batch: &Batch,
) -> Result<(Vec<f64>, Vec<f64>)> {
    let (lines, at_end) = (demand.rate * width, law(demand, start + width, length, batch)?);
    // Below this the difference that follows loses more digits than the midpoint rule does.
    if lines < 1e-5 {
        return Ok((law(demand, start + 0.5 * width, length, batch)?, at_end));
    }
    // Kolmogorov's forward equation is p_n' = rate (sum of f(x) p_(n-x) - p_n). Integrating it over
    // u gives the average of p_n from the averages of lower totals, and p_n at the two ends.
    let (mut averaged, per_line) = (law(demand, start, length, batch)?, lines.recip());
    let (terms, mut fitting) = (demand.sizes.terms(), 0);
    for total in 0..length {
        fitting += usize::from(terms.get(fitting).is_some_and(|&(size, _)| size == total));
        // The smallest size comes last, since it has to wait for the term just before.
        let own = (averaged[total] - at_end[total]) * per_line;
        let inflows = terms[..fitting].iter().rev();
        averaged[total] =
            inflows.fold(own, |sum, &(size, chance)| sum + chance * averaged[total - size]);
    }
    averaged.iter_mut().for_each(|chance| *chance = chance.max(0.0));
    Ok((averaged, at_end))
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
