//! What a method answers for one item on one day.

use crate::calibration::ReplayedShortfall;
use crate::conventions::HIGHEST_TARGET;
use crate::forecast::Source;
use crate::models::reorder::formulas::Formula;
use crate::outcome::Status;
use crate::policy::parameters::{Expected, Parameters};
use crate::policy::settings::Settings;
use crate::replay::backorders::BackorderRule;

#[derive(Clone, Copy)]
pub struct Level {
    pub day: i32,
    /// None if the method has no answer. The status then says why.
    pub parameters: Option<Parameters>,
    pub status: Status,
    pub backorder_rule: BackorderRule,
    /// Mean demand in a day.
    pub demand: f64,
    /// Mean demand that is both placed and due within the lead time and a review period.
    pub cover_demand: f64,
    pub remarks: Remarks,
    /// Only plans ask for this, since it costs more than most levels do.
    pub expected: Option<Expected>,
    /// For the calibrated methods: the item's group, and how that did in the replay.
    pub calibrated_with: Option<(usize, ReplayedShortfall)>,
}

#[derive(Clone, Copy, Default)]
pub struct Remarks {
    /// The formula that answered, where one did.
    pub formula: Option<Formula>,
    /// The item has sold too little, so it was fitted with its SKU's other locations.
    pub borrowed: bool,
    /// Insurance stock changed the reorder point.
    pub insured: bool,
    /// The item is not expected to sell any more.
    pub dormant: bool,
    /// Calibration had few shortages to go by.
    pub small_sample: bool,
    pub source: Source,
    /// The multiple of usual demand that announced promotions make of the cover period.
    pub uplift: Option<f64>,
    /// The level rests on the user's forecasts, and no error of theirs has been seen yet.
    pub uncalibrated: bool,
}

impl Level {
    /// For an item with nothing to fit on.
    pub fn unsold(day: i32, backorder_rule: BackorderRule) -> Self {
        Self {
            day,
            parameters: Some(Parameters::UNSTOCKED),
            status: Status::NoSales,
            backorder_rule,
            demand: 0.0,
            cover_demand: 0.0,
            remarks: Remarks::default(),
            expected: None,
            calibrated_with: None,
        }
    }

    /// Applies insurance stock, and the statuses that hold whichever method computed the level.
    pub fn finish(mut self, settings: &Settings) -> Self {
        let computed = self.parameters.map(|found| found.reorder_point);
        let insured = settings.insurance.apply(computed, self.cover_demand);
        self.remarks.insured = insured != computed;
        if let Some(level) = insured.filter(|_| self.remarks.insured) {
            self.parameters =
                Some(settings.parameters(level, self.parameters.map(|found| found.quantity)));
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
