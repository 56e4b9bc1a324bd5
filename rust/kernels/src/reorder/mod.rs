//! The (R,s,nQ) policy with order-line sizes.

pub mod compound_poisson;
pub mod dials;
pub mod exact;
pub mod measures;
pub mod need;
pub mod search;
pub mod shelf;
pub mod simulation;
pub mod terms;
pub mod thesis;

/// The reorder point of an item that is not stocked.
pub const DO_NOT_STOCK: i64 = -1;
/// No finite stock fills every order, so a higher target is solved at this one and reported.
pub const HIGHEST_TARGET: f64 = 0.999_999;
