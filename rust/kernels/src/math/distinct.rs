//! Numbers the distinct keys of a long column, given their hashes.

use std::collections::HashMap;
use std::hash::{BuildHasherDefault, Hasher};

use crate::outcome::{Result, require};

/// The keys are hashes already.
#[derive(Default)]
struct AsItIs(u64);

impl Hasher for AsItIs {
    fn finish(&self) -> u64 {
        self.0
    }

    fn write(&mut self, bytes: &[u8]) {
        bytes.iter().for_each(|&byte| self.0 = self.0.rotate_left(8) ^ u64::from(byte));
    }

    fn write_u64(&mut self, half: u64) {
        self.0 = half;
    }
}

/// The row of each key's first use, in rising order; and each row's place among those.
pub fn number_distinct(first: &[u64], second: &[u64]) -> Result<(Vec<u32>, Vec<u32>)> {
    require!(
        first.len() == second.len() && u32::try_from(first.len()).is_ok(),
        "every row must have both hashes"
    );
    let (mut known, mut firsts) = (HashMap::<_, _, BuildHasherDefault<AsItIs>>::default(), vec![]);
    let place = |(row, key): (u32, (&u64, &u64))| {
        *known.entry((*key.0, *key.1)).or_insert_with(|| {
            firsts.push(row);
            firsts.len() as u32 - 1
        })
    };
    let places = (0..).zip(first.iter().zip(second)).map(place).collect();
    Ok((firsts, places))
}
