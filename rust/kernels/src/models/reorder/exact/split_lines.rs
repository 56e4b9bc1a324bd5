//! Lost sales with split lines. Stock simply falls by the demand until it is gone, so the laws of
//! demand take the place of `Depletion`'s matrices.

use std::cell::Cell;

use super::Model;
use crate::demand::compound;
use crate::math::vectors::{BLOCK, STRIP, add_rows};
use crate::math::{add_scaled, stationary};
use crate::outcome::Result;

/// A thread keeps a workspace of up to so many numbers from one chain to the next.
const MOST_KEPT: usize = 1 << 16;

thread_local! {
    /// It is too large for the allocator's quick path, and a small chain takes only microseconds.
    static WORKSPACE: Cell<Vec<f64>> = const { Cell::new(Vec::new()) };
}

/// Laws of demand. Each is reversed, so that its last `stock + 1` terms are the chances of ending
/// with 0, 1, ... of that stock.
pub struct SplitLines {
    /// Until the delivery, and from then until the next review.
    falls: [Vec<f64>; 2],
    /// Until a random moment of each of those spans. Zeros follow, so that the law from any stock
    /// can be read as a whole row.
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
        let padded = |law: Vec<f64>| {
            let mut row = vec![0.0; 2 * levels + BLOCK];
            row.iter_mut().zip(law.iter().rev()).for_each(|(to, from)| *to = *from);
            row
        };
        let of_span = |span| compound::averaged_and_last_laws(demand, 0.0, span, levels, batch);
        let first = of_span(spans[0])?;
        let second = if spans[1] == spans[0] { first.clone() } else { of_span(spans[1])? };
        Ok(Self {
            falls: [first.1, second.1].map(reversed),
            falls_so_far: [first.0, second.0].map(padded),
            of_period: reversed(compound::law(demand, terms.review_period, levels, batch)?),
        })
    }

    /// The chance that a review finds each stock up to the reorder point.
    ///
    /// Stock above that only falls, so the chain steps from one review that orders to the next. Its
    /// state 0 is the start, and stock `x` is `x + 1`. A last column counts the reviews in between.
    #[inline(always)]
    pub fn at_ordering_reviews(
        &self,
        model: &Model,
        reorder_point: i64,
        order: impl Fn(usize) -> usize,
    ) -> Result<Vec<f64>> {
        let (levels, low) = (model.levels(reorder_point), reorder_point as usize + 1);
        let width = (low + 2).next_multiple_of(BLOCK);
        let length = (2 * levels + 1) * width;
        let mut scratch = WORKSPACE.take();
        scratch.resize(scratch.len().max(length + BLOCK), 0.0);
        // Rows that start on a cache line load faster.
        let first = scratch.as_ptr().align_offset(size_of::<[f64; BLOCK]>()).min(BLOCK);
        let (from_review, rest) = scratch[first..][..length].split_at_mut((levels - low) * width);
        let (from_delivery, chain) = rest.split_at_mut(levels * width);
        // No delivery leaves less than the least order.
        let least = order(low - 1);
        from_review.fill(0.0);
        from_delivery[least * width..].fill(0.0);

        // Where the next review that orders finds the stock: from a review that does not order, ...
        let per_fall = self.chance_of_a_fall().recip();
        let mut runs_out = 1.0 - from(&self.of_period, low - 1).iter().sum::<f64>();
        for stock in low..levels {
            let (lower, row) = from_review.split_at_mut((stock - low) * width);
            let (row, next) = (&mut row[..width], from(&self.of_period, stock));
            row[2..=low].copy_from_slice(&next[1..low]);
            (row[1], row[low + 1]) = (runs_out.max(0.0), 1.0);
            mix(row, per_fall, lower, next[low..stock].iter().map(|chance| chance * per_fall));
            runs_out -= next[0];
        }
        // ... from a delivery, ...
        runs_out = from(&self.falls[1], least - 1).iter().rfold(1.0, |left, chance| left - chance);
        for (stock, row) in from_delivery.chunks_exact_mut(width).enumerate().skip(least) {
            let next = from(&self.falls[1], stock);
            let (ordering, above) = next.split_at(low.min(stock + 1));
            row[1..=ordering.len()].copy_from_slice(ordering);
            row[1] = runs_out.max(0.0);
            if !above.is_empty() {
                mix(row, 1.0, from_review, above.iter().copied());
            }
            runs_out -= next[0];
        }
        // ... and from a review that orders.
        let start = model.terms.starting_stock(reorder_point) as usize - low;
        chain[..width].copy_from_slice(&from_review[start * width..][..width]);
        runs_out = 1.0;
        for (stock, row) in chain.chunks_exact_mut(width).skip(1).enumerate() {
            let left = from(&self.falls[0], stock);
            let (sold_out, others) = from_delivery[order(stock) * width..].split_at(width);
            row.iter_mut().zip(sold_out).for_each(|(to, from)| *to = runs_out.max(0.0) * from);
            mix(row, 1.0, others, left[1..].iter().copied());
            runs_out -= left[0];
        }

        let between = &mut from_delivery[..low];
        let counted = chain.chunks_exact(width).skip(1).map(|row| row[low + 1]);
        between.iter_mut().zip(counted).for_each(|(reviews, count)| *reviews = count);
        let mut law = stationary::eliminate(chain, low + 1, &|| model.batch.check())?;
        law.remove(0);
        let reviews: f64 = law.iter().zip(&*between).map(|(chance, more)| chance * more).sum();
        let per_review = (1.0 + reviews).recip();
        law.iter_mut().for_each(|chance| *chance *= per_review);
        if scratch.len() <= MOST_KEPT {
            WORKSPACE.set(scratch);
        }
        Ok(law)
    }

    fn chance_of_a_fall(&self) -> f64 {
        1.0 - from(&self.of_period, 0)[0]
    }

    /// The share of time with each stock on hand, from the law `at_ordering_reviews`. `shares` are
    /// those of the spans in a period.
    #[inline(always)]
    pub fn stock_law(
        &self,
        (mut at_review, levels): (Vec<f64>, usize),
        order: impl Fn(usize) -> usize,
        shares: [f64; 2],
    ) -> Vec<f64> {
        let (low, mut at_delivery, mut runs_out) = (at_review.len(), vec![0.0; levels], 1.0_f64);
        for (stock, &chance) in at_review.iter().enumerate() {
            let (left, delivered) = (from(&self.falls[0], stock), &mut at_delivery[order(stock)..]);
            add_scaled(delivered, chance, left);
            runs_out -= left[0];
            delivered[0] += chance * runs_out.max(0.0);
        }
        // A review that does not order follows a delivery, or another such review.
        at_review.resize(levels, 0.0);
        for stock in (low..levels).rev() {
            let reaching = |law: &[f64], falls: &[f64]| -> f64 {
                law[stock..].iter().zip(falls.iter().rev()).map(|(start, fall)| start * fall).sum()
            };
            let inflow =
                reaching(&at_delivery, &self.falls[1]) + reaching(&at_review, &self.of_period);
            at_review[stock] = inflow / self.chance_of_a_fall();
        }
        for (stock, &chance) in at_review.iter().enumerate().skip(low) {
            add_scaled(&mut at_delivery, chance, from(&self.falls[0], stock));
        }
        let (mut law, top) = (vec![0.0; levels.next_multiple_of(BLOCK)], self.of_period.len() - 1);
        for (part, start) in [at_review, at_delivery].iter().enumerate() {
            for (strip, column) in law.chunks_mut(STRIP).zip((0..).step_by(STRIP)) {
                let stocks = start.iter().enumerate().skip(column);
                let rows =
                    stocks.map(|(stock, chance)| (top - stock + column, shares[part] * chance));
                add_rows(strip, 1.0, &self.falls_so_far[part], rows);
            }
        }
        law.truncate(levels);
        law[0] = (1.0 - law[1..].iter().sum::<f64>()).max(0.0);
        law
    }
}

/// `row = kept * row + the first rows of the matrix, each times its weight`.
#[inline(always)]
fn mix(row: &mut [f64], kept: f64, matrix: &[f64], weights: impl Iterator<Item = f64> + Clone) {
    let width = row.len();
    for (place, strip) in row.chunks_mut(STRIP).enumerate() {
        let rows = weights.clone().enumerate();
        add_rows(
            strip,
            kept,
            matrix,
            rows.map(|(at, weight)| (at * width + place * STRIP, weight)),
        );
    }
}

/// The chances of ending with 0, 1, ..., `stock` units. The first leaves out a larger demand.
#[inline(always)]
fn from(falls: &[f64], stock: usize) -> &[f64] {
    &falls[falls.len() - 1 - stock..]
}
