//! The (R,s,nQ) policy with order-line sizes.

pub mod compound_poisson;
pub mod exact;
pub mod formulas;
pub mod lanes;
pub mod measures;
pub mod protection;
pub mod search;
pub mod shelf;
pub mod simulation;
pub mod terms;
