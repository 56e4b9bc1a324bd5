//! The wait from reaching s until the next review, in review periods (Silver et al. 2009).

use std::f64::consts::TAU;

use crate::math::quadrature::integrate;

/// Review periods that are integrated over. In any later one the wait is taken as uniform.
const MOST_PERIODS: usize = 300;

#[derive(Clone, Copy)]
pub struct Wait {
    /// The mean number of reviews between orders.
    pub reviews: f64,
    /// The coefficient of variation of a review period's demand.
    pub variation: f64,
}

impl Wait {
    /// The means of functions of the wait, under Mendes's equation 2.7. `sizes` bound their values.
    pub fn means<const N: usize>(&self, of: impl Fn(f64) -> [f64; N], sizes: [f64; N]) -> [f64; N] {
        // The time from S down to s has an inverse Gaussian law.
        let (mean, square) = (self.reviews - 0.5, self.variation.powi(2));
        let tolerance = sizes.map(|size| 1e-9 * size);
        let uniform = integrate(&of, (0.0, 1.0), tolerance);
        // The wait is that time's distance to the next whole number. Its density departs from the
        // uniform one by harmonics, the first of which is the inverse Gaussian's characteristic
        // function at 2 pi. Where that is below exp(-20), the wait is taken as uniform.
        let real_root = (0.5 * (1.0 + (2.0 * TAU * square).hypot(1.0))).sqrt();
        if mean / square * (real_root - 1.0) > 20.0 {
            return uniform;
        }
        // Outside `first..last` the exponent of the density is below -25. Within it, each review
        // period adds its departure from the uniform law, integrated over the log of time.
        let last = mean + 25.0 * square + (50.0 * square * mean + 625.0 * square * square).sqrt();
        let (first, mut means) = (mean * mean / last, uniform);
        for review in (first as usize + 1..=last.ceil() as usize).take(MOST_PERIODS) {
            let review = review as f64;
            let weighed = |log_time: f64| {
                let time = log_time.exp();
                let exponent = (time - mean).powi(2) / (2.0 * square * time);
                let density = mean / (TAU * square * time).sqrt() * (-exponent).exp();
                let values = of(review - time);
                std::array::from_fn(|k| density * (values[k] - uniform[k]))
            };
            let span = ((review - 1.0).max(first).ln(), review.min(last).ln());
            let parts = integrate(weighed, span, tolerance);
            means.iter_mut().zip(parts).for_each(|(mean, part)| *mean += part);
        }
        means
    }

    /// The mean and variance by the polynomials of Mendes's Tables 2 and 3, where they hold.
    pub fn by_tables(&self) -> Option<(f64, f64)> {
        let c = self.variation;
        if !(0.1 - 1e-9..=0.5 + 1e-9).contains(&c) || self.reviews.fract() != 0.0 {
            return None;
        }
        let (root, log) = (c.sqrt(), c.ln());
        let (linear, square, inverse) = (c - 0.3, c * c - 0.09, 1.0 / c - 3.333);
        let (inverse_root, inverse_square) = (1.0 / root - 1.826, 1.0 / (c * c) - 11.11);
        let (log_over_root, log_over) = (log / root + 2.198, log / c + 4.013);
        let (root_log, root_log_square) = (root * log + 0.6594, root * log * log - 0.794);
        Some(match self.reviews as i64 {
            2 => (
                0.53608 + 0.44271 * inverse + 1.7634 * inverse_root + 1.0508 * log_over_root,
                0.07401 + 0.5338 * linear - 0.58217 * square,
            ),
            3 => (
                0.51211 + 1.8625 * linear - 1.143 * square + 3.1367 * (c * c * log + 0.1084),
                0.08283 + 0.36794 * (root - 0.5477) - 0.35809 * root_log,
            ),
            4 => (
                0.50325 + 2.1455 * (root - 0.5477) - 0.65943 * root_log + 0.50973 * root_log_square,
                0.08387 - 0.12888 * inverse_root - 0.10939 * (log + 1.204),
            ),
            5 => (
                0.50079 - 0.13438 * inverse - 0.39946 * inverse_root - 0.28188 * log_over_root,
                0.08371 + 0.01876 * inverse + 0.00887 * log_over,
            ),
            6 => (
                0.50004 - 0.00237 * inverse_square - 0.03307 * inverse - 0.02296 * log_over,
                0.08352 - 0.00078 * inverse_square + 0.00503 * inverse,
            ),
            _ => return None,
        })
    }
}
