//! Roots of monotone functions.

/// The last point found at or below zero, between `inside`, where the function is at or below zero,
/// and `outside`, where it is above. Each is `(x, value)`. By Chandrupatla's (1997) method: inverse
/// quadratic steps where they are safe, and halving elsewhere.
pub fn boundary(
    mut function: impl FnMut(f64) -> f64,
    inside: (f64, f64),
    outside: (f64, f64),
    tolerance: f64,
) -> f64 {
    let (mut newest, mut opposite, mut step) = (inside, outside, 0.5);
    for _ in 0..200 {
        let x = newest.0 + step * (opposite.0 - newest.0);
        let tried = (x, function(x));
        let dropped = if (tried.1 <= 0.0) == (newest.1 <= 0.0) {
            newest
        } else {
            std::mem::replace(&mut opposite, newest)
        };
        newest = tried;
        let ((a, at_a), (b, at_b), (c, at_c)) = (newest, opposite, dropped);
        let least_step = 0.5 * (tolerance + 4.0 * f64::EPSILON * a.abs()) / (b - a).abs();
        if least_step >= 0.5 || at_a == 0.0 {
            break;
        }
        let (place, rise) = ((a - b) / (c - b), (at_a - at_b) / (at_c - at_b));
        step = if rise * rise < place && (1.0 - rise).powi(2) < 1.0 - place {
            at_a / (at_b - at_a) * at_c / (at_b - at_c)
                + (c - a) / (b - a) * at_a / (at_c - at_a) * at_b / (at_c - at_b)
        } else {
            0.5
        };
        step = step.max(least_step).min(1.0 - least_step);
    }
    if newest.1 <= 0.0 { newest.0 } else { opposite.0 }
}

/// Where a function crosses zero on its way up from `low` to `high`; an end if it does not.
pub fn rising_through_zero(
    mut function: impl FnMut(f64) -> f64,
    (low, high): (f64, f64),
    tolerance: f64,
) -> f64 {
    let outside = (high, function(high));
    if outside.1 <= 0.0 {
        return high;
    }
    let inside = (low, function(low));
    if inside.1 > 0.0 { low } else { boundary(function, inside, outside, tolerance) }
}

/// The least x >= 0 at which a decreasing function is at or below `value`.
/// `scale` is a positive guess at its order of size.
pub fn invert_decreasing(function: impl Fn(f64) -> f64, value: f64, scale: f64) -> f64 {
    let excess = |x: f64| (x, function(x) - value);
    let mut outside = excess(0.0);
    if outside.1 <= 0.0 {
        return 0.0;
    }
    let mut inside = excess(scale);
    while inside.1 > 0.0 && inside.0.is_finite() {
        (outside, inside) = (inside, excess(2.0 * inside.0));
    }
    // If the function is flat at `value`, the search must find the start of the flat part.
    let never_zero =
        |(x, excess): (f64, f64)| (x, if excess == 0.0 { -f64::MIN_POSITIVE } else { excess });
    boundary(|x| never_zero(excess(x)).1, never_zero(inside), outside, 1e-14 * scale)
}

/// The least whole number from 0 that `suffices`, if all above it do too. The search leaves the
/// guess in steps that double.
pub fn least_whole<E>(
    mut suffices: impl FnMut(i64) -> Result<bool, E>,
    guess: i64,
    mut step: i64,
) -> Result<i64, E> {
    let (mut low, mut high, mut next) = (-1, None, guess.max(0));
    loop {
        (low, high) = if suffices(next)? { (low, Some(next)) } else { (next, high) };
        next = match high {
            Some(high) if high - low == 1 => return Ok(high),
            Some(high) => (high - step).max(low.midpoint(high)).max(low + 1),
            None => low + step,
        };
        step = step.saturating_mul(2).min(1 << 60);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_least_whole_number_is_found_from_either_side() {
        for (least, guess, step) in [(0, 9, 1), (37, 0, 1), (37, 500, 8), (5, 5, 3), (0, -4, 2)] {
            assert_eq!(least_whole(|n| Ok::<_, ()>(n >= least), guess, step), Ok(least));
        }
    }

    #[test]
    fn the_root_is_found_far_from_the_guess() {
        assert!((invert_decreasing(|x| (-x).exp(), 1e-9, 0.01) - 1e9_f64.ln()).abs() < 1e-10);
        assert_eq!(invert_decreasing(|x| (-x).exp(), 2.0, 1.0), 0.0);
    }
}
