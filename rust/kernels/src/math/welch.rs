//! Sample moments, and Welch's test for a difference in means.

use statrs::distribution::{ContinuousCDF, StudentsT};
use statrs::function::beta::checked_beta_reg;

/// The count, sum and sum of squares of a sample.
#[derive(Clone, Copy, Default)]
pub struct Sample {
    pub count: f64,
    pub sum: f64,
    pub squares: f64,
}

impl Sample {
    pub fn add(&mut self, value: f64) {
        *self = Self {
            count: self.count + 1.0,
            sum: self.sum + value,
            squares: self.squares + value * value,
        };
    }

    pub fn mean(&self) -> f64 {
        self.sum / self.count
    }

    /// The unbiased variance. None with fewer than two values.
    pub fn variance(&self) -> Option<f64> {
        let spread = (self.squares - self.sum * self.sum / self.count).max(0.0);
        (self.count >= 2.0).then(|| spread / (self.count - 1.0))
    }
}

/// The half-width of a 95% confidence interval for a mean of `count` values, in standard errors.
pub fn interval_factor(count: f64) -> Option<f64> {
    StudentsT::new(0.0, 1.0, count - 1.0).ok().map(|law| law.inverse_cdf(0.975))
}

/// The two-sided p-value of equal means, variances unknown and unequal.
pub fn p_value(first: Sample, second: Sample) -> Option<f64> {
    let (a, b) = (first.variance()? / first.count, second.variance()? / second.count);
    let difference = first.mean() - second.mean();
    if a + b == 0.0 {
        return Some(if difference == 0.0 { 1.0 } else { 0.0 });
    }
    let freedom = (a + b).powi(2) / (a * a / (first.count - 1.0) + b * b / (second.count - 1.0));
    let t_squared = difference * difference / (a + b);
    checked_beta_reg(freedom / 2.0, 0.5, freedom / (freedom + t_squared)).ok()
}
