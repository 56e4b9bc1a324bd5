//! Splitting each order among warehouses, so that less demand spills over to a farther one
//! (Acimovic and Graves 2017). Times are whole days.

pub mod allocation;
pub mod coverage;
pub mod demand;
pub mod diagnostics;
pub mod item;
pub mod projection;
pub mod simulation;
pub mod siting;
mod split;
pub mod tariffs;
pub mod tuning;
