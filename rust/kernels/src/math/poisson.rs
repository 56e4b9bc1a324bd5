//! Poisson terms and tails that do not underflow.

use super::incomplete_gamma::IncompleteGamma;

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

/// P(N > count) and E max(N - count, 0), for one count from 0.
pub fn beyond(mean: f64, count: f64) -> (f64, f64) {
    if mean == 0.0 {
        return (0.0, 0.0);
    }
    let tails = IncompleteGamma::new(count + 1.0).at(mean);
    (tails.lower, (tails.weight + (mean - count) * tails.lower).max(0.0))
}

/// Tail chances and partial sums of a Poisson count N. Only counts near the mean are stored, so a
/// table costs about the square root of the mean, which may be infinite.
#[derive(Default)]
pub struct Table {
    mean: f64,
    first: i64,
    rows: Vec<Row>,
}

#[derive(Clone, Copy, Default)]
struct Row {
    chance: f64,
    at_least: f64,
    excess: f64,
    shortfall: f64,
    capped_sum: f64,
}

impl Table {
    const BEYOND_ANY_COUNT: i64 = 1 << 60;

    pub fn new(mean: f64) -> Self {
        let mut table = Self::default();
        table.set_mean(mean);
        table
    }

    pub fn set_mean(&mut self, mean: f64) {
        (self.mean, self.first) = (mean, Self::BEYOND_ANY_COUNT);
        let rows = &mut self.rows;
        rows.clear();
        if mean.is_infinite() {
            return;
        }
        self.first = (mean - 9.0 * mean.sqrt()).max(0.0) as i64;
        let (mut weight, mut count, mut total) = (1.0, self.first as f64, 0.0);
        let cutoff = NEGLIGIBLE * mean.min(1.0);
        while count <= mean || weight > cutoff * total {
            rows.push(Row { chance: weight, ..Row::default() });
            (total, count) = (total + weight, count + 1.0);
            weight *= mean / count;
        }
        let (scale, mut at_least, mut excess) = (1.0 / total, 0.0, 0.0);
        for row in rows.iter_mut().rev() {
            excess += at_least;
            row.chance *= scale;
            at_least += row.chance;
            (row.at_least, row.excess) = (at_least, excess);
        }
        let (mut below, mut shortfall) = (0.0, 0.0);
        let (mut capped, mut capped_sum) = (self.first as f64 - 1.0, triangle(self.first - 1));
        for row in rows {
            shortfall += below;
            below += row.chance;
            // P(N >= 0) is taken as exactly 1, since its rounding error would swamp a tiny mean.
            capped = if capped < 0.0 { 0.0 } else { capped + row.at_least };
            capped_sum += capped;
            (row.shortfall, row.capped_sum) = (shortfall, capped_sum);
        }
    }

    /// N is at least this, bar a negligible chance.
    pub fn first(&self) -> i64 {
        self.first
    }

    /// The largest count whose chance is not negligible.
    pub fn last(&self) -> i64 {
        self.first + self.rows.len() as i64 - 1
    }

    #[inline]
    fn row(&self, count: i64) -> Option<&Row> {
        self.rows.get((count - self.first) as usize)
    }

    /// P(N = count).
    #[inline]
    pub fn chance(&self, count: i64) -> f64 {
        self.row(count).map_or(0.0, |row| row.chance)
    }

    /// P(N >= count).
    #[inline]
    pub fn at_least(&self, count: i64) -> f64 {
        self.row(count).map_or(f64::from(u8::from(count < self.first)), |row| row.at_least)
    }

    /// E max(N - count, 0).
    #[inline]
    pub fn excess(&self, count: i64) -> f64 {
        self.row(count).map_or((self.mean - count as f64).max(0.0), |row| row.excess)
    }

    /// E max(count - N, 0).
    #[inline]
    pub fn shortfall(&self, count: i64) -> f64 {
        self.row(count).map_or((count as f64 - self.mean).max(0.0), |row| row.shortfall)
    }

    /// E min(N, cap).
    #[inline]
    pub fn capped(&self, cap: i64) -> f64 {
        if (cap as f64) < self.mean {
            cap as f64 - self.shortfall(cap)
        } else {
            self.mean - self.excess(cap)
        }
    }

    /// The sum of `capped` from 1 to `cap`.
    #[inline]
    pub fn capped_sum(&self, cap: i64) -> f64 {
        match self.row(cap.min(self.last())) {
            Some(row) => row.capped_sum + (cap - self.last()).max(0) as f64 * self.mean,
            None => triangle(cap),
        }
    }
}

fn triangle(count: i64) -> f64 {
    0.5 * count as f64 * (count + 1) as f64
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
