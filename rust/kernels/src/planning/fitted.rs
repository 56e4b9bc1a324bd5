//! The methods that take demand to stay as it was fitted: `exact`, the formulas, and the
//! user's own levels.

use super::fitted_depot::{latest_of_shops, with_shops};
use super::inputs::Inputs;
use super::level::{Level, Remarks};
use super::method::LevelSource;
use crate::conventions::Shortage;
use crate::demand::fit::{Fit, SkuFitter};
use crate::demand::pattern::is_multimodal;
use crate::demand::sales::Sales;
use crate::demand::windows::own_exposure;
use crate::ordering::schedule::Review;
use crate::outcome::{Result, Status, unless_too_large};
use crate::policy::parameters::{Parameters, Policy};
use crate::policy::settings::Settings;
use crate::policy::stationary::StationaryModel;
use crate::replay::backorders::BackorderRule;

pub struct Fitted<'a> {
    pub inputs: Inputs<'a>,
    /// The recorded lines, with totals spread over their periods.
    pub sales: Sales<'a>,
    pub source: LevelSource,
    pub with_expected: bool,
}

impl Fitted<'_> {
    pub fn levels(&self, sku: usize, days: &[Vec<i32>], until: i32) -> Result<Vec<Vec<Level>>> {
        let (Inputs { settings, batch, .. }, sales) = (self.inputs, &self.sales);
        let settings = &settings[sales.items_of(sku)];
        let mut levels: Vec<Vec<Level>> =
            days.iter().map(|item| Vec::with_capacity(item.len())).collect();
        let mut all_days = days.concat();
        all_days.sort_unstable();
        all_days.dedup();
        let mut to_come: Vec<&[i32]> = days.iter().map(Vec::as_slice).collect();
        let mut fitter = SkuFitter::new(sales, sku);
        let conditional = settings.iter().any(|item| item.terms.shortage == Shortage::Conditional);
        let is_grouped = settings.iter().any(Settings::is_ordered_in_a_group);
        // A depot's level rests on those of its shops.
        let mut in_turn: Vec<_> = (0..settings.len()).collect();
        in_turn.sort_by_key(|&location| settings[location].is_depot());
        for day in all_days {
            batch.check()?;
            if self.source != LevelSource::Given || self.with_expected || conditional || is_grouped
            {
                fitter.read_until(day);
            }
            for &location in &in_turn {
                let [next, later @ ..] = to_come[location] else { continue };
                if *next != day {
                    continue;
                }
                to_come[location] = later;
                let item = sales.items_of(sku).start + location;
                let shops = latest_of_shops(&settings[location], settings, &levels);
                let level_at = |review: Review| {
                    let own = self.level(&fitter, location, item, (day, review));
                    let Some(shops) = &shops else { return own };
                    let settings = &settings[location].with_review_period(review.period);
                    Ok(with_shops(own?, settings, shops, self.source == LevelSource::Given))
                };
                let fit = level_at(self.inputs.schedule(item, day).review(day))?;
                if !settings[location].has_calendar() {
                    levels[location].push(fit);
                    continue;
                }
                let end = later.first().copied().unwrap_or(until);
                let reviews = self.inputs.reviews_between(item, day, end);
                fit.push_with_reviews(
                    &mut levels[location],
                    reviews,
                    |review| review.period,
                    level_at,
                )?;
            }
        }
        Ok(levels)
    }

    fn level(
        &self,
        fitter: &SkuFitter,
        location: usize,
        item: usize,
        (day, review): (i32, Review),
    ) -> Result<Level> {
        let settings = &self.inputs.settings[item].with_review_period(review.period);
        let given = self.inputs.given_parameters(item, day);
        let backorder_rule = BackorderRule::new(settings.terms.shortage, || fitter.sizes());
        let mut level = Level::unsold(day, review, backorder_rule);
        // A depot borrows no demand from its shops, which it supplies anyway.
        let is_own = |fit: &Fit| settings.is_at_a_shop && !(settings.is_depot() && fit.borrowed);
        let fit = fitter.fit(location).filter(is_own);
        let exposure = (settings.policy == Policy::OrderWindow && fit.is_some())
            .then(|| own_exposure(self.sales.history(item).take_before(day), settings.spans()));
        let model = fit.as_ref().map(|fit| StationaryModel {
            fit,
            settings,
            exposure,
            batch: self.inputs.batch,
        });
        if let Some(model) = &model {
            level.demand = model.demand().mean();
            level.variance = model.fit.variance;
            level.cover_demand = level.demand
                * exposure.map_or(settings.periodic_terms().cover(), |[_, cover]| cover);
            level.remarks = Remarks { borrowed: model.fit.borrowed, ..level.remarks };
            let found = match self.source {
                LevelSource::Given => Ok(given),
                _ if settings.is_depot() => Ok(Some(Parameters::UNSTOCKED)),
                LevelSource::Exact => model.solve().map(Some),
                LevelSource::Formula(formula) => {
                    let is_multimodal = || fitter.sizes().is_some_and(is_multimodal);
                    let formula = formula.for_pattern(is_multimodal);
                    level.remarks.formula = Some(formula);
                    model.by_formula(formula)
                }
            };
            (level.parameters, level.status) = match unless_too_large(found)? {
                None => (None, Status::TooLarge),
                Some(None) => (None, Status::NotApplicable),
                Some(found) => (found, Status::Ok),
            };
        }
        if self.source == LevelSource::Given {
            level.parameters = given;
            level.status = given.map_or(Status::NoReorderPoint, |_| Status::Ok);
        } else if !settings.is_depot() {
            level.finish(settings);
        }
        if let (Some(model), Some(parameters), true) =
            (&model, level.parameters, self.with_expected && !settings.is_depot())
        {
            level.expected = unless_too_large(model.evaluate(parameters))?;
        }
        Ok(level)
    }
}
