//! The record of a change made to demand.

use strum::VariantNames;

#[derive(Clone, Copy)]
pub struct Adjustment {
    /// Of the line; or the first day of the week or period.
    pub day: i32,
    pub recorded: f64,
    /// The units that the forecast takes in their place.
    pub used: f64,
    pub reason: Reason,
}

#[derive(Clone, Copy, PartialEq, VariantNames)]
#[strum(serialize_all = "snake_case")]
pub enum Reason {
    BulkLine,
    Credited,
    Spike,
    Promotion,
    PriceCut,
    OutOfStock,
    SoldOut,
    BoughtIn,
    Kit,
    Replaced,
    Like,
}
