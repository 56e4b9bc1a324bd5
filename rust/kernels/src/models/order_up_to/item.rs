//! Stationary demand and the terms of supply.

use crate::math::gamma::Gamma;
use crate::outcome::{Result, within};

#[derive(Clone, Copy, Debug)]
pub enum Demand {
    /// Independent from one unit of time to the next. Stock is read at the start of each.
    Periods { mean: f64, variance: f64 },
    /// Lines with independent gaps and sizes, each with its squared coefficient of variation.
    /// Stock is watched all the time.
    Renewal { rate: f64, gap_cv2: f64, size: f64, size_cv2: f64 },
}

impl Demand {
    pub fn periods(mean: f64, deviation: f64) -> Result<Self> {
        let mean = within("demand_mean", mean, 0.0..=1e15)?;
        Ok(Self::Periods { mean, variance: within("demand_sd", deviation, 0.0..=1e15)?.powi(2) })
    }

    pub fn renewal(rate: f64, gap_variation: f64, size: f64, size_sd: f64) -> Result<Self> {
        Ok(Self::Renewal {
            rate: within("rate", rate, 0.0..=1e15)?,
            gap_cv2: within("gap_variation", gap_variation, 0.0..=100.0)?.powi(2),
            size: within("size_mean", size, 1e-9..=1e15)?,
            size_cv2: (within("size_sd", size_sd, 0.0..=1e15)? / size).powi(2),
        })
    }

    /// Per unit of time.
    pub fn mean(&self) -> f64 {
        match *self {
            Self::Periods { mean, .. } => mean,
            Self::Renewal { rate, size, .. } => rate * size,
        }
    }

    /// The law of demand over a span of time with this mean and variance. None where the renewal
    /// formula, which holds for spans of many gaps, gives a negative variance.
    #[inline]
    pub fn over(&self, span: f64, span_variance: f64) -> Option<Gamma> {
        // The variance over a fixed span. For a stream it is the asymptotic one of a compound
        // renewal process, whose constant term assumes gamma gaps. A random span adds its own part
        // below.
        let fixed_variance = match *self {
            Self::Periods { variance, .. } => span * variance,
            Self::Renewal { rate, gap_cv2, size, size_cv2 } => {
                size * size * ((gap_cv2 + size_cv2) * span * rate + (1.0 - gap_cv2 * gap_cv2) / 6.0)
            }
        };
        let (mean, variance) =
            (span * self.mean(), fixed_variance + span_variance * self.mean().powi(2));
        (variance >= 0.0 || mean == 0.0).then(|| Gamma::from_moments(mean, variance))
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Item {
    pub demand: Demand,
    pub review_period: f64,
    pub lead_time: f64,
    pub lead_variance: f64,
}

impl Item {
    #[inline]
    pub fn new(
        demand: Demand,
        review_period: f64,
        lead_time: f64,
        lead_time_sd: f64,
    ) -> Result<Self> {
        // A lead time is never negative, so one of 0 on average cannot vary.
        let widest = if lead_time > 0.0 { 1e9 } else { 0.0 };
        Ok(Self {
            demand,
            review_period: within("review_period", review_period, 1e-9..=1e9)?,
            lead_time: within("lead_time", lead_time, 0.0..=1e9)?,
            lead_variance: within("lead_time_sd", lead_time_sd, 0.0..=widest)?.powi(2),
        })
    }
}
