//! Finds how much safety stock a forecast needs, by replaying the past.
//!
//! A level rule turns a forecast and one *safety parameter* into a level: a safety factor for
//! `auto`, and a shortage price for `pooled`. The parameter takes its values along a grid.
//!
//! 1. Every item is replayed once for each grid point. The shortages of these *candidates*, summed
//!    over the items that share a target, show where on the grid the target was met.
//! 2. A parameter that moves from week to week does not do quite as the fixed candidates did,
//!    because stock bought at a high value outlasts it. So the values of this *first pass* are
//!    replayed too, and the final ones make up for what that replay missed or overshot.

mod candidates;
mod fit;
mod groups;
mod item_policy;
mod level_rule;
mod safety;
mod scaling;
mod shortages;

pub use fit::CalibrationFit;
pub use groups::TargetGroups;
pub use item_policy::ItemPolicy;
pub use level_rule::TargetScope;
pub use safety::{Calibration, ReplayedShortfall, SampleSize};
pub use scaling::PredictedFillRates;

/// Positions on the grid run from 0 to `GRID_POINTS - 1`, with a candidate at each whole number.
const GRID_POINTS: usize = crate::models::reorder::lanes::LANES;
/// From this week on, forecasts rest on enough history for their shortages to be made up for.
const MATURE_WEEK: usize = 8;
