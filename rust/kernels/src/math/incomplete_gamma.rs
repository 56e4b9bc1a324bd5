//! The regularised incomplete gamma functions P and Q, each accurate far into its own tail.
//!
//! The regions follow Gil, Segura and Temme (2012): Temme's uniform expansion near the mean of a
//! large shape, a series to the left of it, and Legendre's continued fraction to the right.

use std::f64::consts::TAU;

/// From this shape on, the uniform expansion and Stirling's series have full precision.
const LARGE_SHAPE: f64 = 12.0;
const PRECISION: f64 = 2e-16;
const ORDER: usize = 26;
/// The power series of eta / (lambda - 1), where eta^2 / 2 = lambda - 1 - ln lambda.
const TEMME: [f64; ORDER + 1] = {
    // Differentiating the definition gives mu mu' = eta (1 + mu) for mu = lambda - 1.
    let (mut mu, mut inverse) = ([1.0; ORDER + 2], [1.0; ORDER + 1]);
    let mut order = 2;
    while order <= ORDER + 1 {
        let (mut sum, mut lower) = (mu[order - 1] / (order + 1) as f64, 2);
        while lower < order {
            sum -= 0.5 * mu[lower] * mu[order + 1 - lower];
            lower += 1;
        }
        mu[order] = sum;
        (sum, lower) = (0.0, 2);
        while lower <= order {
            sum -= mu[lower] * inverse[order - lower];
            lower += 1;
        }
        inverse[order - 1] = sum;
        order += 1;
    }
    inverse
};

#[derive(Clone, Copy, Debug)]
pub struct Tails {
    pub lower: f64,
    pub upper: f64,
    /// x^a exp(-x) / Gamma(a): the density, times x.
    pub weight: f64,
}

/// What depends on the shape alone, for root-finders that try many points.
#[derive(Clone, Copy, Debug)]
pub struct IncompleteGamma {
    shape: f64,
    /// ln Gamma(a + 1) for a small shape, and the weight at the mean for a large one.
    constant: f64,
}

impl IncompleteGamma {
    #[inline]
    pub fn new(shape: f64) -> Self {
        if shape < LARGE_SHAPE {
            return Self { shape, constant: libm::lgamma(shape + 1.0) };
        }
        let stirling = [
            -691.0 / 360_360.0,
            1.0 / 1188.0,
            -1.0 / 1680.0,
            1.0 / 1260.0,
            -1.0 / 360.0,
            1.0 / 12.0,
        ];
        let inverse = 1.0 / shape;
        let error =
            stirling.iter().fold(0.0, |sum, term| sum * (inverse * inverse) + term) * inverse;
        Self { shape, constant: (shape / TAU).sqrt() * (-error).exp() }
    }

    pub fn at(&self, x: f64) -> Tails {
        let shape = self.shape;
        if x <= 0.0 || x == f64::INFINITY {
            let lower = f64::from(u8::from(x > 0.0));
            return Tails { lower, upper: 1.0 - lower, weight: 0.0 };
        }
        let weight = if shape < LARGE_SHAPE {
            let log_power = shape * x.ln() - self.constant;
            let weight = shape * (log_power - x).exp();
            if shape < 1.0 && x < 2.0 {
                let lower = weight * series(shape, x);
                let upper =
                    if lower < 0.9 { 1.0 - lower } else { small_upper(shape, x, log_power) };
                return Tails { lower, upper, weight };
            }
            weight
        } else {
            let distance = divergence(x, shape);
            let weight = self.constant * (-shape * distance).exp();
            if distance < 0.5 {
                return self.near_the_mean((2.0 * distance).sqrt().copysign(x - shape), weight);
            }
            weight
        };
        if x < shape + 2.0 && (shape >= 1.0 || x < 2.0) {
            let lower = weight * series(shape, x);
            return Tails { lower, upper: 1.0 - lower, weight };
        }
        let upper = if weight > 0.0 { weight * continued_fraction(shape, x) } else { 0.0 };
        Tails { lower: 1.0 - upper, upper, weight }
    }

    fn near_the_mean(&self, eta: f64, weight: f64) -> Tails {
        // Odd and even orders form two chains, which run side by side.
        let (inverse, square) = (1.0 / self.shape, eta * eta);
        let (mut terms, mut sums) = ([0.0; 2], [0.0; 2]);
        for pair in (0..ORDER / 2).rev() {
            for parity in 0..2 {
                let order = 2 * pair + parity;
                terms[parity] = (order + 2) as f64 * inverse * terms[parity] + TEMME[order + 1];
                sums[parity] = sums[parity] * square + terms[parity];
            }
        }
        let rest = weight * inverse * (sums[0] + eta * sums[1]);
        let far_side = 0.5 * libm::erfc(eta.abs() * (0.5 * self.shape).sqrt());
        if eta >= 0.0 {
            Tails { lower: 1.0 - (far_side + rest), upper: far_side + rest, weight }
        } else {
            Tails { lower: far_side - rest, upper: 1.0 - (far_side - rest), weight }
        }
    }
}

/// lambda - 1 - ln lambda for lambda = x / a, without the cancellation near 1.
#[inline]
fn divergence(x: f64, shape: f64) -> f64 {
    let excess = (x - shape) / shape;
    if excess.abs() > 0.1 {
        return excess - if excess > -0.5 { excess.ln_1p() } else { (x / shape).ln() };
    }
    let ratio = excess / (2.0 + excess);
    let odd_powers = [13.0, 11.0, 9.0, 7.0, 5.0, 3.0]
        .iter()
        .fold(0.0, |sum, odd| (sum + 1.0 / odd) * (ratio * ratio));
    ratio * (excess - 2.0 * odd_powers)
}

/// P divided by x^a exp(-x) / Gamma(a), as a power series.
fn series(shape: f64, x: f64) -> f64 {
    let (mut term, mut sum, mut divisor) = (1.0, 1.0, shape);
    while term > PRECISION * sum {
        let (first, second) = (x / (divisor + 1.0), x / (divisor + 2.0));
        sum += term * (first + first * second);
        (term, divisor) = (term * (first * second), divisor + 2.0);
    }
    sum / shape
}

/// Q for a small shape and x, where 1 - P would lose digits.
fn small_upper(shape: f64, x: f64, log_power: f64) -> f64 {
    let (mut power, mut sum) = (1.0, 0.0);
    for order in (1..30).map(f64::from) {
        power *= -x / order;
        sum += power / (shape + order);
    }
    -log_power.exp_m1() - log_power.exp() * shape * sum
}

/// Q divided by x^a exp(-x) / Gamma(a). The continued fraction is summed as the series of
/// differences between its convergents.
fn continued_fraction(shape: f64, x: f64) -> f64 {
    let mut base = x + 1.0 - shape;
    let (mut ratio, mut term) = (1.0 / base, 1.0 / base);
    let (mut sum, mut order) = (term, 0.0);
    while term.abs() > PRECISION * sum {
        (order, base) = (order + 1.0, base + 2.0);
        let pull = order * (order - shape) * ratio;
        ratio = 1.0 / (base - pull);
        term *= pull * ratio;
        sum += term;
    }
    sum
}
