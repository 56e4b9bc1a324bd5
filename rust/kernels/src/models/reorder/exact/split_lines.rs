//! Lost sales with split lines. Stock simply falls by the demand until it is gone, so the laws of
//! demand take the place of `Depletion`'s matrices.

use super::Model;
use crate::demand::compound;
use crate::math::vectors::{BLOCK, STRIP, add_rows, lanes};
use crate::math::{add_scaled, stationary};
use crate::outcome::Result;

/// Laws of demand. Each is reversed, so that its last `stock + 1` terms are the chances of ending
/// with 0, 1, ... of that stock.
pub struct SplitLines {
    /// Until the delivery, and from then until the next review.
    falls: [Vec<f64>; 2],
    /// Until a random moment of each of those spans.
    falls_so_far: [Vec<f64>; 2],
    of_period: Vec<f64>,
}

impl SplitLines {
    pub fn new(model: &Model, spans: [f64; 2], levels: usize) -> Result<Self> {
        let Model { demand, terms, batch, .. } = *model;
        let reversed = |mut law: Vec<f64>| {
            law.reverse();
            law
        };
        let of_span = |span| compound::averaged_and_last_laws(demand, 0.0, span, levels, batch);
        let (first, second) = (of_span(spans[0])?, of_span(spans[1])?);
        Ok(Self {
            falls: [first.1, second.1].map(reversed),
            falls_so_far: [first.0, second.0].map(reversed),
            of_period: reversed(compound::law(demand, terms.review_period, levels, batch)?),
        })
    }

    /// The law of stock at a review.
    ///
    /// Stock above the reorder point only falls. So the chain is solved for the reviews that order
    /// alone, and the others follow from those. Its state 0 is the start, and stock `x` is `x + 1`.
    #[inline(always)]
    pub fn at_review(
        &self,
        model: &Model,
        reorder_point: i64,
        order: impl Fn(usize) -> usize,
    ) -> Result<Vec<f64>> {
        let (levels, low) = (model.levels(reorder_point), reorder_point as usize + 1);
        let (high, width) = (levels - low, (low + 1).next_multiple_of(BLOCK));
        let (landings, leaving) = self.landings(low..levels, width);
        let (mut chain, mut rises) = (vec![0.0; (low + 1) * width], vec![0.0; low * high]);
        let start = model.terms.starting_stock(reorder_point) as usize - low;
        chain[..width].copy_from_slice(&landings[start * width..][..width]);

        // The demand of a whole period, in the cases where the stock lasts until the delivery.
        let (mut lasting, mut runs_out) = (vec![0.0; self.of_period.len()], 1.0_f64);
        let (mut next, [first, second]) = (vec![0.0; levels], &self.falls);
        let rows = chain.chunks_exact_mut(width).skip(1).zip(rises.chunks_exact_mut(high));
        for (stock, (row, rise)) in rows.enumerate() {
            let top = stock + order(stock);
            let next = &mut next[..=top];
            next.copy_from_slice(from(&lasting, top));
            add_scaled(next, runs_out.max(0.0), from(second, top - stock));
            next[0] = rest_of(&next[1..]);
            row[1..=low].copy_from_slice(&next[..low]);
            rise[..=top - low].copy_from_slice(&next[low..]);
            for (strip, column) in row.chunks_mut(STRIP).zip((0..).step_by(STRIP)) {
                let starts = (0..).map(|above| column + above * width);
                add_rows(strip, 1.0, &landings, starts.zip(next[low..].iter().copied()));
            }
            let chance = from(first, stock)[0];
            add_scaled(&mut lasting, chance, &second[stock..]);
            runs_out -= chance;
        }

        let ordering = stationary::by_elimination(chain, low + 1, &|| model.batch.check())?;
        next[..low].copy_from_slice(&ordering[1..]);
        let above = &mut next[low..];
        above.fill(0.0);
        for (chance, rise) in ordering[1..].iter().zip(rises.chunks_exact(high)) {
            add_scaled(above, *chance, rise);
        }
        for top in (0..high).rev() {
            above[top] /= leaving;
            let (lower, own) = above.split_at_mut(top);
            add_scaled(lower, own[0], from(&self.of_period, top));
        }
        let per_review = next.iter().sum::<f64>().recip();
        next.iter_mut().for_each(|chance| *chance *= per_review);
        Ok(next)
    }

    /// For each stock above the reorder point, a row of the chain: where the first review that
    /// orders will find it. With them, the chance that a period has any demand.
    #[inline(always)]
    fn landings(&self, stocks: std::ops::Range<usize>, width: usize) -> (Vec<f64>, f64) {
        let (low, leaving) = (stocks.start, 1.0 - from(&self.of_period, 0)[0]);
        let mut landings = vec![0.0; stocks.len() * width];
        for stock in stocks {
            let (lower, row) = landings.split_at_mut((stock - low) * width);
            let (row, next) = (&mut row[..width], from(&self.of_period, stock));
            row[1..=low].copy_from_slice(&next[..low]);
            row[1] = rest_of(&next[1..]);
            for (strip, column) in row.chunks_mut(STRIP).zip((0..).step_by(STRIP)) {
                let starts = (0..).map(|above| column + above * width);
                add_rows(strip, 1.0, lower, starts.zip(next[low..stock].iter().copied()));
            }
            let per_leaving = leaving.recip();
            row.iter_mut().for_each(|chance| *chance *= per_leaving);
        }
        (landings, leaving)
    }

    /// The share of time with each stock on hand. `shares` are those of the spans in a period.
    #[inline(always)]
    pub fn stock_law(
        &self,
        at_review: &[f64],
        order: impl Fn(usize) -> usize,
        shares: [f64; 2],
    ) -> Vec<f64> {
        let (mut at_delivery, mut law) = (vec![0.0; at_review.len()], vec![0.0; at_review.len()]);
        let mut runs_out = 1.0_f64;
        for (stock, &chance) in at_review.iter().enumerate() {
            let (left, delivered) = (from(&self.falls[0], stock), &mut at_delivery[order(stock)..]);
            add_scaled(delivered, chance, left);
            runs_out -= left[0];
            delivered[0] += chance * runs_out.max(0.0);
        }
        for (part, start) in [at_review, &at_delivery].into_iter().enumerate() {
            for (stock, &chance) in start.iter().enumerate() {
                add_scaled(&mut law, shares[part] * chance, from(&self.falls_so_far[part], stock));
            }
        }
        law[0] = rest_of(&law[1..]);
        law
    }
}

/// The chances of ending with 0, 1, ..., `stock` units. The first leaves out a larger demand.
#[inline(always)]
fn from(falls: &[f64], stock: usize) -> &[f64] {
    &falls[falls.len() - 1 - stock..]
}

/// The chance that these leave. They are summed in four parts, which need not wait for each other.
#[inline(always)]
fn rest_of(chances: &[f64]) -> f64 {
    let (blocks, rest) = chances.as_chunks::<4>();
    let sums = blocks.iter().fold([0.0; 4], |sums, block| lanes(|k| sums[k] + block[k]));
    (1.0 - sums.iter().chain(rest).sum::<f64>()).max(0.0)
}
