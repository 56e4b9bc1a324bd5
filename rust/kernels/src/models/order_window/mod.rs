//! Orders that are placed today for a later day (Mendes 2017). Equations, tables and annexes that
//! these modules name are Mendes's.

pub mod continuous;
pub mod periodic;
pub mod promise;
pub mod refining;
pub mod shelf;
pub mod simulation;
pub mod split;
mod wait;
pub mod window;
