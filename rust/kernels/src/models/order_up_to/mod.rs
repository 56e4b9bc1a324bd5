//! The periodic order-up-to policy (R,S) with back-orders, after de Kok, "The (R,S)-model". Numbers
//! in brackets are de Kok's equations.
//!
//! Every measure follows from the demand U over the lead time, V over the lead time and a review
//! period, and Z since the review behind the last delivery. Each is fitted by a gamma law.

pub mod cycle;
pub mod item;
pub mod measures;
pub mod simulation;
