//! The global optimum, where batches age from opening.
//!
//! For one Q, sales and waste are fixed. A later order holds less stock and loses more sales, and
//! the target sets a budget of lost sales. The stock saved per lost sale falls with each unit sold
//! before ordering, and is least after the order deadline. So the budget is best spent in that
//! order, which leaves two policies to compare. One waits for as many sales as the budget allows
//! with the timer at the deadline, and spends the rest on a later timer. The other waits for one
//! sale more, with an earlier timer.

use super::item::{Cycle, Form, Gaps, Item, Policy};
use super::opening::{Delay, Opening};
use super::renewal::Renewal;
use crate::limits;
use crate::math::gamma::Gamma;
use crate::math::roots::rising_through_zero;
use crate::outcome::{Error, Result};
use crate::parallel::batch::Batch;

/// If the target is out of reach, the loss allowed becomes the least that any policy has, plus this
/// share of demand.
const NEAR_ENOUGH: f64 = 1e-4;
/// Q grows by these shares of itself in successive scans, so that the last can skip nearly all.
const STRIDES: [f64; 3] = [0.25, 0.01, 0.0];
/// The search gives up after this many quantities tried, times the rows of a Poisson table.
const MOST_WORK: f64 = 1e10;

/// `allowed` is the share of demand that may be lost. With none, lost sales are charged at their
/// cost.
pub fn cheapest(item: &Item, form: Form, allowed: Option<f64>, batch: &Batch) -> Result<Policy> {
    let renewal = (item.gaps != Gaps::Exponential).then(|| Renewal::new(item)).transpose()?;
    let mut search = Search {
        item,
        form,
        allowed,
        model: Opening::new(item)?,
        renewal,
        best: Policy::default(),
        cost: f64::INFINITY,
        work: 0.0,
        bounding: form == Form::Full && allowed.is_some(),
    };
    let largest = search.model.in_life.last().clamp(1, limits::PACK);
    if let Some(allowed) = &mut search.allowed
        && item.shelf_life.is_finite()
    {
        let earliest = if form == Form::StockOnly { item.shelf_life } else { 0.0 };
        let eager = Policy { quantity: largest, reorder_point: largest - 1, timer: earliest };
        let least = search.model.cycle(eager).lost_share();
        if least >= *allowed * (1.0 - 1e-9) {
            *allowed = least + NEAR_ENOUGH * (1.0 - least);
        }
    }
    for stride in STRIDES {
        if stride == 0.0 || search.cost.is_infinite() || search.best.quantity as f64 * stride >= 2.0
        {
            search.scan(stride, largest, batch)?;
        }
    }
    if std::mem::take(&mut search.bounding) {
        search.cost = f64::INFINITY;
        search.try_quantity(search.best.quantity.max(1));
        search.scan(0.0, largest, batch)?;
    }
    if search.cost.is_finite() { Ok(search.best) } else { Err(Error::TooLarge) }
}

struct Search<'a> {
    item: &'a Item,
    form: Form,
    allowed: Option<f64>,
    model: Opening,
    /// Replaces `model` where gaps are not exponential.
    renewal: Option<Renewal>,
    best: Policy,
    cost: f64,
    work: f64,
    /// While true, `cost` is only a lower bound, which is cheap because it needs no timer. The
    /// quantity with the best bound is then solved first, and its cost rules out most others.
    bounding: bool,
}

impl Search<'_> {
    fn scan(&mut self, stride: f64, largest: i64, batch: &Batch) -> Result<()> {
        let (mut quantity, mut steps) = (1, 0_usize);
        while self.try_quantity(quantity) && quantity < largest {
            quantity = largest.min(quantity + 1 + (quantity as f64 * stride) as i64);
            steps += 1;
            if self.work > MOST_WORK || quantity == limits::PACK {
                return Err(Error::TooLarge);
            }
            if steps.is_multiple_of(256) {
                batch.check()?;
            }
        }
        Ok(())
    }

    /// Returns false once no larger quantity can be cheaper.
    fn try_quantity(&mut self, quantity: i64) -> bool {
        let Item { rate, lead_time, shelf_life, costs, .. } = *self.item;
        // The cycle with no batch waiting, whatever the gaps.
        let bare = self.model.cycle_after(quantity, Delay { sold: f64::INFINITY, lost: 0.0 });
        // Aiming a hair inside keeps rounding from leaving the fill rate below its target.
        let budget = self.allowed.map(|share| bare.sold * share / (1.0 - share) * (1.0 - 1e-10));
        // A lower bound on the cost at this quantity. Cost is monotone in the sales lost, so it is
        // least at one end of their range.
        let floor = |orders: f64, least_lost: f64| {
            let losing = |lost| Cycle { orders, lost, length: (bare.sold + lost) / rate, ..bare };
            let most_lost = budget.unwrap_or(rate * lead_time);
            // More regular gaps start the lead time with a whole gap, which spares up to a unit.
            let spared = if self.renewal.is_some() { costs.holding } else { 0.0 };
            losing(least_lost).cost(&costs).min(losing(most_lost).cost(&costs)) - spared
        };
        // A cycle sells for one shelf life at most, so this floor only rises with the quantity.
        if floor(bare.sold / (rate * shelf_life), 0.0) >= self.cost {
            return false;
        }
        let least_lost = if self.renewal.is_some() { 0.0 } else { bare.lost };
        if budget.is_some_and(|budget| least_lost > budget) || floor(1.0, least_lost) >= self.cost {
            return true;
        }
        self.work += (self.model.in_lead.last() - self.model.in_lead.first()) as f64;
        match (self.form, budget) {
            (Form::TimerOnly, Some(budget)) => {
                self.spend_on_timer(quantity, 0, budget, 0.0, shelf_life)
            }
            (Form::TimerOnly, None) => self.price_timer(quantity),
            _ if self.renewal.is_some() => self.try_reorder_points(quantity),
            (_, Some(budget)) => self.spend(quantity, budget, budget - bare.lost),
            (_, None) => self.price(quantity),
        }
        true
    }

    fn cycle(&mut self, policy: Policy) -> Cycle {
        match &self.renewal {
            Some(renewal) => renewal.cycle(policy),
            None => self.model.cycle(policy),
        }
    }

    fn offer(&mut self, policy: Policy, cycle: Cycle) {
        let cost = cycle.cost(&self.item.costs);
        if cost < self.cost && self.allowed.is_none_or(|allowed| cycle.lost_share() <= allowed) {
            (self.best, self.cost) = (policy, cost);
        }
    }

    fn try_policy(&mut self, quantity: i64, reorder_point: i64, timer: f64) {
        let policy = Policy { quantity, reorder_point, timer };
        let cycle = self.cycle(policy);
        self.offer(policy, cycle);
    }

    /// Visits each number of sales to wait for before ordering, with the timer at the order
    /// deadline or, for (Q,r), off. Numbers too small to lose anything are skipped. Stops when
    /// `visit` returns false.
    fn walk(&self, quantity: i64, mut visit: impl FnMut(i64, Delay) -> bool) {
        let Opening { in_time, in_life, .. } = &self.model;
        let timed = self.form == Form::Full;
        let ordering = if timed { in_time } else { in_life };
        let mut at_risk = 0.0;
        let mut first = self.model.first_risky_sale(quantity) - 1;
        if !timed {
            first = first.min(in_time.first() - 1).max(0);
        }
        for trigger in first..=quantity {
            if trigger > first {
                at_risk += in_time.at_least(trigger) * self.model.risk(quantity, trigger);
            }
            let sold = ordering.capped(trigger);
            let lost = at_risk + (sold - in_time.capped(trigger)).max(0.0);
            if !visit(trigger, Delay { sold, lost }) {
                return;
            }
        }
    }

    /// Tries the best policies for a quantity that lose at most `budget` sales in a cycle.
    /// `to_spend` is the part of that budget that is left after the unavoidable loss.
    fn spend(&mut self, quantity: i64, budget: f64, to_spend: f64) {
        let (mut trigger, mut delay) = (0, Delay::default());
        self.walk(quantity, |next, next_delay| {
            if next_delay.lost <= to_spend {
                (trigger, delay) = (next, next_delay);
            }
            next_delay.lost <= to_spend
        });
        let (life, order_deadline) = (self.item.shelf_life, self.model.order_deadline());
        if self.form == Form::StockOnly {
            if trigger > 0 {
                let policy = Policy { quantity, reorder_point: quantity - trigger, timer: life };
                self.offer(policy, self.model.cycle_after(quantity, delay));
            }
            return;
        }
        // The cost has a lower bound: at best, the rest of the budget saves as much stock per lost
        // sale as waiting for the next sale does.
        let risk = if trigger < quantity { self.model.risk(quantity, trigger + 1) } else { 1.0 };
        let ideal = Delay { sold: delay.sold + (to_spend - delay.lost) / risk, lost: to_spend };
        let bound = self.model.cycle_after(quantity, ideal).cost(&self.item.costs);
        if bound >= self.cost {
            return;
        }
        if self.bounding {
            (self.best.quantity, self.cost) = (quantity, bound);
            return;
        }
        if trigger > 0 {
            self.spend_on_timer(quantity, quantity - trigger, budget, order_deadline, life);
        }
        if trigger < quantity {
            self.spend_on_timer(quantity, quantity - trigger - 1, budget, 0.0, order_deadline);
        }
    }

    /// A time by which the batch has surely sold out.
    fn sold_out_by(&self, quantity: i64) -> f64 {
        (quantity as f64 + 9.0 * (quantity as f64).sqrt() + 30.0) / self.item.rate
    }

    /// Tries the latest timer from `low` to `high` that keeps lost sales within `budget`.
    fn spend_on_timer(
        &mut self,
        quantity: i64,
        reorder_point: i64,
        budget: f64,
        low: f64,
        high: f64,
    ) {
        let end = high.min(self.sold_out_by(quantity));
        let overspent = |timer| self.cycle(Policy { quantity, reorder_point, timer }).lost - budget;
        let timer = rising_through_zero(overspent, (low.min(end), end), 1e-11 * end);
        let never = timer == end && self.renewal.is_none();
        self.try_policy(quantity, reorder_point, if never { high } else { timer });
    }

    /// Tries the best policies for a quantity when lost sales have a cost. Ordering after the
    /// deadline then pays only if losing all demand does, so the timer is at the deadline or off.
    fn price(&mut self, quantity: i64) {
        let (costs, life) = (self.item.costs, self.item.shelf_life);
        let least_trigger = i64::from(self.form == Form::StockOnly);
        let (mut trigger, mut cost) = (quantity, f64::INFINITY);
        // From here on every sale waited for is lost later, so the cost moves one way to the end.
        let sure_to_run_out = quantity - self.model.in_lead.first() + 1;
        self.walk(quantity, |next, delay| {
            let next_cost = self.model.cycle_after(quantity, delay).cost(&costs);
            if next_cost < cost && next >= least_trigger {
                (trigger, cost) = (next, next_cost);
            }
            next < sure_to_run_out
        });
        match self.form {
            Form::StockOnly => self.try_policy(quantity, quantity - trigger, life),
            _ if trigger == 0 => self.try_policy(quantity, quantity - 1, 0.0),
            _ => self.try_policy(quantity, quantity - trigger, self.model.order_deadline()),
        }
        self.try_policy(quantity, 0, life);
    }

    /// Tries the best (Q,T) when lost sales have a cost. The slope of the cost in the timer changes
    /// sign once before the order deadline.
    fn price_timer(&mut self, quantity: i64) {
        let Item { rate, lead_time, shelf_life, costs, .. } = *self.item;
        let end = self.model.order_deadline().min(self.sold_out_by(quantity));
        let slope = |timer| {
            let cost = self.cycle(Policy { quantity, reorder_point: 0, timer }).cost(&costs);
            // The chances that stock lasts until the timer, and through the lead time after it.
            let lasts = |time: f64| match &self.renewal {
                Some(renewal) => renewal.later_than(quantity, time),
                None => {
                    Gamma::from_moments(quantity as f64, quantity as f64).cut(rate * time).above
                }
            };
            let waits = (lasts(timer + lead_time) + 1e-300) / (lasts(timer) + 1e-290);
            (rate * costs.lost_sale - cost) * (1.0 - waits)
                - costs.holding * quantity as f64 * waits
        };
        let timer = rising_through_zero(slope, (0.0, end), 1e-9 * end);
        self.try_policy(quantity, 0, timer);
        // An infinite timer would switch other gaps to the exact (Q,r) formula.
        self.try_policy(quantity, 0, if self.renewal.is_some() { end } else { shelf_life });
    }

    fn try_reorder_points(&mut self, quantity: i64) {
        let highest = self.renewal.as_ref().map_or(0, Renewal::highest_reorder_point);
        for reorder_point in 0..=highest.min(quantity - 1) {
            self.try_policy(quantity, reorder_point, f64::INFINITY);
        }
    }
}
