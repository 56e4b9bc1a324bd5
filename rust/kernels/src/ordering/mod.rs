//! From a level and an inventory position to an order that a supplier accepts.

mod budget;
mod cuts;
mod depot;
mod frontier;
pub mod group;
pub mod joint;
pub mod min_max;
pub mod pack;
pub mod projection;
pub mod request;
pub mod schedule;
mod top_up;
