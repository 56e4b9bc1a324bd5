//! (Q,r) and (Q,T) with no expiry, for Erlang or normal gaps between demands.

use super::item::{Cycle, Gaps, Item, Policy};
use crate::limits;
use crate::math::gamma::Gamma;
use crate::math::normal;
use crate::outcome::{Error, Result};

pub struct Renewal {
    item: Item,
    /// For each reorder point from 0, the demand that is lost in a lead time. The list ends where
    /// that is negligible.
    losses: Vec<f64>,
}

impl Renewal {
    pub fn new(item: &Item) -> Result<Self> {
        let mean = item.rate * item.lead_time;
        if mean > limits::STOCK_LEVELS as f64 {
            return Err(Error::TooLarge);
        }
        let mut model = Self { item: *item, losses: Vec::new() };
        let mut loss = 0.0;
        for count in (1..=(mean + 10.0 * mean.sqrt()) as i64 + 20).rev() {
            loss += 1.0 - model.later_than(count, item.lead_time);
            model.losses.push(loss);
        }
        model.losses.reverse();
        Ok(model)
    }

    /// No higher reorder point loses less.
    pub fn highest_reorder_point(&self) -> i64 {
        self.losses.len() as i64
    }

    /// The mean and deviation of the time that `count` demands take.
    pub fn time_of(&self, count: i64) -> (f64, f64) {
        let variation = match self.item.gaps {
            Gaps::Exponential => 1.0,
            Gaps::Erlang { shape } => shape.powf(-0.5),
            Gaps::Normal { variation } => variation,
        };
        (count as f64 / self.item.rate, variation * (count as f64).sqrt() / self.item.rate)
    }

    /// The chance that this many demands take longer than `time`.
    pub fn later_than(&self, count: i64, time: f64) -> f64 {
        let (mean, deviation) = self.time_of(count);
        match self.item.gaps {
            Gaps::Normal { .. } => normal::tail((time - mean) / deviation),
            _ => Gamma::from_moments(mean, deviation * deviation).cut(time).above,
        }
    }

    /// E max(X - time, 0), where X is the time that `count` demands take.
    fn overrun(&self, count: i64, time: f64) -> f64 {
        let (mean, deviation) = self.time_of(count);
        match self.item.gaps {
            Gaps::Normal { .. } => deviation * normal::loss((time - mean) / deviation),
            _ => Gamma::from_moments(mean, deviation * deviation).cut(time).loss,
        }
    }

    /// The expected cycle, which is exact with no timer. With one it follows Tekin's equations 5.1
    /// to 5.3, which take each cycle to start just after a demand.
    pub fn cycle(&self, Policy { quantity, reorder_point, timer }: Policy) -> Cycle {
        let (Item { rate, lead_time, .. }, sold) = (self.item, quantity as f64);
        let (lost, waiting) = if timer.is_infinite() {
            let lost = self.losses.get(reorder_point as usize).copied().unwrap_or(0.0);
            (lost, (reorder_point as f64 + lost) / rate - lead_time)
        } else {
            let waiting = self.overrun(quantity, timer + lead_time);
            (rate * (lead_time + waiting - self.overrun(quantity, timer)).max(0.0), waiting)
        };
        let stock_time = sold * (0.5 * (sold + 1.0) / rate + waiting);
        Cycle { orders: 1.0, length: (sold + lost) / rate, stock_time, sold, lost, wasted: 0.0 }
    }
}
