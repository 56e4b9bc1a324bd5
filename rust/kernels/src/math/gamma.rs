//! The gamma law fitted to a mean and a variance.

use super::incomplete_gamma::{IncompleteGamma, Tails};
use super::roots::invert_decreasing;

/// Beyond this shape the deviation is lost in the rounding of the mean.
const STEADIEST: f64 = 1e24;

/// With no mean or no variance, it is a point mass.
#[derive(Clone, Copy, Debug)]
pub struct Gamma {
    pub mean: f64,
    pub variance: f64,
    /// The incomplete gamma function of the shape, and 1 / scale. None for a point mass.
    spread: Option<(IncompleteGamma, f64)>,
}

/// What a law has on either side of a level.
#[derive(Clone, Copy, Debug, Default)]
pub struct Cut {
    /// P(X <= level).
    pub below: f64,
    pub above: f64,
    pub density: f64,
    /// E max(X - level, 0).
    pub loss: f64,
    /// E max(level - X, 0).
    pub leftover: f64,
}

impl Gamma {
    #[inline]
    pub fn from_moments(mean: f64, variance: f64) -> Self {
        let per_scale = mean / variance;
        let is_spread = (1e-300..STEADIEST).contains(&(mean * per_scale));
        let spread = is_spread.then(|| (IncompleteGamma::new(mean * per_scale), per_scale));
        Self { mean, variance: if is_spread { variance } else { 0.0 }, spread }
    }

    #[inline]
    pub fn cut(&self, level: f64) -> Cut {
        let room = level - self.mean;
        let Some((function, per_scale)) = self.spread.filter(|_| level > 0.0) else {
            let below = f64::from(u8::from(room >= 0.0));
            return Cut {
                below,
                above: 1.0 - below,
                density: 0.0,
                loss: (-room).max(0.0),
                leftover: room.max(0.0),
            };
        };
        let Tails { lower, upper, weight } = function.at(level * per_scale);
        let pull = weight / per_scale;
        Cut {
            below: lower,
            above: upper,
            density: weight / level,
            loss: (pull - room * upper).max(0.0),
            leftover: (pull + room * lower).max(0.0),
        }
    }

    /// An approximate quantile from the normal quantile `z`, by Wilson and Hilferty's cube-root
    /// transformation. It is NaN if no gamma law has these moments.
    #[inline]
    pub fn rough_quantile(mean: f64, variance: f64, z: f64) -> f64 {
        let spread = variance.sqrt() / (3.0 * mean);
        mean * (1.0 + spread * (z - spread)).powi(3)
    }

    pub fn quantile(&self, probability: f64) -> f64 {
        if self.spread.is_none() {
            return self.mean;
        }
        invert_decreasing(|level| self.cut(level).above, 1.0 - probability, self.mean)
    }

    /// E max(X - level, 0)^2.
    pub fn squared_loss(&self, level: f64) -> f64 {
        let Cut { above, density, loss, .. } = self.cut(level);
        let scale = if self.variance > 0.0 { self.variance / self.mean } else { 0.0 };
        (self.mean - level) * loss + self.variance * above + scale * scale * level * density
    }

    /// The mean, mean square, and so on to the fourth power.
    pub fn raw_moments(&self) -> [f64; 4] {
        let (scale, mut moment) =
            (if self.variance > 0.0 { self.variance / self.mean } else { 0.0 }, 1.0);
        std::array::from_fn(|order| {
            moment *= self.mean + order as f64 * scale;
            moment
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_exponential_law_has_a_closed_form() {
        for level in [0.0, 1.0, 20.0_f64] {
            let expected = 2.0 * 9.0 * (-level / 3.0).exp();
            assert!((Gamma::from_moments(3.0, 9.0).squared_loss(level) - expected).abs() < 1e-10);
        }
    }
}
