//! A perishable item, a policy for it, and what one cycle of that policy comes to.

use strum::{EnumString, VariantArray, VariantNames};

use crate::conventions::{DO_NOT_STOCK, check_reorder_point};
use crate::limits;
use crate::math::ratio::{Estimate, Ratio};
use crate::outcome::{Result, require, within};

/// From when a batch's shelf life and timer count.
#[derive(Clone, Copy, Debug, PartialEq, VariantArray, VariantNames)]
#[strum(serialize_all = "snake_case")]
pub enum Ageing {
    Arrival,
    Opening,
}

/// The law of the time between demands.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Gaps {
    Exponential,
    Erlang { shape: f64 },
    Normal { variation: f64 },
}

/// Which triggers a search may use.
#[derive(Clone, Copy, Debug, PartialEq, EnumString, VariantNames)]
pub enum Form {
    #[strum(serialize = "QrT")]
    Full,
    #[strum(serialize = "Qr")]
    StockOnly,
    #[strum(serialize = "QT")]
    TimerOnly,
    /// The best (Q,T), turned into a (Q,r).
    #[strum(serialize = "heuristic")]
    Heuristic,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Costs {
    pub order: f64,
    /// Per unit and unit of time.
    pub holding: f64,
    pub waste: f64,
    pub lost_sale: f64,
}

#[derive(Clone, Copy, Debug)]
pub struct Item {
    /// Single units per unit of time.
    pub rate: f64,
    pub lead_time: f64,
    pub shelf_life: f64,
    pub costs: Costs,
    pub ageing: Ageing,
    pub gaps: Gaps,
}

impl Item {
    pub fn checked(self) -> Result<Self> {
        within("rate", self.rate, 0.0..=1e15)?;
        within("lead_time", self.lead_time, 0.0..=1e9)?;
        if self.shelf_life != f64::INFINITY {
            within("shelf_life, unless infinite,", self.shelf_life, 1e-9..=1e18)?;
        }
        within("order_cost", self.costs.order, 0.0..=1e18)?;
        within("holding_cost", self.costs.holding, 0.0..=1e18)?;
        within("waste_cost", self.costs.waste, 0.0..=1e18)?;
        within("lost_sale_cost", self.costs.lost_sale, 0.0..=1e18)?;
        match self.gaps {
            Gaps::Exponential => return Ok(self),
            Gaps::Erlang { shape } => within("the shape of Erlang gaps", shape, 1.0..=1e4)?,
            Gaps::Normal { variation } => {
                within("the variation of normal gaps", variation, 1e-6..=1.0 / 3.0)?
            }
        };
        require!(
            self.shelf_life.is_infinite(),
            "gaps that are not exponential need an infinite shelf_life, got {}",
            self.shelf_life
        );
        Ok(self)
    }

    /// Whether a batch can age while it waits to be opened, which Tekin's formulas do not allow
    /// for.
    pub fn ages_while_waiting(&self, has_timer: bool) -> bool {
        self.ageing == Ageing::Arrival
            && self.gaps == Gaps::Exponential
            && self.lead_time < self.shelf_life
            && (has_timer || self.shelf_life.is_finite())
    }

    /// Raises a rate of 0 to a tiny one. The formulas divide by the rate, and at that one they have
    /// already reached their limit.
    pub fn with_some_demand(&self) -> Self {
        let life = if self.shelf_life.is_finite() { self.shelf_life } else { 1.0 };
        Self { rate: self.rate.max(1e-12 / life.max(self.lead_time)), ..*self }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Policy {
    pub quantity: i64,
    pub reorder_point: i64,
    pub timer: f64,
}

impl Default for Policy {
    fn default() -> Self {
        Self { quantity: 0, reorder_point: DO_NOT_STOCK, timer: 0.0 }
    }
}

impl Policy {
    pub fn checked(self) -> Result<Self> {
        let least = i64::from(check_reorder_point(self.reorder_point)? != DO_NOT_STOCK);
        within("order_quantity", self.quantity as f64, least as f64..=limits::PACK as f64)?;
        require!(
            self.reorder_point < self.quantity,
            "reorder_point must be below order_quantity, {}, since one order is open at most; got {}",
            self.quantity,
            self.reorder_point
        );
        require!(self.timer >= 0.0, "timer must be 0 or more, got {}", self.timer);
        Ok(self)
    }

    /// Whether to order, if no order is open. `timed_out` says that only one batch is in stock, and
    /// that its timer has run out.
    pub fn is_due(&self, on_hand: i64, timed_out: bool) -> bool {
        self.reorder_point != DO_NOT_STOCK && (on_hand <= self.reorder_point || timed_out)
    }

    /// The sales from a batch that bring it down to the reorder point.
    pub fn trigger(&self) -> i64 {
        self.quantity - self.reorder_point
    }
}

/// Totals over some cycles, or their expectation for one.
#[derive(Clone, Copy, Debug, Default)]
pub struct Cycle {
    pub orders: f64,
    pub length: f64,
    pub stock_time: f64,
    pub sold: f64,
    pub lost: f64,
    pub wasted: f64,
}

impl Cycle {
    pub fn add(&mut self, weight: f64, other: Self) {
        self.orders += weight * other.orders;
        self.length += weight * other.length;
        self.stock_time += weight * other.stock_time;
        self.sold += weight * other.sold;
        self.lost += weight * other.lost;
        self.wasted += weight * other.wasted;
    }

    pub fn outlay(&self, costs: &Costs) -> f64 {
        costs.order * self.orders
            + costs.holding * self.stock_time
            + costs.waste * self.wasted
            + costs.lost_sale * self.lost
    }

    pub fn cost(&self, costs: &Costs) -> f64 {
        self.outlay(costs) / self.length
    }

    pub fn lost_share(&self) -> f64 {
        self.lost / (self.sold + self.lost)
    }

    /// Each measure as `(numerator, denominator)`, in the order of `Measures::new`.
    fn ratios(&self, costs: &Costs) -> [(f64, f64); 5] {
        [
            (self.outlay(costs), self.length),
            (self.sold, self.sold + self.lost),
            (self.wasted, self.length),
            (self.stock_time, self.length),
            (self.length, self.orders),
        ]
    }

    pub fn measures(&self, costs: &Costs) -> Measures {
        Measures::new(self.ratios(costs).map(|(top, bottom)| Estimate::exact(top / bottom)), true)
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Measures {
    pub cost: Estimate,
    pub fill_rate: Estimate,
    pub waste_rate: Estimate,
    pub mean_stock: Estimate,
    pub cycle_length: Estimate,
    pub exact: bool,
}

impl Measures {
    fn new(
        [cost, fill_rate, waste_rate, mean_stock, cycle_length]: [Estimate; 5],
        exact: bool,
    ) -> Self {
        Self { cost, fill_rate, waste_rate, mean_stock, cycle_length, exact }
    }

    fn estimates(&self) -> [Estimate; 5] {
        [self.cost, self.fill_rate, self.waste_rate, self.mean_stock, self.cycle_length]
    }

    pub fn with_errors_of(&self, other: &Self) -> Self {
        let (values, other) = (self.estimates(), other.estimates());
        Self::new(
            std::array::from_fn(|at| Estimate { value: values[at].value, ..other[at] }),
            false,
        )
    }

    /// The measures from stretches of a simulation, each long enough to count as independent.
    pub fn of_stretches(stretches: &[Cycle], costs: &Costs) -> Self {
        let mut ratios = [Ratio::default(); 5];
        for stretch in stretches {
            for (ratio, (top, bottom)) in ratios.iter_mut().zip(stretch.ratios(costs)) {
                ratio.add(top, bottom);
            }
        }
        let measures = Self::new(ratios.map(|ratio| ratio.estimate().unwrap_or_default()), false);
        // With no demand, nothing went unserved.
        Self { fill_rate: ratios[1].estimate().unwrap_or(Estimate::exact(1.0)), ..measures }
    }
}
