//! Sets the levels of one SKU's items, for `plan` and `backtest` alike.

use super::calibrated::Calibrated;
use super::fitted::Fitted;
use super::inputs::Inputs;
use super::level::Level;
use super::method::Method;
use crate::demand::scored::replayed;
use crate::outcome::Result;

pub enum Planner<'a> {
    Fitted(Fitted<'a>),
    Calibrated(Calibrated<'a>),
}

impl<'a> Planner<'a> {
    /// `days` gives every day on which a level will be wanted. Only the methods that learn across
    /// items call it. `with_expected` adds the measures to expect to each level.
    pub fn new<Days: IntoIterator<Item = i32>>(
        inputs: Inputs<'a>,
        method: Method,
        with_expected: bool,
        days: impl FnOnce() -> Days,
    ) -> Result<Self> {
        inputs.check()?;
        Ok(match method {
            Method::Calibrated(scope) => {
                Self::Calibrated(Calibrated::learn(inputs, scope, with_expected, days())?)
            }
            Method::Fitted(source) => {
                let sales = replayed(inputs.sales, inputs.facts, false, inputs.batch)?;
                Self::Fitted(Fitted { inputs, sales, source, with_expected })
            }
        })
    }

    /// The levels of each of the SKU's items, on its own rising list of days; and between
    /// those, up to the day `until`, at each review that needs a level of its own.
    pub fn levels(&self, sku: usize, days: &[Vec<i32>], until: i32) -> Result<Vec<Vec<Level>>> {
        match self {
            Self::Fitted(fitted) => fitted.levels(sku, days, until),
            Self::Calibrated(calibrated) => calibrated.levels(sku, days, until),
        }
    }
}
