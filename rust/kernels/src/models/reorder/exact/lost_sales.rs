//! Lost sales with L <= R. Stock at a review is a Markov chain: run down for L, add the order,
//! run down for R - L.

use super::Model;
use super::depletion::{Depletion, add_time_in_stock};
use super::split_lines::SplitLines;
use crate::math::vectors::{BLOCK, STRIP, add_rows, vectorized};
use crate::math::{add_scaled, stationary};
use crate::outcome::Result;

/// Transitions rarer than this are left out of products.
const NEGLIGIBLE: f64 = 1e-30;

/// With fewer lines a review, the chance of any demand keeps too few digits for `SplitLines`.
const FEWEST_LINES: f64 = 1e-3;

/// How stock runs down before and after the delivery. That does not depend on the reorder point, so
/// one `Chain` serves every reorder point that needs at most `levels` stock levels.
pub struct Chain {
    pub levels: usize,
    run_down: RunDown,
}

enum RunDown {
    Split(SplitLines),
    /// Until the delivery, and from then until the review.
    Matrices([Depletion; 2]),
}

fn spans(model: &Model) -> [f64; 2] {
    [model.terms.lead_time, model.terms.review_period - model.terms.lead_time]
}

impl Chain {
    pub fn is_affordable(model: &Model, levels: usize) -> bool {
        let products = if spans(model).contains(&0.0) { 1.0 } else { 2.0 };
        let depleting: f64 =
            spans(model).map(|span| Depletion::work(model, span, levels)).iter().sum();
        products * (levels as f64).powi(3) / 3.0 + depleting <= model.effort.work
    }

    pub fn new(model: &Model, levels: usize) -> Result<Self> {
        let run_down = if model.serves_by_the_unit() && model.lines_per_review() > FEWEST_LINES {
            RunDown::Split(SplitLines::new(model, spans(model), levels)?)
        } else {
            let [first, second] = spans(model).map(|span| Depletion::new(model, span, levels));
            RunDown::Matrices([first?, second?])
        };
        Ok(Self { levels, run_down })
    }

    /// The law of stock at a review, at least up to the reorder point.
    pub fn at_review(&self, model: &Model, reorder_point: i64) -> Result<Vec<f64>> {
        vectorized(
            #[inline(always)]
            || {
                let order = |stock| order(model, stock, reorder_point);
                let depletions = match &self.run_down {
                    RunDown::Split(laws) => {
                        return laws.at_ordering_reviews(model, reorder_point, order);
                    }
                    RunDown::Matrices(depletions) => depletions,
                };
                let levels = model.levels(reorder_point);
                let width = levels.next_multiple_of(BLOCK);
                // The chain must start in its state 0, so that level and the starting stock trade places.
                let start = model.terms.starting_stock(reorder_point) as usize;
                let mut chain = vec![0.0; levels * width];
                for (state, row) in chain.chunks_exact_mut(width).enumerate() {
                    let stock = match state {
                        0 => start,
                        _ if state == start => 0,
                        _ => state,
                    };
                    step(model, depletions, stock, order(stock), row);
                    row.swap(0, start);
                }
                let mut law = stationary::by_elimination(chain, levels, &|| model.batch.check())?;
                law.swap(0, start);
                Ok(law)
            },
        )
    }

    /// The share of time with each stock on hand.
    pub fn stock_law(&self, model: &Model, reorder_point: i64, at_review: Vec<f64>) -> Vec<f64> {
        vectorized(
            #[inline(always)]
            || {
                let order = |stock| order(model, stock, reorder_point);
                let until_delivery = match &self.run_down {
                    RunDown::Matrices([first, _]) => first,
                    RunDown::Split(laws) => {
                        let shares = spans(model).map(|span| span / model.terms.review_period);
                        return laws.stock_law(
                            (at_review, model.levels(reorder_point)),
                            order,
                            shares,
                        );
                    }
                };
                let (mut at_delivery, mut law) =
                    (vec![0.0; at_review.len()], vec![0.0; at_review.len()]);
                for (stock, &chance) in at_review.iter().enumerate() {
                    let delivered = &mut at_delivery[order(stock)..];
                    add_scaled(delivered, chance, until_delivery.from(stock));
                }
                for (span, stock) in spans(model).into_iter().zip([at_review, at_delivery]) {
                    add_time_in_stock(model, span, stock, &mut law);
                }
                law
            },
        )
    }
}

/// The law of stock at the next review.
#[inline(always)]
fn step(
    model: &Model,
    [first, next]: &[Depletion; 2],
    stock: usize,
    order: usize,
    law: &mut [f64],
) {
    let left = first.from(stock);
    if spans(model)[1] == 0.0 {
        return law[order..=order + stock].copy_from_slice(left);
    }
    let least = left.iter().position(|&chance| chance > NEGLIGIBLE).unwrap_or(0);
    let strips = law[..(stock + order + 1).next_multiple_of(BLOCK)].chunks_mut(STRIP);
    for (strip, column) in strips.zip((0_usize..).step_by(STRIP)) {
        let first = least.max(column.saturating_sub(order));
        let starts = (first + order..).map(|delivered| delivered * next.width + column);
        add_rows(strip, 0.0, &next.rows, starts.zip(left[first..].iter().copied()));
    }
}

#[inline(always)]
fn order(model: &Model, stock: usize, reorder_point: i64) -> usize {
    model.terms.pack.order(stock as i64, reorder_point) as usize
}

/// In the long run all that is ordered is sold, so the fill rate is the mean order over the mean
/// demand of a review period.
pub fn fill_rate(model: &Model, reorder_point: i64, at_review: &[f64]) -> f64 {
    let ordered =
        |(stock, chance): (usize, &f64)| chance * order(model, stock, reorder_point) as f64;
    at_review.iter().enumerate().map(ordered).sum::<f64>()
        / (model.demand.mean() * model.terms.review_period)
}
