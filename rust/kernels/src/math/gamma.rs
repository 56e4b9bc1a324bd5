//! The gamma law fitted to a mean and a variance.

use statrs::function::gamma::checked_gamma_ur;

pub struct Gamma {
    shape: f64,
    scale: f64,
}

impl Gamma {
    pub fn from_moments(mean: f64, variance: f64) -> Self {
        Self { shape: mean * mean / variance, scale: variance / mean }
    }

    /// E max(X - level, 0)^2.
    pub fn squared_loss(&self, level: f64) -> f64 {
        let (shape, x) = (self.shape, level / self.scale);
        // statrs refuses x <= 0, where the whole law lies above the level.
        let tail = |shape| checked_gamma_ur(shape, x).unwrap_or(1.0);
        let in_scale_units = shape * (shape + 1.0) * tail(shape + 2.0)
            - 2.0 * x * shape * tail(shape + 1.0)
            + x * x * tail(shape);
        self.scale * self.scale * in_scale_units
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
