//! A quick estimate of a cycle, for demand known only by its mean and variance per day.
//!
//! A batch wastes what its life's demand leaves of it and of the stock ahead of it, less what that
//! demand leaves of the older stock alone. Demand over a span is taken as lognormal.

use super::item::Cycle;
use crate::math::normal;

pub struct Outlook {
    mean: f64,
    shelf_life: f64,
    /// The demand from reaching the reorder point until the delivery.
    until_delivery: Span,
    until_order_deadline: Span,
    in_life: Span,
}

impl Outlook {
    pub fn new(mean: f64, variance: f64, lead_time: f64, shelf_life: f64) -> Self {
        let mean = mean.max(1e-9);
        let over = |days: f64| Span::new(mean * days, variance * days);
        // On average the reorder point is reached in the middle of a day, which takes half a day
        // off the lead time. The line that reaches it also undershoots it.
        let (days, undershoot) =
            ((lead_time - 0.5).max(0.0), (0.5 * (variance / mean - 1.0)).max(0.0));
        Self {
            mean,
            shelf_life,
            until_delivery: Span::new(
                mean * days + undershoot,
                variance * days + undershoot * undershoot,
            ),
            until_order_deadline: over((shelf_life - lead_time).max(0.0)),
            in_life: over(shelf_life),
        }
    }

    /// The expected cycle, with stock read at the end of each day.
    pub fn cycle(&self, quantity: f64, reorder_point: f64) -> Cycle {
        let left = reorder_point - self.until_delivery.capped(reorder_point);
        // `ahead` is the old stock that a new batch finds in front of it. There is none if the
        // timer placed the order, because the old batch then expires as the new one arrives.
        let ahead =
            left * self.until_order_deadline.beyond(quantity + 0.5 * left - reorder_point - 0.5);
        let sold = (self.in_life.capped(quantity + ahead) - self.in_life.capped(ahead)).max(1e-12);
        let (wasted, length) = (quantity - sold, (sold / self.mean).min(self.shelf_life));
        let stock = ahead + wasted + (0.5 * (sold + 1.0 - self.mean)).clamp(0.0, sold);
        Cycle { orders: 1.0, length, stock_time: stock * length, sold, lost: 0.0, wasted }
    }
}

/// The lognormal demand D over a span of time.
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
