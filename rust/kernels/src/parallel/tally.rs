//! Whole numbers that are gathered in parts, and come out the same however the parts are cut.

use std::sync::{Mutex, PoisonError};

pub trait Tally: Send {
    /// Whether parts combine by their greatest values, and not by their sums.
    const GREATEST: bool = false;

    /// Every integer of the tally, in a fixed order, so that parts can be combined place by place.
    fn words(&mut self) -> Vec<&mut [i128]>;

    fn absorb(&mut self, other: &mut Self) {
        for (total, other) in self.words().into_iter().zip(other.words()) {
            combine(total, other, Self::GREATEST);
        }
    }
}

pub fn combine(total: &mut [i128], other: &[i128], greatest: bool) {
    for (total, &other) in total.iter_mut().zip(other) {
        *total = if greatest { other.max(*total) } else { *total + other };
    }
}

/// One tally that several threads add to. Each gets a part of its own for as long as it needs one.
pub struct SharedTally<T, Empty> {
    idle: Mutex<Vec<T>>,
    empty: Empty,
}

impl<T: Tally, Empty: Fn() -> T> SharedTally<T, Empty> {
    pub fn new(empty: Empty) -> Self {
        Self { idle: Mutex::new(Vec::new()), empty }
    }

    pub fn add<R>(&self, work: impl FnOnce(&mut T) -> R) -> R {
        let idle = || self.idle.lock().unwrap_or_else(PoisonError::into_inner);
        let taken = idle().pop();
        let mut part = taken.unwrap_or_else(&self.empty);
        let result = work(&mut part);
        idle().push(part);
        result
    }

    pub fn total(self) -> T {
        let mut parts = self.idle.into_inner().unwrap_or_else(PoisonError::into_inner);
        let mut total = parts.pop().unwrap_or_else(self.empty);
        parts.iter_mut().for_each(|part| total.absorb(part));
        total
    }
}

/// The greatest value seen in each place, or -1.
pub struct Maxima(pub Vec<i128>);

impl Maxima {
    pub fn of(places: usize, values: impl IntoIterator<Item = (usize, i128)>) -> Self {
        let mut maxima = vec![-1; places];
        values.into_iter().for_each(|(place, value)| maxima[place] = value.max(maxima[place]));
        Self(maxima)
    }
}

impl Tally for Maxima {
    const GREATEST: bool = true;

    fn words(&mut self) -> Vec<&mut [i128]> {
        vec![&mut self.0]
    }
}
