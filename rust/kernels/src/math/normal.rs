//! The standard normal law Z and its loss functions.

use std::f64::consts::{SQRT_2, TAU};

pub fn density(z: f64) -> f64 {
    (-0.5 * z * z).exp() / TAU.sqrt()
}

/// P(Z > z). The error function is libm's, since that of statrs has only ten digits.
pub fn tail(z: f64) -> f64 {
    0.5 * libm::erfc(z / SQRT_2)
}

pub fn quantile(probability: f64) -> f64 {
    -SQRT_2 * statrs::function::erf::erfc_inv(2.0 * probability)
}

/// E max(Z - z, 0).
pub fn loss(z: f64) -> f64 {
    density(z) - z * tail(z)
}

/// E max(Z - z, 0)^2.
pub fn squared_loss(z: f64) -> f64 {
    (1.0 + z * z) * tail(z) - z * density(z)
}

/// The z at which `loss(z)` equals `value`, which must be positive.
pub fn inverse_loss(value: f64) -> f64 {
    // The log of the loss is concave, so Newton's steps close in from this start on the right.
    let mut z = (-2.0 * (value * TAU.sqrt()).ln()).max(0.0).sqrt().min(37.0);
    for _ in 0..100 {
        let upper_tail = tail(z);
        let current = density(z) - z * upper_tail;
        let step = (current / value).ln() * current / upper_tail;
        z += step;
        if step.abs() < 1e-8 * (1.0 + z.abs()) {
            break;
        }
    }
    z
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn values_match_the_printed_tables() {
        assert!((quantile(0.975) - 1.959_963_984_540_054).abs() < 1e-14);
        assert!((loss(1.0) - 0.083_315_470_587_686).abs() < 1e-14);
        assert!((squared_loss(0.0) - 0.5).abs() < 1e-15);
    }

    #[test]
    fn the_loss_is_inverted_in_both_tails() {
        for z in [-1e6, -30.0, -2.0, 0.0, 0.3, 2.5, 8.0, 20.0] {
            assert!((inverse_loss(loss(z)) - z).abs() < 1e-10 * (1.0 + z.abs()), "{z}");
        }
    }
}
