//! The law of the window W: the time from placing an order until it is due.

use rand::{Rng, RngExt};
use rand_distr::{Distribution, Exp1, StandardNormal};

use crate::math::normal;
use crate::outcome::{Result, require, within};

pub const LONGEST: f64 = 1e12;

#[derive(Clone, Copy)]
pub enum Window<'a> {
    Uniform {
        low: f64,
        high: f64,
    },
    Exponential {
        mean: f64,
    },
    /// Negative draws count as 0, or with `discard` as orders that are never due.
    Normal {
        mean: f64,
        deviation: f64,
        discard: bool,
    },
    Empirical(&'a Samples),
}

/// Observed windows in rising order, with the sum of those before each.
pub struct Samples {
    sorted: Vec<f64>,
    sums: Vec<f64>,
}

impl Samples {
    pub fn new(samples: &[f64]) -> Result<Self> {
        require!(!samples.is_empty(), "an Empirical window needs at least one sample, got none");
        let checked = samples.iter().map(|&sample| within("samples", sample, 0.0..=LONGEST));
        let mut sorted = checked.collect::<Result<Vec<_>>>()?;
        sorted.sort_by(f64::total_cmp);
        let mut sums = vec![0.0];
        sorted.iter().for_each(|sample| sums.push(sums[sums.len() - 1] + sample));
        Ok(Self { sorted, sums })
    }

    fn count_before(&self, time: f64) -> usize {
        self.sorted.partition_point(|&sample| sample < time)
    }
}

impl Window<'_> {
    pub const NONE: Self = Self::Uniform { low: 0.0, high: 0.0 };

    pub fn checked(self) -> Result<Self> {
        let time = |name, value| within(name, value, 0.0..=LONGEST);
        Ok(match self {
            Self::Uniform { low, high } => Self::Uniform {
                low: time("the window's low", low)?,
                high: within("the window's high", high, low..=LONGEST)?,
            },
            Self::Exponential { mean } if time("the window's mean", mean)? == 0.0 => Self::NONE,
            Self::Normal { mean, deviation, .. } => {
                let mean = time("the window's mean", mean)?;
                let fixed = time("the window's sd", deviation)? == 0.0;
                if fixed { Self::Uniform { low: mean, high: mean } } else { self }
            }
            _ => self,
        })
    }

    /// H(t) = E max(t - W, 0). At one order per unit of time, so many are both placed and due
    /// within a span t.
    #[inline]
    pub fn exposure(&self, span: f64) -> f64 {
        match *self {
            _ if span <= 0.0 => 0.0,
            Self::Uniform { low, high } if span >= high => span - 0.5 * (low + high),
            Self::Uniform { low, .. } if span <= low => 0.0,
            Self::Uniform { low, high } => 0.5 * (span - low).powi(2) / (high - low),
            Self::Exponential { mean } => match span / mean {
                // The closed form cancels for a short span, so its series is used.
                x @ ..1e-3 => span * x * (0.5 - x * (1.0 / 6.0 - x / 24.0)),
                x => span + mean * (-x).exp_m1(),
            },
            Self::Normal { mean, deviation, .. } => {
                let loss = |time: f64| normal::loss((mean - time) / deviation);
                (deviation * (loss(span) - loss(0.0)) - span * self.discarded()).max(0.0)
            }
            Self::Empirical(samples) => {
                let count = samples.count_before(span);
                (count as f64 * span - samples.sums[count]).max(0.0) / samples.sorted.len() as f64
            }
        }
    }

    /// P(W < t): the slope of H, from the left.
    pub fn share_before(&self, time: f64) -> f64 {
        match *self {
            _ if time <= 0.0 => 0.0,
            Self::Uniform { low, .. } if time <= low => 0.0,
            Self::Uniform { low, high } => ((time - low) / (high - low)).min(1.0),
            Self::Exponential { mean } => -(-time / mean).exp_m1(),
            Self::Normal { mean, deviation, .. } => {
                normal::tail((mean - time) / deviation) - self.discarded()
            }
            Self::Empirical(samples) => {
                samples.count_before(time) as f64 / samples.sorted.len() as f64
            }
        }
    }

    pub fn discarded(&self) -> f64 {
        match *self {
            Self::Normal { mean, deviation, discard: true } => normal::tail(mean / deviation),
            _ => 0.0,
        }
    }

    #[inline]
    pub fn draw(&self, generator: &mut impl Rng) -> f64 {
        match *self {
            Self::Uniform { low, high } => low + (high - low) * generator.random::<f64>(),
            Self::Exponential { mean } => mean * Distribution::<f64>::sample(&Exp1, generator),
            Self::Normal { mean, deviation, .. } => {
                let z: f64 = StandardNormal.sample(generator);
                (mean + deviation * z).max(0.0)
            }
            Self::Empirical(Samples { sorted, .. }) => {
                sorted[generator.random_range(0..sorted.len())]
            }
        }
    }
}
