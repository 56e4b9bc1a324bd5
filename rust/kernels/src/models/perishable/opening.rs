//! Tekin's model, in which a batch ages once it is opened, as finite Poisson sums.
//!
//! Take the time before the order during which a batch has sold k - 1 units. Up to the order
//! deadline, that time adds to the time out of stock with the chance that the lead time's demand
//! takes all Q - k + 1 units left. After the deadline it adds in full, since the batch expires
//! before the delivery. docs/perishable.md gives the resulting sums.

use super::item::{Cycle, Item, Policy};
use crate::limits;
use crate::math::poisson::Table;
use crate::outcome::{Error, Result};

pub struct Opening {
    rate: f64,
    lead_time: f64,
    life: f64,
    /// Demand over the lead time.
    pub in_lead: Table,
    /// Demand over the shelf life.
    pub in_life: Table,
    /// Demand up to the order deadline.
    pub in_time: Table,
    /// Demand up to the timer last asked about.
    by_timer: Table,
}

/// The delay from opening a batch until the next is ordered, counted in units of demand.
#[derive(Clone, Copy, Default)]
pub struct Delay {
    /// The sales during the delay.
    pub sold: f64,
    /// The sales that are lost later because of it.
    pub lost: f64,
}

impl Opening {
    pub fn new(item: &Item) -> Result<Self> {
        if item.rate * item.lead_time > limits::POISSON_MEAN {
            return Err(Error::TooLarge);
        }
        let [in_life, in_time, by_timer] = Default::default();
        let (rate, lead_time, in_lead) =
            (item.rate, item.lead_time, Table::new(item.rate * item.lead_time));
        let mut model = Self { rate, lead_time, life: 0.0, in_lead, in_life, in_time, by_timer };
        model.set_life(item.shelf_life);
        Ok(model)
    }

    pub fn set_life(&mut self, life: f64) {
        self.life = life;
        self.in_life.set_mean(self.demand_in(life));
        self.in_time.set_mean(self.demand_in(self.order_deadline()));
    }

    /// Demand so far beyond any order quantity is as good as infinite.
    fn demand_in(&self, time: f64) -> f64 {
        let mean = self.rate * time;
        if mean > 2.0 * limits::POISSON_MEAN { f64::INFINITY } else { mean }
    }

    /// The order deadline: the latest time after opening at which an order still arrives by expiry.
    pub fn order_deadline(&self) -> f64 {
        (self.life - self.lead_time).max(0.0)
    }

    /// The chance that the lead time sells the batch out, if ordering just before this sale.
    #[inline]
    pub fn risk(&self, quantity: i64, sale: i64) -> f64 {
        self.in_lead.at_least(quantity - sale + 1)
    }

    /// The first sale at which `risk` is not negligible.
    pub fn first_risky_sale(&self, quantity: i64) -> i64 {
        (quantity + 1 - self.in_lead.last()).max(1)
    }

    pub fn cycle(&mut self, policy: Policy) -> Cycle {
        let (quantity, trigger) = (policy.quantity, policy.trigger());
        let timer = policy.timer.min(self.life);
        if timer < self.life && timer != self.order_deadline() {
            self.by_timer.set_mean(self.demand_in(timer));
        }
        let ordering = match timer {
            _ if timer == self.life => &self.in_life,
            _ if timer == self.order_deadline() => &self.in_time,
            _ => &self.by_timer,
        };
        let timely = if timer < self.order_deadline() { ordering } else { &self.in_time };
        let sales = self.first_risky_sale(quantity)..=trigger.min(timely.last());
        let at_risk: f64 =
            sales.map(|sale| timely.at_least(sale) * self.risk(quantity, sale)).sum();
        let sold = ordering.capped(trigger);
        self.cycle_after(
            quantity,
            Delay { sold, lost: at_risk + (sold - timely.capped(trigger)).max(0.0) },
        )
    }

    #[inline]
    pub fn cycle_after(&self, quantity: i64, delay: Delay) -> Cycle {
        let sold = self.in_life.capped(quantity);
        // These sales are lost even if the order is placed on opening.
        let lost_anyway = if self.lead_time > self.life {
            self.rate * (self.lead_time - self.life) + self.in_life.excess(quantity)
        } else {
            self.in_lead.excess(quantity)
        };
        let lost = lost_anyway + delay.lost;
        // The next batch waits for whatever part of the cycle is left after its lead time.
        let waiting = (sold + lost - self.rate * self.lead_time - delay.sold).max(0.0);
        Cycle {
            orders: 1.0,
            length: (sold + lost) / self.rate,
            stock_time: (self.in_life.capped_sum(quantity) + quantity as f64 * waiting) / self.rate,
            sold,
            lost,
            wasted: self.in_life.shortfall(quantity),
        }
    }
}
