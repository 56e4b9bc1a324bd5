//! The (s,Q) policy, whose stock need cover only type-1 demand (Mendes 2017, chapter 4).

use std::f64::consts::TAU;

use strum::{EnumString, VariantNames};

use super::split::Item;
use crate::conventions::{HIGHEST_TARGET, status_of};
use crate::limits;
use crate::math::roots::{invert_decreasing, least_whole};
use crate::math::{normal, poisson, round_up};
use crate::outcome::{Error, Result, Status, require, within};

#[derive(Clone, Copy)]
pub struct Costs {
    pub order: f64,
    pub holding: f64,
    /// `stockout` is per replenishment that comes too late for some order, and `shortage` is per
    /// unit short.
    pub stockout: f64,
    pub shortage: f64,
}

impl Costs {
    pub fn new([order, holding, stockout, shortage]: [f64; 4]) -> Result<Self> {
        let cost = |name, value| within(name, value, 0.0..=1e15);
        Ok(Self {
            order: cost("order_cost", order)?,
            holding: cost("holding_cost", holding)?,
            stockout: cost("stockout_cost", stockout)?,
            shortage: cost("shortage_cost", shortage)?,
        })
    }
}

#[derive(Clone, Copy)]
pub enum Goal {
    /// Minimises the total cost, given either `stockout` or `shortage`.
    LeastCost,
    CycleService(f64),
    FillRate(f64),
}

/// How a target is turned into a reorder point.
#[derive(Clone, Copy, PartialEq, EnumString, VariantNames)]
#[strum(serialize_all = "snake_case")]
pub enum Law {
    Poisson,
    /// Normal demand, with the shortage of a cycle as one loss term (equation 4.48).
    Normal,
    /// Normal demand, with the loss at s + Q subtracted from that at s (equation 4.50).
    TwoTerm,
}

#[derive(Clone, Copy, Default)]
pub struct Measures {
    /// The costs of ordering, of holding and of being short, per unit of time.
    pub costs: [f64; 3],
    pub mean_stock: f64,
    pub fill_rate: f64,
    pub cycle_service: f64,
}

#[derive(Clone, Copy, Default)]
pub struct Solved {
    pub reorder_point: f64,
    pub quantity: f64,
    pub measures: Measures,
}

pub struct Model {
    rate: f64,
    /// The mean and deviation of type-1 demand over a lead time.
    mean: f64,
    deviation: f64,
    costs: Costs,
}

impl Model {
    pub fn new(item: &Item, costs: Costs) -> Self {
        let mean = item.exposed();
        Self { rate: item.rate, mean, deviation: mean.sqrt(), costs }
    }

    /// Costs follow Mendes's normal law, and service the Poisson law at the level rounded up.
    pub fn evaluate(&self, reorder_point: f64, quantity: f64) -> Measures {
        let (safety, orders) = (reorder_point - self.mean, self.rate / quantity);
        // With lost sales stock cannot fall below 0, so a negative safety stock counts as none.
        let mean_stock = 0.5 * quantity + safety.max(0.0);
        let short = if self.mean > 0.0 { self.shortage_cost(safety / self.deviation) } else { 0.0 };
        let (risk, lost) = poisson::beyond(self.mean, round_up(reorder_point) as f64);
        Measures {
            costs: [self.costs.order * orders, self.costs.holding * mean_stock, short * orders],
            mean_stock,
            fill_rate: quantity / (quantity + lost),
            cycle_service: 1.0 - risk,
        }
    }

    /// The expected cost of being short in one order cycle, at the safety factor `k`.
    #[inline]
    fn shortage_cost(&self, k: f64) -> f64 {
        let (Costs { stockout, shortage, .. }, tail) = (self.costs, normal::tail(k));
        let loss = if shortage > 0.0 { normal::density(k) - k * tail } else { 0.0 };
        stockout * tail + shortage * self.deviation * loss
    }

    /// s and Q before rounding. As in annex C, costs are those of that s and of Q rounded up.
    pub fn solve(&self, goal: Goal, law: Law, imposed: Option<f64>) -> Result<(Status, Solved)> {
        require!(
            self.costs.holding > 0.0 || (imposed.is_some() && !matches!(goal, Goal::LeastCost)),
            "holding_cost must be above 0, unless both order_quantity and a target are given"
        );
        let (status, reorder_point, quantity) = match goal {
            Goal::LeastCost => {
                let quantity = imposed.unwrap_or_else(|| self.cheapest_quantity());
                (Status::Ok, self.mean + self.cheapest_factor(quantity) * self.deviation, quantity)
            }
            Goal::CycleService(target) => {
                let level = self.level_for_cycle_service(target.min(HIGHEST_TARGET), law)?;
                (status_of(target), level, imposed.unwrap_or_else(|| self.economic_quantity(0.0)))
            }
            Goal::FillRate(target) => {
                // Equation 4.49.
                let free = || self.economic_quantity(0.0).hypot(self.deviation) / target;
                let quantity = imposed.unwrap_or_else(free);
                let level = self.level_for_fill_rate(target.min(HIGHEST_TARGET), quantity, law)?;
                (status_of(target), level, quantity)
            }
        };
        if reorder_point.max(quantity) > limits::REORDER_POINT as f64 {
            return Err(Error::TooLarge);
        }
        let reorder_point = reorder_point.max(0.0);
        let measures = self.evaluate(reorder_point, round_up(quantity) as f64);
        let status = if self.rate > 0.0 { status } else { Status::NoSales };
        Ok((status, Solved { reorder_point, quantity, measures }))
    }

    #[inline]
    fn economic_quantity(&self, extra_cost: f64) -> f64 {
        (2.0 * self.rate * (self.costs.order + extra_cost) / self.costs.holding).sqrt().max(1.0)
    }

    /// The cheapest safety factor k >= 0 for this quantity. There, one more unit of safety stock
    /// saves as much as it costs to hold for a cycle. It saves P(Z > k) times the cost per unit
    /// short, or density(k) / deviation times the cost per stockout.
    #[inline]
    fn cheapest_factor(&self, quantity: f64) -> f64 {
        let Costs { holding, stockout, shortage, .. } = self.costs;
        let unit_per_cycle = holding * quantity / self.rate;
        if self.mean == 0.0 {
            0.0
        } else if shortage > 0.0 {
            -normal::quantile((unit_per_cycle / shortage).clamp(1e-300, 0.5))
        } else {
            let worth = stockout / (TAU.sqrt() * unit_per_cycle * self.deviation);
            (2.0 * worth.clamp(1.0, 1e300).ln()).sqrt()
        }
    }

    /// Alternates between the best k for Q and the best Q for k. From the economic order quantity,
    /// Q rises to its least fixed point. Aitken's extrapolation speeds that up where the steps
    /// shrink quickly.
    fn cheapest_quantity(&self) -> f64 {
        let mut quantity = self.economic_quantity(0.0);
        if self.mean == 0.0 {
            return quantity;
        }
        let next = |units| self.economic_quantity(self.shortage_cost(self.cheapest_factor(units)));
        for _ in 0..500 {
            let once = next(quantity);
            let (first, twice) = (once - quantity, next(once));
            let ratio = (twice - once) / first;
            quantity = twice
                + if ratio.abs() < 0.2 { (twice - once) * ratio / (1.0 - ratio) } else { 0.0 };
            if first.abs() <= 1e-6 * quantity {
                break;
            }
        }
        quantity
    }

    fn level_for_cycle_service(&self, target: f64, law: Law) -> Result<f64> {
        let level = self.mean + normal::quantile(target) * self.deviation;
        self.refined(level, law, |(risk, _)| risk <= 1.0 - target)
    }

    fn level_for_fill_rate(&self, target: f64, quantity: f64, law: Law) -> Result<f64> {
        if self.mean == 0.0 {
            return Ok(0.0);
        }
        let quantity = if law == Law::Poisson { round_up(quantity) as f64 } else { quantity };
        // A cycle sells Q units, so its fill rate is Q / (Q + lost).
        let allowed = quantity * (1.0 - target) / target;
        if law == Law::TwoTerm {
            let loss = |level: f64| normal::loss((level - self.mean) / self.deviation);
            let lost = |level| self.deviation * (loss(level) - loss(level + quantity));
            return Ok(invert_decreasing(lost, allowed, self.mean + self.deviation));
        }
        let level = self.mean + normal::inverse_loss(allowed / self.deviation) * self.deviation;
        self.refined(level, law, |(_, lost)| lost <= allowed)
    }

    /// Under `Law::Poisson`, searches from the normal law's `level` for the least whole one that
    /// `suffices`, given its chance of a stockout and its expected shortage.
    fn refined(&self, level: f64, law: Law, suffices: impl Fn((f64, f64)) -> bool) -> Result<f64> {
        if law != Law::Poisson || level > limits::REORDER_POINT as f64 {
            return Ok(level);
        }
        let at = |level: i64| Ok(suffices(poisson::beyond(self.mean, level as f64)));
        least_whole(at, round_up(level), 1).map(|level| level as f64)
    }
}
