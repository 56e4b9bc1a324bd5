//! Forecasts of each item's demand, with their uncertainty, at every week's end.

mod built_in;
mod correction;
mod forecaster;
pub mod periods;
mod prediction;
mod promotions;
mod spans;
mod table;
mod weekdays;

pub use built_in::Inputs as NetworkInputs;
pub use forecaster::{Forecaster, SkuForecasts};
pub use prediction::{Forecast, Forecasts, Source, TRAITS};
pub use spans::{Span, Spans};
pub use table::TableRow;
pub use weekdays::WeekdayShares;
