//! Ragged tables, held as one flat buffer plus offsets.

use std::ops::Range;

use crate::outcome::{Result, require};

/// Cuts a flat buffer into consecutive groups: group `i` is `offsets[i]..offsets[i + 1]`.
#[derive(Clone, Copy)]
pub struct Offsets<'a>(&'a [i64]);

impl<'a> Offsets<'a> {
    pub fn new(offsets: &'a [i64], buffer_length: usize) -> Result<Self> {
        require!(
            offsets.first() == Some(&0)
                && offsets.last() == Some(&(buffer_length as i64))
                && offsets.is_sorted(),
            "offsets must rise from 0 to the buffer's length, {buffer_length}"
        );
        Ok(Self(offsets))
    }

    pub fn count(&self) -> usize {
        self.0.len() - 1
    }

    pub fn range(&self, group: usize) -> Range<usize> {
        self.0[group] as usize..self.0[group + 1] as usize
    }
}

/// Any number of rows for each item.
pub struct ItemRows<'a, Row> {
    offsets: Offsets<'a>,
    rows: Vec<Row>,
}

impl<'a, Row> ItemRows<'a, Row> {
    pub fn new(offsets: &'a [i64], rows: Vec<Row>, items: usize) -> Result<Self> {
        let offsets = Offsets::new(offsets, rows.len())?;
        require!(offsets.count() == items, "every item must have its offset");
        Ok(Self { offsets, rows })
    }

    pub fn of(&self, item: usize) -> &[Row] {
        &self.rows[self.offsets.range(item)]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn offsets_are_checked_throughout() {
        assert!(Offsets::new(&[0, 2, 3], 3).is_ok());
        assert!(Offsets::new(&[0, 4, 3], 3).is_err());
        assert!(Offsets::new(&[], 0).is_err());
    }
}
