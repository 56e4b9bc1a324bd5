//! Finds how much safety stock a forecast needs, by replaying the past.
//!
//! A level rule turns a forecast and one *shortage price* into a level. Every item is replayed once
//! for each price of a grid. The shortages of these *candidates*, summed over the items that share a
//! target, show at which price the target was met. Under `least_cost` each item has its own price,
//! and the candidates show by what factor on those prices the cost was least.

mod candidate_shelves;
mod candidates;
mod cost_candidates;
mod cost_price;
mod cost_rule;
mod echelon;
mod fit;
mod groups;
mod item_past;
mod item_policy;
mod level_curve;
mod level_rule;
mod price;
mod sample;
mod scaling;
mod shortages;
mod together;

pub use echelon::depot_forecasts;
pub use fit::CalibrationFit;
pub use groups::TargetGroups;
pub use item_policy::{ItemPolicy, ReviewTerms};
pub use level_curve::LevelCurve;
pub use level_rule::TargetScope;
pub use price::{Calibration, ReplayedShortfall, SampleSize};
pub use sample::Sample;
pub use scaling::PredictedFillRates;

use std::sync::LazyLock;

/// Positions on the grid run from 0 to `GRID_POINTS - 1`, with a candidate at each whole number.
const GRID_POINTS: usize = crate::models::reorder::lanes::LANES;

/// The logarithm of the shortage price at each candidate.
static GRID: LazyLock<[f64; GRID_POINTS]> =
    LazyLock::new(|| std::array::from_fn(|point| log_price_at(point as f64)));

/// The logarithm of the shortage price at a position on the grid. The steps are fine where most
/// catalogues end up, and wide beyond.
fn log_price_at(position: f64) -> f64 {
    3.0 + 4.0 * (0.19 * (position - 8.5)).sinh()
}

fn position_of(log_price: f64) -> f64 {
    8.5 + ((log_price - 3.0) / 4.0).asinh() / 0.19
}
