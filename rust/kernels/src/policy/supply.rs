//! How an item is bought, and which items share a decision because of it.

use std::ops::Range;

use crate::ordering::joint::JointTerms;
use crate::ordering::schedule::Weekdays;
use crate::parallel::offsets::ItemRows;

#[derive(Clone, Copy)]
pub struct Supply {
    /// The review period that was asked for. A back-test starts to score on its multiples.
    pub review_days: i32,
    /// The supplier's order days, which take the place of those reviews.
    pub weekdays: Option<Weekdays>,
    pub has_closures: bool,
    /// The number of the joint order that it is part of, and that order's terms.
    pub joint: Option<(u32, JointTerms)>,
    /// 0 if unknown.
    pub unit_cost: f64,
    /// Whether an order can arrive before one that was placed earlier.
    pub orders_overtake: bool,
}

/// Each item's closures, in the order of their starts.
pub type Closures<'a> = ItemRows<'a, Range<i32>>;

pub fn closures_of<'a>(closures: Option<&'a Closures>, item: usize) -> &'a [Range<i32>] {
    closures.map_or(&[], |table| table.of(item))
}
