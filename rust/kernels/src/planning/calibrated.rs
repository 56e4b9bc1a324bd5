//! The methods that forecast, then calibrate on a replay of the past: `auto`, `pooled` and
//! `least_cost`.
//!
//! A level is a function of the lines before its day alone. It does not depend on the warm-up or
//! on how often the caller refits, so a plan and a back-test agree.

use super::inputs::Inputs;
use super::level::{Level, Remarks};
use crate::calibration::{
    CalibrationFit, ItemPolicy, Sample, SampleSize, TargetGroups, TargetScope, depot_forecasts,
};
use crate::conventions::DO_NOT_STOCK;
use crate::demand::calendar::WEEK;
use crate::demand::grid::Grid;
use crate::forecast::{Forecast, Source};
use crate::limits;
use crate::outcome::{Result, Status};
use crate::parallel::tally::Maxima;
use crate::policy::parameters::Parameters;
use crate::policy::settings::Settings;

pub struct Calibrated<'a> {
    inputs: Inputs<'a>,
    with_expected: bool,
    groups: TargetGroups,
    /// One for each weekday on which a level is wanted.
    fits: Vec<CalibrationFit<'a>>,
}

impl<'a> Calibrated<'a> {
    pub fn learn(
        inputs: Inputs<'a>,
        scope: TargetScope,
        with_expected: bool,
        days: impl IntoIterator<Item = i32>,
    ) -> Result<Self> {
        let (Inputs { settings, closures, forecasts, batch, .. }, weekdays) =
            (inputs, WEEK as usize);
        let by_weekday = days.into_iter().map(|day| ((day % WEEK) as usize, day.into()));
        let last_days = batch.across_partitions(
            || Maxima::of(weekdays, []),
            || Ok(Maxima::of(weekdays, by_weekday)),
        )?;
        // With no target, all items are calibrated together.
        let targets = settings
            .iter()
            .map(|item| if scope == TargetScope::Nobody { 0.5 } else { item.target });
        let groups = TargetGroups::new(targets, forecasts.is_some(), batch)?;
        let fit_until = |day: i128| {
            let sample = Sample::new(inputs.sales, &groups, Grid::ending_on(day as i32), batch)?;
            let learnt = (sample, inputs.forecaster(day as i32)?);
            CalibrationFit::learn((settings, closures), learnt, scope, &groups, batch)
        };
        let wanted = last_days.0.into_iter().filter(|&day| day >= 0);
        let fits = wanted.map(fit_until).collect::<Result<_>>()?;
        Ok(Self { inputs, with_expected, groups, fits })
    }

    pub fn levels(&self, sku: usize, days: &[Vec<i32>], until: i32) -> Result<Vec<Vec<Level>>> {
        self.inputs.batch.check()?;
        let mut levels: Vec<Vec<Level>> =
            days.iter().map(|wanted| Vec::with_capacity(wanted.len())).collect();
        for fit in &self.fits {
            let grid = fit.forecaster.grid;
            let on_grid = |day: &&i32| grid.first_day(grid.week_of(**day)) == **day;
            let Some(&first) = days.iter().flatten().filter(on_grid).min() else { continue };
            let of_sku = (sku, &self.inputs.settings[self.inputs.sales.items_of(sku)]);
            // A depot learns from the earlier errors of its shops' forecasts.
            let from =
                if of_sku.1.iter().any(Settings::is_depot) { 0 } else { grid.week_of(first) };
            let forecasts = fit.forecaster.forecasts_in(sku, from..usize::MAX);
            let of_depots = depot_forecasts(
                &fit.forecaster,
                &forecasts,
                of_sku,
                grid.week_of(first),
                self.with_expected,
            );
            let backorder_rules = fit.backorder_rules(sku);
            for (location, item) in self.inputs.sales.items_of(sku).enumerate() {
                let policy = fit.policy(item, &backorder_rules);
                let (settings, own_days) = (&self.inputs.settings[item], &days[location]);
                let ends = own_days.iter().skip(1).chain([&until]);
                for (&day, &end) in own_days.iter().zip(ends).filter(|(day, _)| on_grid(day)) {
                    let (week, review) =
                        (grid.week_of(day), self.inputs.schedule(item, day).review(day));
                    let mut blank = Level::unsold(day, review, policy.backorder_rule(week));
                    let found = match of_depots.get(location) {
                        Some(Some(of_echelon)) => of_echelon.at(week).map(|own| (*own, false)),
                        _ => forecasts.at(location, week, settings.is_at_a_shop),
                    };
                    blank.own_sales = forecasts.by_location[location].moments(week);
                    let Some((forecast, borrowed)) = found else {
                        blank.finish(settings);
                        levels[location].push(blank);
                        continue;
                    };
                    blank.remarks.borrowed = borrowed;
                    if !policy.varies_by_review() {
                        levels[location].push(self.level(blank, item, fit, &policy, &forecast));
                        continue;
                    }
                    let terms_of = |review| policy.review_terms(week, review);
                    let level_at = |review| {
                        Ok(policy.at_review(&forecast, terms_of(review), |policy, forecast| {
                            self.level(Level { review, ..blank }, item, fit, policy, forecast)
                        }))
                    };
                    let later = self.inputs.reviews_between(item, day, end);
                    level_at(review)?.push_with_reviews(
                        &mut levels[location],
                        later,
                        terms_of,
                        level_at,
                    )?;
                }
            }
        }
        // Each fit gives its own weekday's levels in order.
        if self.fits.len() > 1 {
            levels.iter_mut().for_each(|of_item| of_item.sort_by_key(|level| level.day));
        }
        Ok(levels)
    }

    /// Fills in `blank` from the item's forecast on its day.
    fn level(
        &self,
        blank: Level,
        item: usize,
        fit: &CalibrationFit,
        policy: &ItemPolicy,
        forecast: &Forecast,
    ) -> Level {
        let (week, group) =
            (fit.forecaster.grid.week_of(blank.day), self.groups.of(item, forecast));
        let (calibration, log_price) = fit.at(week, group);
        let from_table = forecast.source != Source::BuiltIn;
        let mut level = Level {
            parameters: Some(policy.parameters(forecast, week, log_price)),
            status: match calibration.sample {
                SampleSize::TooSmall => Status::ShortHistory,
                _ if calibration.unreachable => Status::Unreachable,
                _ => Status::Ok,
            },
            demand: forecast.mean(),
            variance: forecast.variance(),
            price: policy.prices(forecast, [log_price]).map(|[own]| own),
            cover_demand: policy.cover_demand(forecast, week),
            remarks: Remarks {
                dormant: forecast.dormant,
                small_sample: calibration.sample == SampleSize::Small
                    || (from_table && calibration.group_sample != SampleSize::Ample),
                source: forecast.source,
                uplift: (forecast.uplift != 1.0).then_some(forecast.uplift),
                uncalibrated: from_table
                    && fit.forecaster.first_corrected_week().is_none_or(|first| week < first),
                ..blank.remarks
            },
            calibrated_with: Some((group, calibration.shortfall)),
            ..blank
        };
        level.finish(&self.inputs.settings[item]);
        let is_capped = |found: Parameters| found.reorder_point >= limits::REORDER_POINT;
        if level.parameters.is_some_and(is_capped) && !level.remarks.insured {
            let (parameters, calibrated_with) = (None, None);
            return Level { parameters, calibrated_with, status: Status::TooLarge, ..level };
        }
        if level.status == Status::Unreachable && !policy.has_target() {
            level.status = Status::Ok;
        }
        if self.with_expected {
            let stocked = level.parameters.filter(|found| found.reorder_point != DO_NOT_STOCK);
            let predicted = stocked.map(|parameters| policy.predict(forecast, week, parameters));
            level.expected = Some(predicted.unwrap_or_default());
        }
        level
    }
}
