//! A quick estimate of a cycle, for demand known only by its mean and variance per day.
//!
//! A batch wastes what its life's demand leaves of it and of the stock ahead of it, less what that
//! demand leaves of the older stock alone. Demand over a span is taken as lognormal.

use super::item::Cycle;
use crate::math::normal;

pub struct Outlook {
    mean: f64,
    shelf_life: f64,
    /// From reaching the reorder point to the delivery.
    until_delivery: Span,
    until_last_call: Span,
    in_life: Span,
}

impl Outlook {
    pub fn new(mean: f64, variance: f64, lead_time: f64, shelf_life: f64) -> Self {
        let mean = mean.max(1e-9);
        let over = |days: f64| Span::new(mean * days, variance * days);
        // An order goes out in mid-day on average, by when a line has taken stock below the point.
        let (days, undershoot) =
            ((lead_time - 0.5).max(0.0), (0.5 * (variance / mean - 1.0)).max(0.0));
        Self {
            mean,
            shelf_life,
            until_delivery: Span::new(
                mean * days + undershoot,
                variance * days + undershoot * undershoot,
            ),
            until_last_call: over((shelf_life - lead_time).max(0.0)),
            in_life: over(shelf_life),
        }
    }

    /// Stock is as read at the end of each day.
    pub fn cycle(&self, quantity: f64, reorder_point: f64) -> Cycle {
        let left = reorder_point - self.until_delivery.capped(reorder_point);
        // Where the timer orders, the old batch expires as the new one comes.
        let ahead = left * self.until_last_call.beyond(quantity + 0.5 * left - reorder_point - 0.5);
        let sold = (self.in_life.capped(quantity + ahead) - self.in_life.capped(ahead)).max(1e-12);
        let (wasted, length) = (quantity - sold, (sold / self.mean).min(self.shelf_life));
        let stock = ahead + wasted + (0.5 * (sold + 1.0 - self.mean)).clamp(0.0, sold);
        Cycle { orders: 1.0, length, stock_time: stock * length, sold, lost: 0.0, wasted }
    }
}

struct Span {
    mean: f64,
    log_deviation: f64,
}

impl Span {
    fn new(mean: f64, variance: f64) -> Self {
        Self { mean, log_deviation: (variance / (mean * mean)).ln_1p().sqrt().max(1e-9) }
    }

    fn z(&self, units: f64) -> f64 {
        (units.max(1e-300) / self.mean).ln() / self.log_deviation + 0.5 * self.log_deviation
    }

    /// P(D > units).
    fn beyond(&self, units: f64) -> f64 {
        normal::tail(self.z(units))
    }

    /// E min(D, units).
    fn capped(&self, units: f64) -> f64 {
        if self.mean.is_infinite() {
            return units;
        }
        let z = self.z(units);
        units * normal::tail(z) + self.mean * normal::tail(self.log_deviation - z)
    }
}
