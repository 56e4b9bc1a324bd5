//! The standard normal law Z and its loss functions.

use std::f64::consts::{SQRT_2, TAU};
use std::ops::Range;
use std::sync::LazyLock;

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
    // From the table, one step is enough.
    let place = (value.ln() - LOG_LOSSES.start) / LOG_LOSS_STEP;
    let near = INVERSE_LOSSES.get(place as usize..).filter(|_| place >= 0.0);
    let Some(&[[low, low_slope], [high, high_slope], ..]) = near else {
        return inverse_loss_from(value, far_right(value));
    };
    let (part, rise) = (place - (place as usize) as f64, high - low);
    let bend = (1.0 - part) * (low_slope - rise) - part * (high_slope - rise);
    inverse_loss_from(value, low + part * (rise + (1.0 - part) * bend))
}

const LOG_LOSSES: Range<f64> = -12.0..2.0;
const LOG_LOSS_STEP: f64 = 1.0 / 32.0;
/// At each step of the loss's logarithm: z, and its slope by the step. Cubics join them.
static INVERSE_LOSSES: LazyLock<Vec<[f64; 2]>> = LazyLock::new(|| {
    let at_step = |step: usize| {
        let value = (LOG_LOSSES.start + step as f64 * LOG_LOSS_STEP).exp();
        let z = inverse_loss_from(value, far_right(value));
        [z, -LOG_LOSS_STEP * value / tail(z)]
    };
    (0..=((LOG_LOSSES.end - LOG_LOSSES.start) / LOG_LOSS_STEP) as usize).map(at_step).collect()
});

/// The log of the loss is concave, so Newton's steps close in from this start on the right.
fn far_right(value: f64) -> f64 {
    (-2.0 * (value * TAU.sqrt()).ln()).max(0.0).sqrt().min(37.0)
}

fn inverse_loss_from(value: f64, mut z: f64) -> f64 {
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
