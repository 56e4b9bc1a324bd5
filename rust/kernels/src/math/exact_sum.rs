//! Sums in fixed point, which come out the same in any order.

use std::ops::AddAssign;

/// Terms keep seven decimals, and saturate at about 5e11.
const ONE: f64 = (1u64 << 24) as f64;

/// For each row, `WIDTH` sums.
pub struct ExactSums<const WIDTH: usize>(Vec<[i128; WIDTH]>);

impl<const WIDTH: usize> ExactSums<WIDTH> {
    pub fn new(rows: usize) -> Self {
        Self(vec![[0; WIDTH]; rows])
    }

    #[inline]
    pub fn add(&mut self, row: usize, terms: [f64; WIDTH]) {
        for (sum, term) in self.0[row].iter_mut().zip(terms) {
            *sum += i128::from((term * ONE) as i64);
        }
    }

    pub fn get(&self, row: usize) -> [f64; WIDTH] {
        self.0[row].map(|sum| if sum == 0 { 0.0 } else { sum as f64 / ONE })
    }
}

impl<const WIDTH: usize> AddAssign for ExactSums<WIDTH> {
    fn add_assign(&mut self, other: Self) {
        let pairs = self.0.as_flattened_mut().iter_mut().zip(other.0.as_flattened());
        pairs.for_each(|(sum, term)| *sum += term);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_order_of_terms_does_not_matter() {
        let total = |terms: [f64; 3]| {
            let mut sums = ExactSums::new(1);
            terms.into_iter().for_each(|term| sums.add(0, [term]));
            sums.get(0)
        };
        assert_eq!(total([1e11, 0.1, -1e11]), total([1e11, -1e11, 0.1]));
        assert!((total([1e11, 0.1, -1e11])[0] - 0.1).abs() < 1e-7);
    }
}
