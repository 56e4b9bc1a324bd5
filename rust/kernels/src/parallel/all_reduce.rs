//! All-reduce: lets a call on one partition of a catalogue use totals over all partitions.
//!
//! The call is run several times. Each run is given the tallies that are already known for the
//! whole catalogue. When it needs one more, it stops with its partition's part of that tally, as
//! `Error::Partial`. The caller combines the parts and starts the next run. A run keeps no state,
//! so one that is lost can be repeated anywhere.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::tally::{Tally, combine};
use crate::outcome::{Error, Result, require};

/// A tally as a flat list of integers. The first is 1 if parts combine by their maxima, and 0 if by
/// their sums.
pub type Words = Vec<i128>;

pub struct AllReduce {
    known: Vec<Words>,
    used: AtomicUsize,
}

impl AllReduce {
    pub fn new(known: Vec<Words>) -> Self {
        Self { known, used: AtomicUsize::new(0) }
    }

    /// The next tally over the whole catalogue if it is known, and otherwise `Error::Partial`.
    pub fn reduce<T: Tally>(
        &self,
        empty: impl FnOnce() -> T,
        part: impl FnOnce() -> Result<T>,
    ) -> Result<T> {
        let Some(known) = self.known.get(self.used.fetch_add(1, Relaxed)) else {
            let mut words = vec![i128::from(T::GREATEST)];
            part()?.words().into_iter().for_each(|words_of_part| words.extend(&*words_of_part));
            return Err(Error::Partial(words));
        };
        let (mut tally, mut rest) = (empty(), known.get(1..).unwrap_or_default());
        for words in tally.words() {
            require!(words.len() <= rest.len(), "the partitions' tallies do not match");
            words.copy_from_slice(&rest[..words.len()]);
            rest = &rest[words.len()..];
        }
        Ok(tally)
    }
}

pub fn combined(mut parts: impl Iterator<Item = Words>) -> Result<Words> {
    let mut whole = parts.next().unwrap_or_default();
    for part in parts {
        require!(
            part.len() == whole.len() && !part.is_empty(),
            "the partitions' tallies do not match"
        );
        combine(&mut whole[1..], &part[1..], part[0] == 1);
    }
    Ok(whole)
}
