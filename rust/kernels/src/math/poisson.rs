//! Poisson terms that do not underflow.

const NEGLIGIBLE: f64 = 1e-17;

/// P(N = 0), P(N = 1), ... until the rest is negligible. Built outwards from the mode.
pub fn terms(mean: f64) -> Vec<f64> {
    let mode = mean as usize;
    let mut terms = vec![0.0; mode + 1];
    terms[mode] = 1.0;
    for count in (0..mode).rev() {
        terms[count] = terms[count + 1] * (count + 1) as f64 / mean;
        if terms[count] < NEGLIGIBLE {
            break;
        }
    }
    // For a tiny mean the cut-off is relative to the chance of any arrival at all.
    let cutoff = NEGLIGIBLE * mean.min(1.0);
    let mut term = mean / (mode + 1) as f64;
    while term > cutoff {
        terms.push(term);
        term *= mean / terms.len() as f64;
    }
    let total: f64 = terms.iter().sum();
    terms.iter_mut().for_each(|term| *term /= total);
    terms
}

/// A bound on the length of `terms(mean)`, to weigh work before it is done.
pub fn term_count(mean: f64) -> f64 {
    mean + 9.0 * mean.sqrt() + 14.0
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn terms_have_the_right_mean_where_exp_underflows() {
        for mean in [0.0, 1e-9, 0.7, 12.0, 5000.0] {
            let terms = terms(mean);
            let found: f64 = terms.iter().enumerate().map(|(k, p)| k as f64 * p).sum();
            assert!((found - mean).abs() <= 1e-12 * mean, "{mean}");
            assert!(terms.len() as f64 <= term_count(mean));
        }
    }
}
