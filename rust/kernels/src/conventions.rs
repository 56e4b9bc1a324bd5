//! What every model means by a target, a reorder point and an order line.

use strum::{EnumString, VariantArray, VariantNames};

use crate::limits;
use crate::outcome::{Result, Status, require};

/// The reorder point of an item that is not stocked.
pub const DO_NOT_STOCK: i64 = -1;
/// No finite stock fills every order, so a higher target is solved at this one and reported.
pub const HIGHEST_TARGET: f64 = 0.999_999;

#[derive(Clone, Copy, Debug, PartialEq, Eq, EnumString, VariantArray, VariantNames)]
#[strum(serialize_all = "snake_case")]
pub enum Lines {
    Whole,
    Split,
}

/// What becomes of demand that finds no stock.
#[derive(Clone, Copy, Debug, PartialEq, Eq, EnumString, VariantArray, VariantNames)]
#[strum(serialize_all = "snake_case")]
pub enum Shortage {
    Lost,
    Backorder,
    Conditional,
}

impl Lines {
    /// The units that a customer takes when `available` can be had.
    #[inline]
    pub fn served(self, quantity: i64, available: i64) -> i64 {
        let part = if self == Self::Split { available } else { 0 };
        std::hint::select_unpredictable(quantity <= available, quantity, part)
    }
}

pub fn check_reorder_point(reorder_point: i64) -> Result<i64> {
    require!(
        (DO_NOT_STOCK..=limits::REORDER_POINT).contains(&reorder_point),
        "reorder_point must be from -1 to {}, got {reorder_point}",
        limits::REORDER_POINT
    );
    Ok(reorder_point)
}

#[inline]
pub fn check_target(name: &str, share: f64) -> Result<f64> {
    require!(
        share > 0.0 && share <= 1.0,
        "{name} must be a share above 0 and at most 1, got {share}"
    );
    Ok(share)
}

pub fn status_of(target: f64) -> Status {
    if target > HIGHEST_TARGET { Status::Unreachable } else { Status::Ok }
}
