//! Lost sales with L <= R. Stock at a review is a Markov chain: run down for L, add the order,
//! run down for R - L.

use super::Model;
use super::depletion::{Depletion, add_time_in_stock};
use crate::math::{add_scaled, stationary};
use crate::outcome::Result;

/// Transitions rarer than this are left out of products.
const NEGLIGIBLE: f64 = 1e-30;

pub fn stock_law(model: &Model, reorder_point: i64) -> Result<Option<Vec<f64>>> {
    let levels = model.levels(reorder_point);
    let (before, after) =
        (model.terms.lead_time, model.terms.review_period - model.terms.lead_time);
    let products = if before > 0.0 && after > 0.0 { 2.0 } else { 1.0 };
    let work = products * (levels as f64).powi(3) / 3.0
        + Depletion::work(model, before, levels)
        + Depletion::work(model, after, levels);
    if work > model.effort.work {
        return Ok(None);
    }
    let until_delivery = Depletion::new(model, before, levels)?;
    let until_review = Depletion::new(model, after, levels)?;
    let order = |stock: usize| model.terms.pack.order(stock as i64, reorder_point) as usize;

    // The chain must start in its state 0, so that level and the starting stock trade places.
    let start = model.terms.starting_stock(reorder_point) as usize;
    let mut chain = vec![0.0; levels * levels];
    for (state, row) in chain.chunks_exact_mut(levels).enumerate() {
        let stock = if state == 0 {
            start
        } else if state == start {
            0
        } else {
            state
        };
        for (left, &chance) in until_delivery.from(stock).iter().enumerate() {
            let delivered = left + order(stock);
            if after == 0.0 {
                row[delivered] = chance;
            } else if chance > NEGLIGIBLE {
                add_scaled(row, chance, until_review.from(delivered));
            }
        }
        row.swap(0, start);
    }
    let mut at_review = stationary::by_elimination(chain, levels, model.batch)?;
    at_review.swap(0, start);

    let mut at_delivery = vec![0.0; levels];
    for (stock, &chance) in at_review.iter().enumerate() {
        add_scaled(&mut at_delivery[order(stock)..], chance, until_delivery.from(stock));
    }
    let mut law = vec![0.0; levels];
    add_time_in_stock(model, before, at_review, &mut law);
    add_time_in_stock(model, after, at_delivery, &mut law);
    Ok(Some(law))
}
