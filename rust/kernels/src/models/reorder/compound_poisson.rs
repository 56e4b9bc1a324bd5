//! The compound-Poisson reorder point of Veldhuizen (2017, equations 3.13 to 3.15).
//!
//! The position is taken as uniform on s+1..s+moq, and stock as the position less the demand D
//! over the whole cover period: the worst moment of the cycle, with back-orders.

use super::terms::Terms;
use crate::conventions::Lines;
use crate::demand::Demand;
use crate::demand::compound::Recursion;
use crate::demand::sizes::SizeLaw;
use crate::math::vectors::vectorized;
use crate::outcome::Result;
use crate::parallel::batch::Batch;

/// The smallest s >= 0 that meets the target. `credit` says whether a short line counts for the
/// part on hand (3.14) or for nothing (3.15).
pub fn reorder_point(
    demand: Demand,
    terms: &Terms,
    target: f64,
    credit: Lines,
    batch: &Batch,
) -> Result<i64> {
    vectorized(
        #[inline(always)]
        || search(demand, terms, target, credit, batch),
    )
}

#[inline(always)]
fn search(demand: Demand, terms: &Terms, target: f64, credit: Lines, batch: &Batch) -> Result<i64> {
    let (window, sizes) = (terms.pack.moq as usize, demand.sizes);
    // Markov's inequality settles a pack too large to work through.
    if demand.mean() * terms.cover() + sizes.largest() as f64 <= (1.0 - target) * window as f64 {
        return Ok(0);
    }
    let goal = target * window as f64;
    let mut sums = Sums { window, ready: 0.0, by_position: Vec::with_capacity(64) };
    sums.by_position.push(Sum::default());
    let mut recursion = Recursion::new(demand, terms.cover(), batch)?;
    // The fill rate is at most the chance of having any stock. That chance is cheap to compute, so
    // the search first skips the levels at which it is below the target.
    sums.extend(&mut recursion, window, goal)?;
    let (mut short, mut stride) = (sums.last_position() - 1, 6);
    let meets = |sums: &Sums, position| sums.served(position, sizes, credit) >= goal * sizes.mean();
    while !meets(&sums, sums.last_position()) {
        short = sums.last_position();
        sums.extend(&mut recursion, short + stride, goal)?;
        stride += stride / 2;
    }
    let mut enough = sums.last_position();
    while enough - short > 1 {
        let middle = short.midpoint(enough);
        (short, enough) = if meets(&sums, middle) { (short, middle) } else { (middle, enough) };
    }
    Ok((enough - window) as i64)
}

/// Running sums over positions y, from which the fill rate of any window of them follows.
struct Sums {
    window: usize,
    /// P(D < y), summed over the window that ends at the last position.
    ready: f64,
    by_position: Vec<Sum>,
}

#[derive(Clone, Copy, Default)]
struct Sum {
    /// P(D < y).
    in_stock: f64,
    /// `Sums::ready`, summed over the positions up to y.
    all_ready: f64,
}

impl Sums {
    fn last_position(&self) -> usize {
        self.by_position.len() - 1
    }

    /// Extends the sums at least to `position`, and until `ready` is at least `least_ready`.
    #[inline(always)]
    fn extend(
        &mut self,
        recursion: &mut Recursion,
        position: usize,
        least_ready: f64,
    ) -> Result<()> {
        let (mut last, mut ready) = (self.by_position[self.last_position()], self.ready);
        let (window, sums) = (self.window, &mut self.by_position);
        recursion.run(|chance| {
            last.in_stock += chance;
            ready += last.in_stock - sums[sums.len().saturating_sub(window)].in_stock;
            last.all_ready += ready;
            sums.push(last);
            (sums.len() <= position) | (ready < least_ready)
        })?;
        self.ready = ready;
        Ok(())
    }

    /// The units that a customer gets, summed over the window that ends at `position`.
    fn served(&self, position: usize, sizes: &SizeLaw, credit: Lines) -> f64 {
        let below = |units: usize| self.by_position[position.saturating_sub(units)].all_ready;
        let terms = sizes.terms().iter();
        match credit {
            // The k-th unit of a line is served when D < y - (k - 1).
            Lines::Split => terms.map(|&(size, chance)| chance * (below(0) - below(size))).sum(),
            Lines::Whole => {
                terms.map(|&(size, p)| p * size as f64 * (below(size - 1) - below(size))).sum()
            }
        }
    }
}
