//! Sets the levels of one SKU's items, for `plan` and `backtest` alike.

use super::calibrated::Calibrated;
use super::fitted::Fitted;
use super::policy::Parameters;
use super::settings::{Method, Settings};
use crate::batch::Batch;
use crate::conventions::HIGHEST_TARGET;
use crate::demand::sales::Sales;
use crate::outcome::{Result, Status, require};
use crate::reorder::terms::Patience;
use crate::reorder::thesis::Formula;

/// The answer for one item on one day.
#[derive(Clone, Copy)]
pub struct Level {
    pub day: i32,
    pub parameters: Option<Parameters>,
    pub status: Status,
    pub patience: Patience,
    /// Mean demand in a day; and that placed and due within the lead time and a review period.
    pub demand: f64,
    pub cover_demand: f64,
    pub remarks: Remarks,
    /// Back-tests have no use for it, and it costs more than most levels do.
    pub expected: Option<Expected>,
}

#[derive(Clone, Copy, Default)]
pub struct Remarks {
    /// The formula that answered, where one did.
    pub formula: Option<Formula>,
    pub borrowed: bool,
    /// Insurance stock changed the reorder point.
    pub insured: bool,
    pub dormant: bool,
    /// Calibration had few shortages to go by.
    pub thin: bool,
}

#[derive(Clone, Copy, Default)]
pub struct Expected {
    pub fill_rate: f64,
    pub mean_stock: f64,
    pub waste_rate: f64,
}

impl Level {
    /// For an item with nothing to fit on.
    pub fn unsold(day: i32, patience: Patience) -> Self {
        let (parameters, status) = (Some(Parameters::UNSTOCKED), Status::NoSales);
        Self {
            day,
            parameters,
            status,
            patience,
            demand: 0.0,
            cover_demand: 0.0,
            remarks: Remarks::default(),
            expected: None,
        }
    }

    /// Applies what holds whichever method computed the level.
    pub fn finish(mut self, settings: &Settings) -> Self {
        let computed = self.parameters.map(|own| own.reorder_point);
        let insured = settings.insurance.apply(computed, self.cover_demand);
        self.remarks.insured = insured != computed;
        if let Some(level) = insured.filter(|_| self.remarks.insured) {
            self.parameters =
                Some(settings.parameters(level, self.parameters.map(|own| own.quantity)));
            if computed.is_none() {
                self.status = Status::Ok;
                return self;
            }
        }
        if matches!(self.status, Status::Ok | Status::ShortHistory | Status::Unreachable) {
            if settings.share_in_date() < 1.0 {
                self.status = Status::ShortShelfLife;
            } else if settings.target > HIGHEST_TARGET {
                self.status = Status::Unreachable;
            }
        }
        self
    }
}

/// What every method works from.
#[derive(Clone, Copy)]
pub struct Inputs<'a> {
    pub sales: &'a Sales<'a>,
    pub settings: &'a [Settings],
    pub with_expected: bool,
    pub batch: &'a Batch<'a>,
}

pub enum Planner<'a> {
    Fitted(Fitted<'a>),
    Calibrated(Calibrated<'a>),
}

impl<'a> Planner<'a> {
    /// `days` is asked only by methods that learn across items, for the days they will fit on.
    pub fn new<Days: IntoIterator<Item = i32>>(
        inputs: Inputs<'a>,
        method: Method,
        days: impl FnOnce() -> Days,
    ) -> Result<Self> {
        require!(
            inputs.settings.len() == inputs.sales.item_count(),
            "every item must have its settings"
        );
        inputs.settings.iter().try_for_each(Settings::check)?;
        Ok(match method {
            Method::Calibrated(aim) => Self::Calibrated(Calibrated::learn(inputs, aim, days())?),
            Method::Fitted(rule) => Self::Fitted(Fitted { inputs, rule }),
        })
    }

    /// The levels of each of the SKU's items, on its own rising list of days.
    pub fn levels(&self, sku: usize, days: &[Vec<i32>]) -> Result<Vec<Vec<Level>>> {
        match self {
            Self::Fitted(fitted) => fitted.levels(sku, days),
            Self::Calibrated(calibrated) => calibrated.levels(sku, days),
        }
    }
}
