//! What a method answers for one item on one day.

use crate::calibration::ReplayedShortfall;
use crate::conventions::HIGHEST_TARGET;
use crate::forecast::Source;
use crate::models::reorder::formulas::Formula;
use crate::ordering::schedule::Review;
use crate::outcome::{Result, Status};
use crate::policy::orders::Outlook;
use crate::policy::parameters::{Expected, Parameters};
use crate::policy::settings::Settings;
use crate::replay::backorders::BackorderRule;

#[derive(Clone, Copy)]
pub struct Level {
    pub day: i32,
    /// False for the level of a later review, which rests on the fit before it.
    pub is_fit: bool,
    /// The first review from that day on, which the level is for.
    pub review: Review,
    /// None if the method has no answer. The status then says why.
    pub parameters: Option<Parameters>,
    pub status: Status,
    pub backorder_rule: BackorderRule,
    /// The mean and the variance of demand, per day of the cover period.
    pub demand: f64,
    pub variance: f64,
    /// For a depot: the same of its own customers alone.
    pub own_sales: [f64; 2],
    /// As in a `Request`.
    pub price: Option<f64>,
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
    pub fn unsold(day: i32, review: Review, backorder_rule: BackorderRule) -> Self {
        Self {
            day,
            is_fit: true,
            review,
            variance: 0.0,
            own_sales: [0.0; 2],
            price: None,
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

    pub fn outlook(&self) -> Outlook {
        Outlook {
            demand: self.demand,
            variance: self.variance,
            own_sales: self.own_sales,
            review_period: self.review.period,
        }
    }

    /// Adds to `levels` this fit, and a level for each of the `later` reviews whose terms differ from
    /// those of the review before it.
    pub fn push_with_reviews<Terms: PartialEq + Copy>(
        self,
        levels: &mut Vec<Self>,
        later: impl Iterator<Item = Review>,
        terms_of: impl Fn(Review) -> Terms,
        mut level_at: impl FnMut(Review) -> Result<Self>,
    ) -> Result<()> {
        levels.push(self);
        let (mut known, mut in_force) = (Vec::new(), terms_of(self.review));
        for review in later {
            let terms = terms_of(review);
            if known.is_empty() {
                known.push((in_force, self));
            }
            if terms != std::mem::replace(&mut in_force, terms) {
                let place =
                    known.iter().position(|(other, _)| *other == terms).unwrap_or(known.len());
                if place == known.len() {
                    known.push((terms, level_at(review)?));
                }
                levels.push(Self { day: review.day, is_fit: false, review, ..known[place].1 });
            }
        }
        Ok(())
    }

    /// Applies insurance stock, and the statuses that hold whichever method computed the level.
    #[inline]
    pub fn finish(&mut self, settings: &Settings) {
        let computed = self.parameters.map(|found| found.reorder_point);
        let insured = settings.insurance.apply(computed, self.cover_demand);
        self.remarks.insured = insured != computed;
        if let Some(level) = insured.filter(|_| self.remarks.insured) {
            self.parameters =
                Some(settings.parameters(level, self.parameters.map(|found| found.quantity)));
            if computed.is_none() {
                self.status = Status::Ok;
                return;
            }
        }
        if matches!(self.status, Status::Ok | Status::ShortHistory | Status::Unreachable) {
            if settings.share_in_date() < 1.0 {
                self.status = Status::ShortShelfLife;
            } else if settings.target > HIGHEST_TARGET {
                self.status = Status::Unreachable;
            }
        }
    }
}
