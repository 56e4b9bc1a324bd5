//! Lost sales with split lines. Stock simply falls by the demand until it is gone, so the laws of
//! demand take the place of `Depletion`'s matrices, and each step costs a factor of the levels less.

use super::Model;
use crate::demand::compound;
use crate::math::add_scaled;
use crate::outcome::Result;

/// The laws of demand until the delivery, and from then until the next review. Each is reversed, so
/// that its last `stock + 1` terms are the chances of ending with 0, 1, ... of that stock.
pub struct SplitLines {
    falls: [Vec<f64>; 2],
    /// The same for the demand until a random moment of each span.
    falls_so_far: [Vec<f64>; 2],
}

impl SplitLines {
    pub fn new(model: &Model, spans: [f64; 2], levels: usize) -> Result<Self> {
        let mut laws = Self { falls: Default::default(), falls_so_far: Default::default() };
        for (part, span) in spans.into_iter().enumerate() {
            let (mut averaged, mut at_end) =
                compound::averaged_and_last_laws(model.demand, 0.0, span, levels, model.batch)?;
            averaged.reverse();
            at_end.reverse();
            (laws.falls[part], laws.falls_so_far[part]) = (at_end, averaged);
        }
        Ok(laws)
    }

    /// For each stock at a review from 0 up, which orders `order(stock)`: writes the law of stock at
    /// the next review into the row of `chain` that starts at `row_of(stock)`.
    #[inline(always)]
    pub fn write_steps(
        &self,
        levels: usize,
        order: impl Fn(usize) -> usize,
        row_of: impl Fn(usize) -> usize,
        chain: &mut [f64],
    ) {
        let ([first, second], length) = (&self.falls, self.falls[0].len());
        // The demand of the whole period, in the cases where the stock lasts until the delivery.
        let (mut lasting, mut runs_out) = (vec![0.0; length], 1.0_f64);
        for stock in 0..levels {
            let (delivered, row) = (order(stock), &mut chain[row_of(stock)..]);
            let law = &mut row[..=stock + delivered];
            law.copy_from_slice(from(&lasting, stock + delivered));
            add_scaled(law, runs_out.max(0.0), from(second, delivered));
            law[0] = (1.0 - law[1..].iter().sum::<f64>()).max(0.0);
            let chance = first[length - 1 - stock];
            add_scaled(&mut lasting, chance, &second[stock..]);
            runs_out -= chance;
        }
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
            delivered[0] += chance * runs_out.max(0.0);
            add_scaled(&mut delivered[1..], chance, &left[1..]);
            runs_out -= left[0];
        }
        for (part, start) in [at_review, &at_delivery].into_iter().enumerate() {
            for (stock, &chance) in start.iter().enumerate() {
                add_scaled(&mut law, shares[part] * chance, from(&self.falls_so_far[part], stock));
            }
        }
        law[0] = (1.0 - law[1..].iter().sum::<f64>()).max(0.0);
        law
    }
}

/// The chances of ending with 0, 1, ..., `stock` units. The first leaves out a larger demand.
#[inline(always)]
fn from(falls: &[f64], stock: usize) -> &[f64] {
    &falls[falls.len() - 1 - stock..]
}
