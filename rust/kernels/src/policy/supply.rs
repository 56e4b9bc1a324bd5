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
    pub echelon: Option<Echelon>,
    /// 0 if unknown.
    pub unit_cost: f64,
    /// Whether an order can arrive before one that was placed earlier.
    pub orders_overtake: bool,
}

/// An item's part among a depot and the shops that it supplies with one SKU.
#[derive(Clone, Copy)]
pub struct Echelon {
    /// The same for all of them.
    pub number: u32,
    pub is_depot: bool,
    /// For the depot: the days from a delivery until its shops can sell it.
    pub onward_days: f64,
    /// False where the user has fixed the depot's level. It is then taken to be ample.
    pub is_calibrated: bool,
}

/// Each item's closures, in the order of their starts.
pub type Closures<'a> = ItemRows<'a, Range<i32>>;

pub fn closures_of<'a>(closures: Option<&'a Closures>, item: usize) -> &'a [Range<i32>] {
    closures.map_or(&[], |table| table.of(item))
}
