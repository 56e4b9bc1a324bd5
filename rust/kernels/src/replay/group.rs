//! Advances a group of items together, review by review, so that one decision can cover them all.
//!
//! Items that decide alone are replayed from start to end one at a time, which is faster.

use crate::outcome::{Result, require};

/// An item's stock at a review: after that day's expiry and deliveries, before its customers.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct StockAtReview {
    pub on_hand: i64,
    pub on_order: i64,
    /// On hand and on order, less what is owed to customers.
    pub position: i64,
}

/// An item whose orders are decided outside its own shelf.
pub trait Member {
    /// Its first review on or after `day`. None if there is no more.
    fn next_review(&self, day: i32) -> Option<i32>;

    /// Serves the customers before `day`, and takes in the deliveries due by then.
    fn advance_to_review(&mut self, day: i32) -> StockAtReview;

    /// Places the order of the review that it has been advanced to. It may be for nothing.
    fn order(&mut self, units: i64);
}

/// The members that are reviewed on one day, each with its place in the group.
pub struct Review<'a> {
    pub day: i32,
    pub members: &'a [(usize, StockAtReview)],
}

/// Runs every review of every member, in the order of their days. `decide` returns the units that
/// each member of a review orders. Members are left at their last review.
pub fn run(
    members: &mut [impl Member],
    mut decide: impl FnMut(Review) -> Result<Vec<i64>>,
) -> Result<()> {
    let (mut from, mut reviewed) = (0, Vec::new());
    while let Some(day) = members.iter().filter_map(|member| member.next_review(from)).min() {
        reviewed.clear();
        for (place, member) in members.iter_mut().enumerate() {
            if member.next_review(day) == Some(day) {
                reviewed.push((place, member.advance_to_review(day)));
            }
        }
        let orders = decide(Review { day, members: &reviewed })?;
        require!(
            orders.len() == reviewed.len() && orders.iter().all(|&units| units >= 0),
            "a review needs an order of 0 or more for each of its items"
        );
        reviewed.iter().zip(orders).for_each(|(&(place, _), units)| members[place].order(units));
        from = day + 1;
    }
    Ok(())
}
