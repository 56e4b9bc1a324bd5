//! Lost sales with L > R, where the state at a review holds the open orders as well as the stock.
//!
//! Each review period then has one delivery: the oldest open order. The chain steps from a review
//! to that delivery, and on to the next review.

use std::collections::HashMap;

use super::Model;
use super::depletion::{Depletion, add_time_in_stock};
use crate::math::{add_scaled, gcd, stationary};
use crate::outcome::Result;

/// Iterations that a chain typically needs. More may be taken, within the effort allowed.
const TYPICAL_STEPS: f64 = 200.0;

/// The states that share a list of open orders: one for each stock that fits beside them.
struct Block {
    /// Oldest first; 0 where a review ordered nothing.
    orders: Vec<usize>,
    first_state: usize,
    stocks: usize,
}

struct Chain {
    blocks: Vec<Block>,
    /// For each state, the first state of the block that its review leads to.
    leads_to: Vec<usize>,
    until_delivery: Depletion,
    until_review: Option<Depletion>,
}

pub fn stock_law(model: &Model, reorder_point: i64) -> Result<Option<Vec<f64>>> {
    let (review_period, lead_time) = (model.terms.review_period, model.terms.lead_time);
    let open = (lead_time / review_period - 1e-12).ceil().max(2.0) - 1.0;
    let before = (lead_time - open * review_period).clamp(0.0, review_period);
    let after =
        if review_period - before < 1e-9 * review_period { 0.0 } else { review_period - before };
    let before = review_period - after;
    let levels = model.levels(reorder_point);
    let work_per_step = step_work(model, levels, open);
    let setup = Depletion::work(model, before, levels) + Depletion::work(model, after, levels);
    if setup + TYPICAL_STEPS * work_per_step > model.effort.work {
        return Ok(None);
    }
    let chain = Chain::new(model, reorder_point, open as usize, (before, after))?;
    let states = chain.leads_to.len();

    // The chain must start in its state 0, so that state and the starting one trade places.
    let start = model.terms.starting_stock(reorder_point) as usize;
    let (mut swapped, mut delivered) = (vec![0.0; states], vec![0.0; states]);
    let mut step = |law: &[f64], next: &mut [f64]| {
        swapped.copy_from_slice(law);
        swapped.swap(0, start);
        chain.to_delivery(&swapped, &mut delivered);
        chain.to_review(&delivered, next);
        next.swap(0, start);
    };
    let found = if (states as f64).powi(3) / 3.0 < model.effort.work.min(1e8) {
        let (mut matrix, mut from) = (vec![0.0; states * states], vec![0.0; states]);
        for (state, row) in matrix.chunks_exact_mut(states).enumerate() {
            from[state] = 1.0;
            step(&from, row);
            from[state] = 0.0;
        }
        Some(stationary::by_elimination(matrix, states, &|| model.batch.check())?)
    } else {
        let tolerance = 1e-11 * model.lines_per_review().min(1.0);
        let most_steps = (model.effort.work / work_per_step) as usize;
        stationary::by_iteration(states, step, tolerance, most_steps, &|| model.batch.check())?
    };
    let Some(mut at_review) = found else { return Ok(None) };
    at_review.swap(0, start);

    chain.to_delivery(&at_review, &mut delivered);
    let mut law = vec![0.0; levels];
    add_time_in_stock(model, before, chain.stock_law(&at_review, levels), &mut law);
    add_time_in_stock(model, after, chain.stock_law(&delivered, levels), &mut law);
    Ok(Some(law))
}

/// A bound on the work of one step. It counts the ways to divide the position among `open` orders
/// and the stock on hand, which is a binomial coefficient.
fn step_work(model: &Model, levels: usize, open: f64) -> f64 {
    let pack = model.terms.pack;
    let packs = (levels - 1) as f64 / gcd(pack.moq, pack.ioq) as f64;
    let order_lists =
        (1..=open as usize).fold(1.0, |ways, k| ways * (packs.floor() + k as f64) / k as f64);
    let mean_stocks = 1.0 + levels as f64 / (open + 1.0);
    // Short rows cost more in bookkeeping than in multiplications.
    order_lists * mean_stocks * (mean_stocks + 16.0) + order_lists * open
}

impl Chain {
    /// Finds every list of open orders that can follow from none.
    fn new(
        model: &Model,
        reorder_point: i64,
        open: usize,
        (before, after): (f64, f64),
    ) -> Result<Self> {
        let levels = model.levels(reorder_point);
        let mut blocks = vec![Block { orders: vec![0; open], first_state: 0, stocks: levels }];
        let mut first_states = HashMap::from([(vec![0; open], 0)]);
        let (mut leads_to, mut states) = (Vec::new(), levels);
        let mut visited = 0;
        while let Some(block) = blocks.get(visited) {
            model.batch.check()?;
            let (on_order, stocks) = (levels - block.stocks, block.stocks);
            let mut orders = block.orders.clone();
            orders.rotate_left(1);
            for position in on_order..on_order + stocks {
                orders[open - 1] = model.terms.pack.order(position as i64, reorder_point) as usize;
                if !first_states.contains_key(&orders) {
                    let stocks = levels - orders.iter().sum::<usize>();
                    first_states.insert(orders.clone(), states);
                    blocks.push(Block { orders: orders.clone(), first_state: states, stocks });
                    states += stocks;
                }
                leads_to.push(first_states[&orders]);
            }
            visited += 1;
        }
        let until_delivery = Depletion::new(model, before, levels)?;
        let until_review =
            (after > 0.0).then(|| Depletion::new(model, after, levels)).transpose()?;
        Ok(Self { blocks, leads_to, until_delivery, until_review })
    }

    fn to_delivery(&self, at_review: &[f64], delivered: &mut [f64]) {
        delivered.fill(0.0);
        for block in &self.blocks {
            for (stock, state) in (block.first_state..block.first_state + block.stocks).enumerate()
            {
                if at_review[state] > 0.0 {
                    let target = &mut delivered[self.leads_to[state] + block.orders[0]..];
                    add_scaled(target, at_review[state], self.until_delivery.from(stock));
                }
            }
        }
    }

    fn to_review(&self, delivered: &[f64], at_review: &mut [f64]) {
        let Some(until_review) = &self.until_review else {
            return at_review.copy_from_slice(delivered);
        };
        for block in &self.blocks {
            for (stock, &chance) in
                delivered[block.first_state..][..block.stocks].iter().enumerate()
            {
                if chance > 0.0 {
                    add_scaled(
                        &mut at_review[block.first_state..],
                        chance,
                        until_review.from(stock),
                    );
                }
            }
        }
    }

    fn stock_law(&self, state_law: &[f64], levels: usize) -> Vec<f64> {
        let mut law = vec![0.0; levels];
        for block in &self.blocks {
            add_scaled(&mut law, 1.0, &state_law[block.first_state..][..block.stocks]);
        }
        law
    }
}
