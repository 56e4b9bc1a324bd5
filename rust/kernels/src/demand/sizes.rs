//! The law of the number of units on an order line.

use std::cell::OnceCell;

use crate::limits;
use crate::outcome::{Result, require};

/// The mean, mean square and mean cube of a line's size.
pub type SizeMoments = [f64; 3];

/// Distinct sizes in rising order, each with a positive probability.
#[derive(Clone, Debug, PartialEq)]
pub struct SizeLaw {
    terms: Vec<(usize, f64)>,
    mean: f64,
}

impl SizeLaw {
    /// From sizes in any order and weights on any scale.
    pub fn new(weighted_sizes: impl IntoIterator<Item = (f64, f64)>) -> Result<Self> {
        let mut terms = Vec::new();
        for (size, weight) in weighted_sizes {
            require!(
                (1.0..=f64::from(limits::LINE_SIZE)).contains(&size) && size == size as u32 as f64,
                "sizes must be whole numbers from 1 to {}, got {size}",
                limits::LINE_SIZE
            );
            require!(
                (0.0..=1e300).contains(&weight),
                "weights in sizes must be finite and not negative, got {weight} for size {size}"
            );
            if weight > 0.0 {
                terms.push((size as usize, weight));
            }
        }
        require!(!terms.is_empty(), "sizes must hold a size with a positive weight, got none");
        terms.sort_by_key(|&(size, _)| size);
        terms.dedup_by(|later, earlier| {
            let same_size = later.0 == earlier.0;
            if same_size {
                earlier.1 += later.1;
            }
            same_size
        });
        Ok(Self::from_sorted(terms))
    }

    /// A law for when line sizes are unknown: the geometric one under which Poisson arrivals have
    /// this ratio of variance to mean. That ratio is E X^2 / E X, which for a geometric law is 2 E
    /// X - 1. A long law is thinned to every n-th size, to keep it cheap.
    pub fn with_dispersion(variance_to_mean: f64) -> Self {
        const MOST_STEPS_IN_MEAN: f64 = 4.0;
        let step = (variance_to_mean / (2.0 * MOST_STEPS_IN_MEAN)).ceil().max(1.0);
        let mean_steps = (0.5 * (variance_to_mean / step + 1.0)).max(1.0);
        let going_on = 1.0 - 1.0 / mean_steps;
        let weights = std::iter::successors(Some(1.0), |weight| Some(weight * going_on));
        let sizes = (1..).map(|steps| steps * step as usize);
        Self::from_sorted(sizes.zip(weights.take_while(|&weight| weight > 1e-6)).collect())
    }

    fn from_sorted(mut terms: Vec<(usize, f64)>) -> Self {
        let total: f64 = terms.iter().map(|(_, weight)| weight).sum();
        terms.iter_mut().for_each(|(_, weight)| *weight /= total);
        let mean = terms.iter().map(|&(size, chance)| size as f64 * chance).sum();
        Self { terms, mean }
    }

    /// `(size, probability)`, smallest size first.
    pub fn terms(&self) -> &[(usize, f64)] {
        &self.terms
    }

    /// The terms whose size is at most `stock`.
    pub fn up_to(&self, stock: usize) -> &[(usize, f64)] {
        &self.terms[..self.terms.partition_point(|&(size, _)| size <= stock)]
    }

    pub fn mean(&self) -> f64 {
        self.mean
    }

    pub fn moment(&self, order: i32) -> f64 {
        self.terms.iter().map(|&(size, chance)| (size as f64).powi(order) * chance).sum()
    }

    pub fn largest(&self) -> usize {
        self.terms[self.terms.len() - 1].0
    }
}

/// How often each size was sold.
#[derive(Clone, Default)]
pub struct SizeCounts {
    counts: Vec<(usize, f64)>,
    /// Their law, once it has been asked for.
    law: OnceCell<SizeLaw>,
}

impl SizeCounts {
    pub fn add(&mut self, size: u32) {
        self.law.take();
        match self.counts.binary_search_by_key(&(size as usize), |&(known, _)| known) {
            Ok(index) => self.counts[index].1 += 1.0,
            Err(index) => self.counts.insert(index, (size as usize, 1.0)),
        }
    }

    /// `(size, lines)`, smallest size first.
    pub fn terms(&self) -> &[(usize, f64)] {
        &self.counts
    }

    /// None before the first sale.
    pub fn law(&self) -> Option<&SizeLaw> {
        let law = || SizeLaw::from_sorted(self.counts.clone());
        (!self.counts.is_empty()).then(|| self.law.get_or_init(law))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn weights_are_merged_sorted_and_scaled() {
        let law = SizeLaw::new([(4.0, 1.0), (2.0, 2.0), (9.0, 0.0), (4.0, 1.0)]).unwrap();
        assert_eq!(law.terms(), [(2, 0.5), (4, 0.5)]);
        assert_eq!((law.mean(), law.moment(2), law.largest()), (3.0, 10.0, 4));
    }

    #[test]
    fn the_geometric_law_has_the_dispersion_asked_for() {
        for dispersion in [1.0, 2.4, 9.0, 1234.5] {
            let law = SizeLaw::with_dispersion(dispersion);
            assert!((law.moment(2) / law.mean() / dispersion - 1.0).abs() < 1e-3);
        }
        assert_eq!(SizeLaw::with_dispersion(0.2).terms(), [(1, 1.0)]);
    }
}
