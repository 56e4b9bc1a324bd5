//! A logistic law whose negative part is moved to 0, fitted to a mean and a variance.
//!
//! It is near the normal law where the deviation is small beside the mean, and has an exponential
//! tail where it is large. Its loss function and the inverse of that need no iteration. Against a
//! gamma law with the same moments, that loss is off by up to about a twentieth of a deviation.

use std::f64::consts::PI;

#[derive(Clone, Copy, Debug, Default)]
pub struct CensoredLogistic {
    pub mean: f64,
    location: f64,
    scale: f64,
}

impl CensoredLogistic {
    /// The mean is matched exactly. The scale blends those that match the variance at either end.
    pub fn from_moments(mean: f64, variance: f64) -> Self {
        let mean = mean.max(1e-9);
        let of_tail = 0.5 * variance / mean;
        let scale = (3.0 / (PI * PI) * variance + of_tail * of_tail).sqrt().max(1e-3);
        Self { mean, location: mean + scale * (-(-mean / scale).exp_m1()).ln(), scale }
    }

    /// E max(X - level, 0).
    #[inline]
    pub fn loss(&self, level: f64) -> f64 {
        if level <= 0.0 {
            return self.mean - level;
        }
        let lack = self.location - level;
        lack.max(0.0) + self.scale * (-lack.abs() / self.scale).exp().ln_1p()
    }

    /// The level from which `width` more lower the loss by `share` of that width. It is below 0 if
    /// no level from 0 up has so high a share.
    #[inline]
    pub fn level_saving(&self, share: f64, width: f64) -> f64 {
        if share >= 1.0 {
            return f64::MIN;
        }
        let steps = width / self.scale;
        let ratio = (-share * steps).exp_m1() / ((share - 1.0) * steps).exp_m1();
        self.location - share * width - self.scale * ratio.ln()
    }

    /// The same from the share's logit, which tells shares near 0 and 1 apart. Over a narrow width the
    /// share is the chance of exceeding its middle.
    #[inline]
    pub fn level_at_logit(&self, logit: f64, width: f64) -> f64 {
        if 2.0 * width < self.scale || logit.abs() > 30.0 {
            let before_middle = if logit > 30.0 {
                1.0
            } else if logit < -30.0 {
                0.0
            } else {
                0.5
            };
            return self.location - before_middle * width - self.scale * logit;
        }
        self.level_saving(1.0 / (1.0 + (-logit).exp()), width)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::gamma::Gamma;

    #[test]
    fn its_loss_is_near_that_of_a_gamma_law() {
        for (mean, variance) in [(100.0, 100.0), (10.0, 30.0), (5.0, 25.0)] {
            let (law, gamma) = (
                CensoredLogistic::from_moments(mean, variance),
                Gamma::from_moments(mean, variance),
            );
            let deviation = f64::sqrt(variance);
            for level in [-1.0, 0.0, 1.0, 2.0].map(|z| mean + z * deviation + 1e-9) {
                let error = (law.loss(level) - gamma.cut(level).loss) / deviation;
                assert!(error.abs() < 0.06, "{mean} {level} {error}");
            }
        }
    }

    #[test]
    fn the_level_for_a_saving_inverts_the_loss() {
        let law = CensoredLogistic::from_moments(40.0, 90.0);
        for (level, width) in [(10.0, 1.0), (45.0, 6.0), (30.0, 500.0), (120.0, 2.0)] {
            let share = (law.loss(level) - law.loss(level + width)) / width;
            assert!((law.level_saving(share, width) - level).abs() < 1e-6);
        }
    }
}
