//! Lets a call on one partition of a catalogue learn from all of them.
//!
//! The call is repeated in rounds. Each time it is given the tallies that are already known for the
//! whole catalogue, runs up to the next, and stops with its own part of that. The caller combines
//! the parts. A round keeps no state, so a lost one can be run again anywhere.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::tally::{Tally, combine};
use crate::outcome::{Error, Result, require};

/// A tally's words, after one that says whether parts combine by their greatest values.
pub type Words = Vec<i128>;

pub struct AllReduce {
    known: Vec<Words>,
    used: AtomicUsize,
}

impl AllReduce {
    pub fn new(known: Vec<Words>) -> Self {
        Self { known, used: AtomicUsize::new(0) }
    }

    pub fn reduce<T: Tally>(
        &self,
        empty: impl FnOnce() -> T,
        part: impl FnOnce() -> Result<T>,
    ) -> Result<T> {
        let Some(known) = self.known.get(self.used.fetch_add(1, Relaxed)) else {
            let mut words = vec![i128::from(T::GREATEST)];
            part()?.words().into_iter().for_each(|own| words.extend(&*own));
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
