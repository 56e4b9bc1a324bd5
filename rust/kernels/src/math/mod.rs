//! General mathematics, with no inventory theory in it.

pub mod components;
pub mod distinct;
pub mod elementary;
pub mod gamma;
pub mod incomplete_gamma;
pub mod knapsack;
pub mod logistic;
pub mod normal;
pub mod perceptron;
pub mod poisson;
pub mod quadrature;
pub mod ratio;
pub mod roots;
pub mod smoothing;
pub mod stationary;
pub mod vectors;
pub mod welch;

/// Rounds up, but not for the rounding error in a value that is whole on paper.
pub fn round_up(value: f64) -> i64 {
    (value - 1e-9).ceil() as i64
}

pub fn gcd(a: i64, b: i64) -> i64 {
    if b == 0 { a } else { gcd(b, a % b) }
}

/// `target += factor * source`, over the shorter of the two.
#[inline(always)]
pub fn add_scaled(target: &mut [f64], factor: f64, source: &[f64]) {
    for (sum, value) in target.iter_mut().zip(source) {
        *sum += factor * value;
    }
}
