//! The methods that forecast, then calibrate on a replay of the past: `auto` and `pooled`.
//!
//! A level is a function of the lines before its day alone. It does not depend on the warm-up or
//! on how often the caller refits, so a plan and a back-test agree.

use super::dialled::{DialledItem, corrected};
use super::levels::{Inputs, Level, Remarks};
use super::policy::{Parameters, Policy};
use crate::calibration::{Dial, Dialled, Evidence, Ledger, Nominals, Rehearsal, TargetGroups};
use crate::calibration::{dials, rehearse, run_shadows};
use crate::conventions::DO_NOT_STOCK;
use crate::demand::calendar::WEEK;
use crate::demand::fit::SkuFitter;
use crate::demand::forecast::{Forecast, Forecaster, Forecasts, Grid};
use crate::demand::windows::Windows;
use crate::math::exact_sum::ExactSums;
use crate::math::tally::Maxima;
use crate::outcome::{Result, Status};
use crate::reorder::dials::Aim;
use crate::reorder::terms::{Patience, Shortage};

pub struct Calibrated<'a> {
    inputs: Inputs<'a>,
    aim: Aim,
    groups: TargetGroups,
    /// One for each weekday on which a level is wanted.
    lessons: Vec<Lesson<'a>>,
}

struct Lesson<'a> {
    forecaster: Forecaster<'a>,
    windows: Option<Windows>,
    /// `[week][group]`, each with the setting that its position stands for.
    dials: Vec<Vec<(Dial, f64)>>,
}

impl<'a> Calibrated<'a> {
    pub fn learn(
        inputs: Inputs<'a>,
        aim: Aim,
        days: impl IntoIterator<Item = i32>,
    ) -> Result<Self> {
        let (batch, weekdays) = (inputs.batch, WEEK as usize);
        let own_days = || {
            Ok(Maxima::of(
                weekdays,
                days.into_iter().map(|day| ((day % WEEK) as usize, day.into())),
            ))
        };
        let last_days = batch.whole(|| Maxima::of(weekdays, []), own_days)?.0;
        let groups = TargetGroups::new(inputs.settings.iter().map(|own| own.target), batch)?;
        let mut learnt = Self { inputs, aim, groups, lessons: Vec::new() };
        let lessons = last_days
            .into_iter()
            .filter(|&day| day >= 0)
            .map(|day| learnt.lesson(Grid::ending_on(day as i32)));
        learnt.lessons = lessons.collect::<Result<_>>()?;
        Ok(learnt)
    }

    fn lesson(&self, grid: Grid) -> Result<Lesson<'a>> {
        let Inputs { sales, settings, batch, .. } = self.inputs;
        let covers = settings.iter().map(|own| own.periodic_terms().cover()).collect();
        let forecaster = Forecaster::learn(sales, covers, grid, batch)?;
        let promising = settings.iter().any(|own| own.policy == Policy::OrderWindow);
        let windows = promising.then(|| Windows::learn(sales, grid, batch)).transpose()?;
        let lesson = Lesson { forecaster, windows, dials: Vec::new() };
        let groups = self.groups.targets.len();
        let shadow_sku = |ledger: &mut Ledger, sku| {
            self.each_item(&lesson, sku, |item, policy, forecasts| {
                let account = ledger.account(self.groups.of_item[item]);
                run_shadows(policy, sales.history(item), forecasts, grid, account);
            });
        };
        let ledger = batch.tally(
            sales.by_sku(),
            || Ledger::new(&self.groups.targets, grid.weeks),
            shadow_sku,
        )?;

        let first_dials = dials(&ledger, None);
        let first_settings = self.with_settings(&first_dials);
        let rehearse_sku = |outcomes: &mut ExactSums<2>, sku| {
            self.each_item(&lesson, sku, |item, policy, forecasts| {
                let group = self.groups.of_item[item];
                let setting_in = |week: usize| first_settings[week][group].1;
                let book = |week, outcome| outcomes.add(week * groups + group, outcome);
                rehearse(policy, sales.history(item), forecasts, grid, setting_in, book);
            });
        };
        let outcomes = batch.tally(
            sales.by_sku(),
            || ExactSums::new((grid.weeks + 1) * groups),
            rehearse_sku,
        )?;
        let dials = dials(&ledger, Some(Rehearsal { dials: &first_dials, outcomes: &outcomes }));
        Ok(Lesson { dials: self.with_settings(&dials), ..lesson })
    }

    fn with_settings(&self, dials: &[Vec<Dial>]) -> Vec<Vec<(Dial, f64)>> {
        let with_setting = |dial: &Dial| (*dial, self.aim.setting(dial.position));
        dials.iter().map(|week| week.iter().map(with_setting).collect()).collect()
    }

    fn each_item(
        &self,
        lesson: &Lesson,
        sku: usize,
        mut visit: impl FnMut(usize, &DialledItem, &Forecasts),
    ) {
        let forecaster = &lesson.forecaster;
        let patience = self.patience_by_week(sku, forecaster.grid);
        for (item, forecasts) in self.inputs.sales.items_of(sku).zip(forecaster.forecasts(sku)) {
            // No stock makes up for a shelf life that is too short, and others must not try to.
            if self.inputs.settings[item].share_in_date() == 1.0 {
                visit(item, &self.policy(lesson, item, &patience), &forecasts);
            }
        }
    }

    fn policy<'p>(
        &'p self,
        lesson: &Lesson,
        item: usize,
        patience: &'p [Patience],
    ) -> DialledItem<'p> {
        let (sales, settings) = (self.inputs.sales, &self.inputs.settings[item]);
        let policy = DialledItem::new(settings, self.aim, sales.totals.is_some(), patience);
        match &lesson.windows {
            Some(windows) => {
                policy.with_windows(windows.by_week(sales.history(item), settings.spans()))
            }
            None => policy,
        }
    }

    fn patience_by_week(&self, sku: usize, grid: Grid) -> Vec<Patience> {
        let Inputs { sales, settings, .. } = self.inputs;
        if settings[sales.items_of(sku)]
            .iter()
            .all(|own| own.terms.shortage != Shortage::Conditional)
        {
            return Vec::new();
        }
        let mut fitter = SkuFitter::new(sales, sku);
        let in_week = |week| {
            fitter.read_until(grid.first_day(week));
            Patience::new(Shortage::Conditional, || fitter.sizes())
        };
        (0..=grid.weeks).map(in_week).collect()
    }

    pub fn levels(&self, sku: usize, days: &[Vec<i32>]) -> Result<Vec<Vec<Level>>> {
        self.inputs.batch.check()?;
        let mut levels: Vec<Vec<Level>> =
            days.iter().map(|own| Vec::with_capacity(own.len())).collect();
        for lesson in &self.lessons {
            let grid = lesson.forecaster.grid;
            let on_grid = |day: &&i32| grid.first_day(grid.week_of(**day)) == **day;
            if !days.iter().flatten().any(|day| on_grid(&day)) {
                continue;
            }
            let forecasts: Vec<Forecasts> = lesson.forecaster.forecasts(sku).collect();
            let patience = self.patience_by_week(sku, grid);
            for (location, item) in self.inputs.sales.items_of(sku).enumerate() {
                let policy = self.policy(lesson, item, &patience);
                for &day in days[location].iter().filter(on_grid) {
                    let week = grid.week_of(day);
                    let own = forecasts[location].at(week).copied();
                    let others = || {
                        forecasts
                            .iter()
                            .filter_map(|other| other.at(week).copied())
                            .collect::<Vec<_>>()
                    };
                    let mut level = Level::unsold(day, policy.patience(week));
                    level.remarks.borrowed = own.is_none();
                    levels[location].push(match own.or_else(|| Forecast::average(&others())) {
                        Some(forecast) => self.level(
                            level,
                            item,
                            &policy,
                            (&forecast, week),
                            lesson.dials[week][self.groups.of_item[item]],
                        ),
                        None => {
                            Level::unsold(day, level.patience).finish(&self.inputs.settings[item])
                        }
                    });
                }
            }
        }
        levels.iter_mut().for_each(|own| own.sort_by_key(|level| level.day));
        Ok(levels)
    }

    fn level(
        &self,
        blank: Level,
        item: usize,
        policy: &DialledItem,
        (forecast, week): (&Forecast, usize),
        (dial, setting): (Dial, f64),
    ) -> Level {
        let settings = &self.inputs.settings[item];
        let (parameters, _) = policy.level(forecast, week, setting);
        let status = match dial.evidence {
            Evidence::TooLittle => Status::ShortHistory,
            _ if dial.unreachable => Status::Unreachable,
            _ => Status::Ok,
        };
        let mut level = Level {
            parameters: Some(parameters),
            status,
            demand: forecast.mean(),
            cover_demand: policy.cover_demand(forecast, week),
            remarks: Remarks {
                dormant: forecast.dormant,
                thin: dial.evidence == Evidence::Thin,
                ..blank.remarks
            },
            ..blank
        }
        .finish(settings);
        if self.inputs.with_expected {
            let stocked = level.parameters.filter(|own| own.reorder_point != DO_NOT_STOCK);
            level.expected =
                Some(stocked.map(|own| policy.nominal(forecast, week, own)).unwrap_or_default());
        }
        level
    }

    /// Turns a plan's nominal fill rates into those to expect, and adds the stock.
    pub fn correct_expectations(&self, levels: &mut [Level]) -> Result<()> {
        let settings = self.inputs.settings;
        let Some(dials) = self.lessons.first().and_then(|lesson| lesson.dials.last()) else {
            return Ok(());
        };
        let empty = || Nominals::new(self.groups.targets.len());
        let mut nominal = empty();
        for (item, level) in levels.iter().enumerate().filter(|(_, level)| {
            !level.remarks.insured
                && !level.remarks.dormant
                && level.status != Status::ShortShelfLife
        }) {
            if let Some(expected) = level.expected {
                nominal.add(self.groups.of_item[item], expected.fill_rate, level.demand);
            }
        }
        let nominal = self.inputs.batch.whole(empty, || Ok(nominal))?;
        let bends: Vec<_> =
            dials.iter().enumerate().map(|(group, (dial, _))| nominal.bend(group, dial)).collect();
        for (item, level) in levels.iter_mut().enumerate() {
            if let (Some(expected), Some(Parameters { reorder_point: point @ 0.., .. })) =
                (&mut level.expected, level.parameters)
            {
                let fill_rate = bends[self.groups.of_item[item]].apply(expected.fill_rate);
                *expected = corrected(&settings[item], *expected, point, level.demand, fill_rate);
            }
        }
        Ok(())
    }
}
