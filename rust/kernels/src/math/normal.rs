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
    let place = (value.ln() - LOG_LOSSES.start) / LOG_LOSS_STEP;
    match INVERSE_LOSSES.get(place as usize).filter(|_| place >= 0.0) {
        Some(terms) => {
            let part = place - (place as usize) as f64;
            terms.iter().rev().fold(0.0, |later, term| term + part * later)
        }
        None => inverse_loss_by_newton(value),
    }
}

const LOG_LOSSES: Range<f64> = -12.0..2.0;
const LOG_LOSS_STEP: f64 = 1.0 / 64.0;
/// For each step of the loss's logarithm: the quintic that has the value, slope and curvature of z
/// at both its ends (Hermite interpolation), lowest power first.
static INVERSE_LOSSES: LazyLock<Vec<[f64; 6]>> = LazyLock::new(|| {
    let at_step = |step: usize| {
        let value = (LOG_LOSSES.start + step as f64 * LOG_LOSS_STEP).exp();
        let z = inverse_loss_by_newton(value);
        let slope = -value / tail(z);
        let curvature = slope + slope * slope * density(z) / tail(z);
        [z, slope * LOG_LOSS_STEP, curvature * LOG_LOSS_STEP.powi(2)]
    };
    let steps = ((LOG_LOSSES.end - LOG_LOSSES.start) / LOG_LOSS_STEP) as usize;
    let ends: Vec<_> = (0..=steps).map(at_step).collect();
    ends.windows(2).map(|pair| quintic(pair[0], pair[1])).collect()
});

/// From a function's value and first two derivatives at 0 and at 1.
fn quintic([value, slope, curvature]: [f64; 3], end: [f64; 3]) -> [f64; 6] {
    // What the parabola from 0 misses of each, at 1.
    let [first, second, third] =
        [end[0] - value - slope - 0.5 * curvature, end[1] - slope - curvature, end[2] - curvature];
    [
        value,
        slope,
        0.5 * curvature,
        10.0 * first - 4.0 * second + 0.5 * third,
        -15.0 * first + 7.0 * second - third,
        6.0 * first - 3.0 * second + 0.5 * third,
    ]
}

fn inverse_loss_by_newton(value: f64) -> f64 {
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

    #[test]
    fn the_table_inverts_the_loss_between_its_steps() {
        for z in (-8_000..4_500).map(|thousandths| f64::from(thousandths) / 1e3) {
            assert!((inverse_loss(loss(z)) - z).abs() < 1e-12, "{z}");
        }
    }
}
