//! The (R,s,nQ) policy with order-line sizes.

pub mod compound_poisson;
pub mod dials;
pub mod exact;
pub mod lanes;
pub mod measures;
pub mod need;
pub mod search;
pub mod shelf;
pub mod simulation;
pub mod terms;
pub mod thesis;
