//! A plain running estimate of an item's usual demand, by which the stage judges each slot.

use crate::math::smoothing::{discount_and_add, shrunk};

/// In days. Longer periods are remembered for at least `SLOTS_REMEMBERED` of them.
const HALF_LIFE: f64 = 56.0;
const SLOTS_REMEMBERED: f64 = 4.0;

#[derive(Clone, Copy, Default)]
pub struct Baseline {
    /// Discounted: units, observed days, squared errors, the units that those were forecast at,
    /// lines, and squared line sizes.
    sums: [f64; 6],
    /// Not discounted.
    pub days_seen: f64,
    pub slots_with_sales: u32,
}

/// The usual demand of the observed days of one slot.
#[derive(Clone, Copy, Default)]
pub struct Observed {
    pub days: f64,
    pub units: f64,
    pub lines: f64,
    pub squared_sizes: f64,
}

impl Baseline {
    /// The factor by which a slot of this many days discounts those before it.
    pub fn discount(length: f64) -> f64 {
        (-(length / HALF_LIFE).min(1.0 / SLOTS_REMEMBERED)).exp2()
    }

    pub fn add(&mut self, slot: Observed, discount: f64) {
        if slot.days == 0.0 {
            return;
        }
        let expected = self.rate() * slot.days;
        let error = if self.days_seen > 0.0 { slot.units - expected } else { 0.0 };
        let terms =
            [slot.units, slot.days, error * error, expected, slot.lines, slot.squared_sizes];
        discount_and_add(&mut self.sums, discount, terms);
        self.days_seen += slot.days;
        self.slots_with_sales += u32::from(slot.units > 0.0);
    }

    /// Units per day.
    pub fn rate(&self) -> f64 {
        self.sums[0] / (self.sums[1] + 1e-9)
    }

    pub fn lines_per_day(&self) -> f64 {
        self.sums[4] / (self.sums[1] + 1e-9)
    }

    /// The variance over the mean that line sizes alone cause. It is 1 for totals.
    pub fn poisson_ratio(&self) -> f64 {
        (self.sums[5] / (self.sums[0] + 1e-9)).max(1.0)
    }

    /// The variance over the mean of a slot's units.
    pub fn dispersion(&self) -> f64 {
        shrunk(self.sums[2], self.sums[3], self.poisson_ratio(), 1.0).max(self.poisson_ratio())
    }
}
