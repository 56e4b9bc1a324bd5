//! Forecasts of each item's demand, with their uncertainty, at every week's end.

mod built_in;
mod prediction;

pub use built_in::BuiltIn as Forecaster;
pub use prediction::{Forecast, Forecasts};
