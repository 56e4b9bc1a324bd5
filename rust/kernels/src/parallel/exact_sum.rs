//! Sums in fixed point, which come out the same in any order.

use super::tally::Tally;
use crate::math::vectors::lanes;

/// Terms keep seven decimals, and saturate at about 5e11.
const ONE: f64 = (1u64 << 24) as f64;
/// Terms below this size are summed in 64 bits. The sum is carried over into 128 bits after
/// `BETWEEN_CARRIES` terms, before it can overflow.
const SMALL: f64 = (1u64 << 50) as f64 / ONE;
const BETWEEN_CARRIES: u32 = 4096;
/// Adding this leaves a rounded whole number in the low bits, which vector units can do.
const SHIFT: f64 = (3u64 << 51) as f64;

/// For each row, `WIDTH` sums.
pub struct ExactSums<const WIDTH: usize> {
    recent: Vec<([i64; WIDTH], u32)>,
    carried: Vec<[i128; WIDTH]>,
}

impl<const WIDTH: usize> ExactSums<WIDTH> {
    pub fn new(rows: usize) -> Self {
        Self { recent: vec![([0; WIDTH], 0); rows], carried: vec![[0; WIDTH]; rows] }
    }

    #[inline(always)]
    pub fn add(&mut self, row: usize, terms: [f64; WIDTH]) {
        if !terms.iter().fold(true, |small, term| small & (term.abs() < SMALL)) {
            return self.carry(row, terms);
        }
        let (sums, count) = &mut self.recent[row];
        *sums = lanes(|k| {
            sums[k] + ((terms[k] * ONE + SHIFT).to_bits() as i64 - SHIFT.to_bits() as i64)
        });
        *count += 1;
        if *count == BETWEEN_CARRIES {
            self.carry(row, [0.0; WIDTH]);
        }
    }

    #[cold]
    fn carry(&mut self, row: usize, terms: [f64; WIDTH]) {
        let (recent, _) = std::mem::replace(&mut self.recent[row], ([0; WIDTH], 0));
        for ((sum, recent), term) in self.carried[row].iter_mut().zip(recent).zip(terms) {
            *sum += i128::from(recent) + i128::from((term * ONE) as i64);
        }
    }

    pub fn get(&self, row: usize) -> [f64; WIDTH] {
        lanes(|k| match self.carried[row][k] + i128::from(self.recent[row].0[k]) {
            0 => 0.0,
            sum => sum as f64 / ONE,
        })
    }
}

impl<const WIDTH: usize> Tally for ExactSums<WIDTH> {
    fn words(&mut self) -> Vec<&mut [i128]> {
        (0..self.recent.len()).for_each(|row| self.carry(row, [0.0; WIDTH]));
        vec![self.carried.as_flattened_mut()]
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

    #[test]
    fn many_terms_just_short_of_large_do_not_overflow() {
        let mut sums = ExactSums::new(1);
        (0..100_000).for_each(|_| sums.add(0, [SMALL - 1.0, -0.25]));
        assert_eq!(sums.get(0), [1e5 * (SMALL - 1.0), -25_000.0]);
    }
}
