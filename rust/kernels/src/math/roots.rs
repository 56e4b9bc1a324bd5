//! Roots of monotone functions.

/// The least x >= 0 at which a decreasing function is at or below `value`.
/// `scale` is a positive guess at its order of size.
pub fn invert_decreasing(function: impl Fn(f64) -> f64, value: f64, scale: f64) -> f64 {
    if function(0.0) <= value {
        return 0.0;
    }
    let (mut low, mut high) = (0.0, scale);
    while function(high) > value && high.is_finite() {
        (low, high) = (high, 2.0 * high);
    }
    for _ in 0..45 {
        let middle = 0.5 * (low + high);
        if function(middle) > value {
            low = middle;
        } else {
            high = middle;
        }
    }
    high
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_root_is_found_far_from_the_guess() {
        assert!((invert_decreasing(|x| (-x).exp(), 1e-9, 0.01) - 1e9_f64.ln()).abs() < 1e-10);
        assert_eq!(invert_decreasing(|x| (-x).exp(), 2.0, 1.0), 0.0);
    }
}
