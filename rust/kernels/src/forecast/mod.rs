//! Forecasts of each item's demand, with their uncertainty, at every week's end.

mod built_in;
mod correction;
mod forecaster;
pub mod periods;
mod prediction;
mod promotions;
mod table;
mod usual;

pub use forecaster::Forecaster;
pub use prediction::{Forecast, Forecasts, Source};
pub use table::TableRow;
