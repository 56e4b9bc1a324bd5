//! Protection-interval demand: what the inventory position must cover for a unit to be served.
//!
//! Take one demanded unit, and the last review whose order arrived before it. The unit is served if
//! the position after that review covers all demand since then, up to and with its own line. The
//! fill rate of a reorder point is thus a probability under the law of that demand. The law is
//! fitted to three moments, so a level costs a few multiplications and no recursion.

use super::terms::Terms;
use crate::conventions::{HIGHEST_TARGET, Lines, Shortage};
use crate::demand::sizes::SizeMoments;
use crate::math::normal;

/// The cube of Wilson and Hilferty stops resembling a gamma law beyond this skewness.
const MOST_SKEWNESS: f64 = 3.0;
const SQRT_12: f64 = 3.464_101_615_137_754_4;

/// A fill rate, with its standard normal quantile.
#[derive(Clone, Copy)]
pub struct ServiceLevel {
    pub fill_rate: f64,
    pub z: f64,
}

impl ServiceLevel {
    pub fn of_fill_rate(fill_rate: f64) -> Self {
        let fill_rate = fill_rate.min(HIGHEST_TARGET);
        Self { fill_rate, z: normal::quantile(fill_rate) }
    }

    pub fn of_z(z: f64) -> Self {
        Self { fill_rate: normal::tail(-z), z }
    }
}

pub struct ProtectionDemand {
    mean: f64,
    deviation: f64,
    skewness: f64,
    /// From 0 to 1: how far the law is a uniform one. The time since the review is uniform, and so
    /// is the position's place within a pack.
    flatness: f64,
    /// Mean lead-time demand under lost sales, or else 0. The part that is lost takes no stock.
    losable: f64,
}

impl ProtectionDemand {
    /// `rate` is in lines per day, and `dispersion` the variance of their number over its mean.
    #[inline(always)]
    pub fn new(rate: f64, dispersion: f64, [m1, m2, m3]: SizeMoments, terms: &Terms) -> Self {
        // Overdispersion adds `excess` to the variance-to-mean ratio of a day's units.
        let (mean, excess) = (rate * m1, (dispersion - 1.0) * m1);
        let variance = (rate * (m2 + excess * m1)).max(0.0);
        // On average a unit comes a lead time and half a review period after its review.
        let (span, review_mean) =
            (terms.lead_time + 0.5 * terms.review_period, mean * terms.review_period);
        // The line that a unit belongs to is larger than the average one. If lines are split,
        // only the units before it in that line count.
        let (whole, square) = (m2 / m1, m3 / m1);
        let (line, line_square) = match terms.lines {
            Lines::Whole => (whole, square),
            Lines::Split => (0.5 * (whole + 1.0), (2.0 * square + 3.0 * whole + 1.0) / 6.0),
        };
        let line_variance = (line_square - line * line).max(0.0);
        // Overdispersed lines come in clusters. Half of a unit's cluster is ahead of it on
        // average, and that part is taken to be exponential.
        let cluster = 0.5 * excess.max(0.0);
        let pack = pack_spread(terms, review_mean);
        // The variances from the time since the review, and from the place within a pack.
        let uniforms = [review_mean * review_mean / 12.0, (pack * pack - 1.0) / 12.0];
        let lead_time_variance = (mean * terms.lead_time_sd).powi(2);
        // The six parts are independent, so their variances add up.
        let total = variance * span
            + uniforms[0]
            + uniforms[1]
            + line_variance
            + cluster * cluster
            + lead_time_variance
            + 1e-9;
        // So do their third central moments. In turn: compound demand over the mean span; the
        // link between a longer span and a larger variance; and 2 variance^2 / mean for each of
        // the own line, the cluster and the lead time, as for a gamma law. Uniform parts have none.
        let third = variance * span * (m3 / m2 + 2.0 * excess).max(0.0)
            + 0.25 * review_mean * variance * terms.review_period
            + 2.0 * line_variance * line_variance / line
            + 2.0 * cluster.powi(3)
            + 2.0 * lead_time_variance * lead_time_variance / (mean * terms.lead_time + 1e-9);
        let deviation = total.sqrt();
        let uniform_share = (uniforms[0].powi(2) + uniforms[1].powi(2)).sqrt() / total;
        Self {
            mean: mean * span + line + cluster - 0.5 * (pack + 1.0),
            deviation,
            skewness: (third / (total * deviation)).clamp(1e-3, MOST_SKEWNESS),
            // The power that best matches the quantiles of a normal plus a uniform variable.
            flatness: uniform_share.powi(3) * uniform_share.sqrt(),
            losable: if terms.shortage == Shortage::Backorder {
                0.0
            } else {
                mean * terms.lead_time
            },
        }
    }

    /// The level, not yet rounded, that has this fill rate.
    #[inline(always)]
    pub fn level(&self, ServiceLevel { fill_rate, z }: ServiceLevel) -> f64 {
        let skewness = self.skewness;
        // Wilson and Hilferty's quantile of a gamma law, moved towards that of a uniform one.
        let root = (1.0 + skewness * z / 6.0 - skewness * skewness / 36.0).max(0.0);
        let skewed = 2.0 / skewness * (root.powi(3) - 1.0);
        let flattened = skewed + self.flatness * ((fill_rate - 0.5) * SQRT_12 - z);
        self.mean + self.deviation * flattened - (1.0 - fill_rate) * self.losable
    }

    /// The normal quantile of a reorder point's fill rate: the inverse of `level`, by bisection.
    pub fn z_of(&self, reorder_point: i64) -> f64 {
        let (mut low, mut high) = (-4.0, 6.0);
        for _ in 0..13 {
            let middle = 0.5 * (low + high);
            let covered = self.level(ServiceLevel::of_z(middle)) < reorder_point as f64 + 0.5;
            (low, high) = if covered { (middle, high) } else { (low, middle) };
        }
        0.5 * (low + high)
    }
}

/// The number of positions above the reorder point that a review is about as likely to leave.
/// An item that sells several minimum orders in a review period is topped up in steps of `ioq`.
#[inline(always)]
fn pack_spread(terms: &Terms, review_mean: f64) -> f64 {
    let (moq, ioq) = (terms.pack.moq as f64, terms.pack.ioq as f64);
    let few_orders = moq * moq / (moq * moq + review_mean * review_mean);
    ioq + (moq - ioq) * few_orders
}

/// By Little's law: the position, less what is on order or has been sold since the delivery.
/// Sales come early in a cycle that runs short. `demand` is in units per day.
#[inline(always)]
pub fn mean_stock(reorder_point: f64, demand: f64, fill_rate: f64, terms: &Terms) -> f64 {
    let served = demand * fill_rate;
    let position = reorder_point + 0.5 * (pack_spread(terms, served * terms.review_period) + 1.0);
    let span = terms.lead_time + terms.review_period * (1.0 - 0.5 * fill_rate);
    (position - served * span).max(0.5 * served * fill_rate * terms.review_period)
}

/// A back-test reads stock at the end of each day, when it is half a day's sales below its average.
pub fn at_end_of_day(on_average: f64, daily_sales: f64) -> f64 {
    (on_average - 0.5 * daily_sales).max(0.0)
}
