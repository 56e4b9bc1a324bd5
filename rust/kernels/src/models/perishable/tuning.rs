//! Improves Tekin's optimum for goods that age from arrival, on common random numbers.

use std::collections::HashMap;

use super::arrival::{Effort, Simulator};
use super::item::{Form, Item, Policy};
use crate::limits;
use crate::math::poisson::Table;
use crate::math::roots::rising_through_zero;
use crate::outcome::Result;
use crate::parallel::batch::Batch;

/// The best few of the search are judged again on a longer run, where luck counts for less.
const FINALISTS: usize = 3;

/// A simulated policy. Trials rank by how far they miss the target, and then by cost.
#[derive(Clone, Copy)]
struct Trial {
    policy: Policy,
    miss: f64,
    cost: f64,
}

impl Trial {
    fn order(&self, other: &Self) -> std::cmp::Ordering {
        self.miss.total_cmp(&other.miss).then(self.cost.total_cmp(&other.cost))
    }

    fn beats(&self, other: &Self) -> bool {
        self.order(other).is_lt()
    }
}

struct Tuner<'a> {
    item: &'a Item,
    form: Form,
    allowed: Option<f64>,
    simulator: Simulator,
    tried: HashMap<(i64, i64), Trial>,
    batch: &'a Batch<'a>,
}

pub fn tune(
    item: &Item,
    form: Form,
    allowed: Option<f64>,
    start: Policy,
    seed: u64,
    batch: &Batch,
) -> Result<Policy> {
    // The final run has the seed itself, and so is the one that `evaluate` reports.
    let simulator = Simulator::new(item, Effort::SEARCH, !seed)?;
    let mut tuner = Tuner { item, form, allowed, simulator, tried: HashMap::new(), batch };
    let found = tuner.descend(start)?.policy;
    let mut finalists: Vec<Trial> = tuner.tried.drain().map(|(_, trial)| trial).collect();
    let key = |trial: &Trial| (trial.policy.quantity, trial.policy.reorder_point);
    finalists.sort_by(|a, b| a.order(b).then(key(a).cmp(&key(b))));
    tuner.simulator = Simulator::new(item, Effort::FINAL, seed)?;
    let mut best = tuner.trial(found.quantity, found.reorder_point)?;
    for (place, finalist) in finalists.iter().enumerate().take(4 * FINALISTS) {
        if place < FINALISTS || (best.miss > 0.0 && finalist.miss == 0.0) {
            let trial = tuner.trial(finalist.policy.quantity, finalist.policy.reorder_point)?;
            best = if trial.beats(&best) { trial } else { best };
        }
    }
    Ok(best.policy)
}

impl Tuner<'_> {
    /// Searches over quantities, each with its best reorder point.
    fn descend(&mut self, start: Policy) -> Result<Trial> {
        let Item { rate, lead_time, shelf_life, .. } = *self.item;
        let life_demand = (rate * shelf_life).min(limits::PACK as f64);
        let largest = Table::new(life_demand).last().clamp(start.quantity, limits::PACK);
        let spread = (rate * lead_time).sqrt();
        let mut near = start.reorder_point;
        let with_quantity = |quantity: i64| {
            let highest = if self.form == Form::TimerOnly { 0 } else { quantity - 1 };
            let mut from = |start: i64| {
                line_search(start.min(highest), (0, highest), spread, |level| {
                    self.trial(quantity, level)
                })
            };
            // Where the timer places every order, a small change in r changes nothing and the
            // search stalls. So it also starts from an r that covers the lead time's demand.
            let (here, safe) = (from(near)?, from((rate * lead_time + 2.0 * spread) as i64 + 1)?);
            let best = if safe.beats(&here) { safe } else { here };
            near = best.policy.reorder_point;
            Ok(best)
        };
        line_search(
            start.quantity,
            (1, largest),
            2.0 * (start.quantity as f64).sqrt(),
            with_quantity,
        )
    }

    /// Simulates a quantity and reorder point, with the best timer for them.
    fn trial(&mut self, quantity: i64, reorder_point: i64) -> Result<Trial> {
        if let Some(known) = self.tried.get(&(quantity, reorder_point)) {
            return Ok(*known);
        }
        self.batch.check()?;
        let (life, order_deadline) =
            (self.item.shelf_life, self.item.shelf_life - self.item.lead_time);
        // By this age a batch has waited for its predecessor, and sold out too.
        let end = order_deadline.min(3.0 * (quantity + 10) as f64 / self.item.rate);
        let with_timer = |timer| Policy { quantity, reorder_point, timer };
        let mut best = self.judge(with_timer(life));
        match self.allowed {
            _ if self.form == Form::StockOnly => {}
            Some(_) if best.miss == 0.0 => {}
            Some(allowed) => {
                let timely = self.judge(with_timer(order_deadline));
                let bounds = if timely.miss == 0.0 { (order_deadline, life) } else { (0.0, end) };
                let excess = |timer| {
                    (self.simulator.cycle(with_timer(timer)).lost_share() / allowed + 1e-3).ln()
                        - 1e-3_f64.ln_1p()
                };
                let timer = rising_through_zero(excess, bounds, 1e-4 * (bounds.1 - bounds.0));
                for trial in [timely, self.judge(with_timer(timer))] {
                    best = if trial.beats(&best) { trial } else { best };
                }
            }
            None => {
                // As in Tekin's model, ordering after the deadline never lowers the cost.
                const STEPS: i64 = 256;
                let at_step = |step| Ok(self.judge(with_timer(end * step as f64 / STEPS as f64)));
                let timed = line_search(STEPS, (0, STEPS), 0.5 * STEPS as f64, at_step)?;
                best = if timed.beats(&best) { timed } else { best };
            }
        }
        self.tried.insert((quantity, reorder_point), best);
        Ok(best)
    }

    fn judge(&mut self, policy: Policy) -> Trial {
        let cycle = self.simulator.cycle(policy);
        let miss = self.allowed.map_or(0.0, |allowed| (cycle.lost_share() / allowed).ln().max(0.0));
        // The miss is rounded up to 0.1%, so that a negligible gain towards an unreachable target
        // does not outrank a lower cost.
        Trial { policy, miss: (miss * 1e3).ceil(), cost: cycle.cost(&self.item.costs) }
    }
}

/// Walks downhill in shrinking steps, looking two steps ahead. `scale` is the size of a large move.
fn line_search(
    start: i64,
    (low, high): (i64, i64),
    scale: f64,
    mut trial: impl FnMut(i64) -> Result<Trial>,
) -> Result<Trial> {
    let (mut at, mut best) = (start, trial(start)?);
    let (mut step, finest) = ((scale / 4.0).max(1.0) as i64, (scale / 100.0).max(1.0) as i64);
    loop {
        let from = at;
        for direction in [1, -1] {
            let (mut next, mut failures, mut stride) = (from, 0, step);
            while failures < 2 && (low..=high).contains(&(next + direction)) {
                next = (next + direction * stride).clamp(low, high);
                let tried = trial(next)?;
                if tried.beats(&best) {
                    (at, best, failures) = (next, tried, 0);
                    stride = step.max((at - from).abs() / 4);
                } else {
                    (failures, stride) = (failures + 1, step);
                }
            }
        }
        if step <= finest && (at - from).abs() < 8 * step {
            return Ok(best);
        }
        step = (step / 3).max(finest);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::models::perishable::item::{Ageing, Costs, Gaps};
    use crate::models::perishable::search::cheapest;

    #[test]
    fn the_descent_comes_close_to_trying_every_policy() {
        let (batch, form) = (Batch::default(), Form::Full);
        let lives = [(0.25, 12.0), (0.5, 15.0), (2.0, 4.0), (5.0, 1.2), (5.0, 2.0), (5.0, 4.0)];
        for ((rate, shelf_life), waste) in
            lives.into_iter().flat_map(|life| [(life, 1.0), (life, 20.0)])
        {
            for (allowed, lost_sale) in [(Some(0.01), 0.0), (Some(0.1), 0.0), (None, 60.0)] {
                let costs = Costs { order: 50.0, holding: 1.0, waste, lost_sale };
                let (ageing, gaps) = (Ageing::Arrival, Gaps::Exponential);
                let item = &Item { rate, lead_time: 1.0, shelf_life, costs, ageing, gaps };
                let simulator = Simulator::new(item, Effort::SEARCH, 0).unwrap();
                let tried = HashMap::new();
                let mut tuner = Tuner { item, form, allowed, simulator, tried, batch: &batch };
                let found = tuner.descend(cheapest(item, form, allowed, &batch).unwrap()).unwrap();
                let all = (1..25).flat_map(|quantity| (0..quantity).map(move |r| (quantity, r)));
                let best =
                    all.map(|(q, r)| tuner.trial(q, r).unwrap()).min_by(Trial::order).unwrap();
                let (ours, theirs) = (found.policy, best.policy);
                assert!(
                    found.miss == 0.0 && found.cost <= 1.002 * best.cost,
                    "{item:?} {allowed:?} {ours:?} {theirs:?}"
                );
            }
        }
    }
}
