//! Sets the reorder point of (R,s,S) by simulation. Every trial sees the same orders.

use super::periodic::{Levels, Method, Problem};
use super::shelf::{Ordering, Rule, Rules};
use super::simulation::Shop;
use super::split::Item;
use crate::conventions::HIGHEST_TARGET;
use crate::math::roots::least_whole;
use crate::math::round_up;
use crate::outcome::{Error, Result};
use crate::parallel::batch::Batch;

/// A trial has at least this many order cycles and lines, which gives a standard error of about 0.1
/// points of fill rate.
const CYCLES: f64 = 2_000.0;
const LINES: f64 = 800_000.0;
/// A faster mover is simulated at this many lines a cycle, and its correction scaled up.
const MOST_LINES_IN_CYCLE: f64 = 1_000.0;

pub fn refine(
    problem: &Problem,
    net: Levels,
    rule: Rule,
    seed: u64,
    batch: &Batch,
) -> Result<Levels> {
    let Problem { item, sizes, lines, review_period, reviews_per_order, target } = *problem;
    let cycle = review_period * reviews_per_order;
    let scale = (item.rate * cycle / MOST_LINES_IN_CYCLE).max(1.0);
    let item = Item { rate: item.rate / scale, ..item };
    let start = Problem { item, ..*problem }.by_formula(Method::Net, false)?.unwrap_or(net);

    let rules = Rules::new(item.lead_time, Some(review_period), rule, lines);
    let shop = Shop { item, sizes, rules, seed, batch };
    let (gap, horizon) = (round_up(start.gap).max(1), (CYCLES * cycle).max(LINES / item.rate));
    let fill_rate = |reorder_point, horizon| -> Result<f64> {
        Ok(shop.run(Ordering::up_to(reorder_point, gap), Some(horizon))?.fill_rate().value)
    };
    // A short run finds s roughly, and a long one settles it. Both search in steps that move the
    // fill rate by less than its noise.
    let step = ((0.02 * start.protected.1) as i64).max(1);
    let least = |guess, stride, horizon| {
        let target = target.min(HIGHEST_TARGET);
        least_whole(
            |steps| Ok::<_, Error>(fill_rate(steps * step, horizon)? >= target),
            guess,
            stride,
        )
    };
    let rough = least(round_up(start.reorder_point) / step, 4, horizon / 8.0)?;
    let found = (least(rough, 1, horizon)? * step) as f64;
    // For a fast mover the formula errs mainly by ignoring lost sales, which grow in step with demand.
    let reorder_point = (net.reorder_point + scale * (found - start.reorder_point)).max(0.0);
    Ok(Levels { reorder_point, ..net })
}
