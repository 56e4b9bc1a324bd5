//! Integrals of functions that may have kinks.

const PANELS: usize = 8;
const DEEPEST: u32 = 24;

/// Integrates several functions at once by adaptive Simpson's rule, each to about `tolerance`.
pub fn integrate<const N: usize>(
    functions: impl Fn(f64) -> [f64; N],
    (low, high): (f64, f64),
    tolerance: [f64; N],
) -> [f64; N] {
    let width = (high - low) / PANELS as f64;
    let mut sums = [0.0; N];
    for panel in 0..PANELS {
        let start = low + width * panel as f64;
        let values = [0.0, 0.5, 1.0].map(|part| functions(start + part * width));
        let allowed = tolerance.map(|all| all / PANELS as f64);
        refine(&functions, (start, width), values, allowed, DEEPEST, &mut sums);
    }
    sums
}

fn refine<const N: usize>(
    functions: &impl Fn(f64) -> [f64; N],
    (start, width): (f64, f64),
    [left, middle, right]: [[f64; N]; 3],
    allowed: [f64; N],
    depth: u32,
    sums: &mut [f64; N],
) {
    let [early, late] = [0.25, 0.75].map(|part| functions(start + part * width));
    let rules: [_; N] = std::array::from_fn(|k| {
        let ends = left[k] + right[k];
        let fine = (ends + 4.0 * (early[k] + late[k]) + 2.0 * middle[k]) * width / 12.0;
        (fine, (fine - (ends + 4.0 * middle[k]) * width / 6.0) / 15.0)
    });
    if depth > 0 && rules.iter().zip(allowed).any(|((_, error), allowed)| error.abs() > allowed) {
        let (half, allowed) = (0.5 * width, allowed.map(|all| 0.5 * all));
        refine(functions, (start, half), [left, early, middle], allowed, depth - 1, sums);
        refine(functions, (start + half, half), [middle, late, right], allowed, depth - 1, sums);
    } else {
        sums.iter_mut().zip(rules).for_each(|(sum, (fine, error))| *sum += fine + error);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_kink_costs_no_digits() {
        let [kinked, smooth] = integrate(|x| [(x - 0.3).abs(), x.exp()], (0.0, 1.0), [1e-12; 2]);
        assert!((kinked - 0.29).abs() < 1e-11 && (smooth - 1_f64.exp_m1()).abs() < 1e-11);
    }
}
