//! Replays one item through the past: at every grid point, or under the values of the first pass.

use super::item_policy::ItemPolicy;
use super::shortages::ShortageTable;
use super::{GRID_POINTS, MATURE_WEEK};
use crate::demand::grid::Grid;
use crate::demand::sales::History;
use crate::forecast::{Forecast, Forecasts};
use crate::math::vectors::vectorized;
use crate::models::reorder::lanes::{LaneShelf, narrowed};

/// Shortages in a file's first days are left out, since the forecast knew nothing yet.
const SETTLING_DAYS: f64 = 21.0;

/// How the candidates did in one week.
struct WeekOutcome {
    /// The share of demand that the forecast expected each to leave short.
    predicted_shortfalls: [f64; GRID_POINTS],
    demanded: i64,
    short: [f64; GRID_POINTS],
}

/// One item, with all that its replay needs.
#[derive(Clone, Copy)]
pub struct ItemPast<'a> {
    pub policy: &'a ItemPolicy<'a>,
    pub history: History<'a>,
    pub forecasts: &'a Forecasts,
    pub grid: Grid,
    /// The items that it is calibrated with.
    pub group: usize,
}

impl ItemPast<'_> {
    /// Replays a candidate at every grid point, refitted weekly, and adds how each did to `table`.
    pub fn replay_candidates(mut self, table: &mut ShortageTable) {
        let Self { policy, forecasts, grid, .. } = self;
        let Some(first) = forecasts.by_week.first() else { return };
        let start = grid.first_day(forecasts.first_week);
        self.history.take_before(start);
        let in_lanes = vectorized(
            #[inline(always)]
            || self.replay_in_lanes(table),
        );
        if in_lanes.is_some() {
            return;
        }
        let (first_levels, _) = policy.candidates(first, forecasts.first_week);
        let mut shelves = first_levels.map(|parameters| policy.open(parameters, start));
        let (mut history, mut lines) = (self.history, Vec::new());
        self.record_weeks(table, |week, forecast| {
            let (levels, predicted_shortfalls) = policy.candidates(forecast, week);
            let (from, until) = (grid.first_day(week), grid.first_day(week + 1));
            lines.clear();
            lines.extend(history.take_before(until).observed_lines());
            let (mut short, mut demanded) = ([0.0; GRID_POINTS], 0);
            for ((shelf, parameters), short) in shelves.iter_mut().zip(levels).zip(&mut short) {
                let in_force = (parameters, policy.backorder_rule(week));
                let service = shelf.run(in_force, lines.iter().copied(), (from, until), &mut ());
                (demanded, *short) = (service.demanded, (service.demanded - service.served) as f64);
            }
            WeekOutcome { predicted_shortfalls, demanded, short }
        });
    }

    /// The fast path, with one candidate in each vector lane. Returns None, and adds nothing, if
    /// lanes cannot follow the policy or hold its levels.
    #[inline(always)]
    fn replay_in_lanes(self, table: &mut ShortageTable) -> Option<()> {
        let Self { policy, mut history, forecasts, grid, .. } = self;
        let terms = policy.lane_terms()?;
        let mut by_week = Vec::with_capacity(forecasts.by_week.len());
        for forecast in &forecasts.by_week {
            let (levels, shortfalls) = policy.candidate_reorder_points(forecast);
            by_week.push((narrowed(&levels)?, shortfalls));
        }
        let mut shelf = LaneShelf::new(terms, &by_week[0].0, grid.first_day(forecasts.first_week));
        self.record_weeks(
            table,
            #[inline(always)]
            |week, _| {
                let (levels, shortfalls) = &by_week[week - forecasts.first_week];
                let (demanded, short) = shelf.run(levels, &mut history, grid.first_day(week + 1));
                WeekOutcome { predicted_shortfalls: *shortfalls, demanded, short }
            },
        );
        Some(())
    }

    #[inline(always)]
    fn record_weeks(
        self,
        table: &mut ShortageTable,
        mut replay_week: impl FnMut(usize, &Forecast) -> WeekOutcome,
    ) {
        let (Self { forecasts, grid, .. }, cover) = (self, self.policy.cover());
        // Every shelf starts full, which hides shortages until its first order is due.
        let counts_from = SETTLING_DAYS.max(cover + 7.0);
        for (week, forecast) in (forecasts.first_week..).zip(&forecasts.by_week) {
            let WeekOutcome { predicted_shortfalls, demanded, short } = replay_week(week, forecast);
            let (group, demand) =
                (self.group, if forecast.dormant { 0.0 } else { forecast.mean() });
            table.add_predicted(week, group, demand, predicted_shortfalls);
            if demanded > 0 && week < grid.weeks && f64::from(grid.first_day(week)) >= counts_from {
                table.add_replayed(week, group, demanded, short, cover);
            }
        }
    }

    /// Replays the item under the safety parameter of each week and group, and hands `record` the
    /// week, the group, and the units demanded and short.
    pub fn replay_first_pass(
        self,
        safety_in: impl Fn(usize, usize) -> f64,
        mut record: impl FnMut(usize, usize, [f64; 2]),
    ) {
        let Self { policy, mut history, forecasts, grid, .. } = self;
        let mut shelf = None;
        for week in forecasts.first_week.max(MATURE_WEEK)..grid.weeks {
            let Some(forecast) = forecasts.at(week) else { return };
            let (from, until, group) = (grid.first_day(week), grid.first_day(week + 1), self.group);
            let parameters = policy.parameters(forecast, week, safety_in(week, group));
            let shelf = shelf.get_or_insert_with(|| {
                history.take_before(from);
                policy.open(parameters, from)
            });
            let lines = history.take_before(until).observed_lines();
            let in_force = (parameters, policy.backorder_rule(week));
            let service = shelf.run(in_force, lines, (from, until), &mut ());
            if service.demanded > 0 {
                let short = service.demanded - service.served;
                record(week, group, [service.demanded as f64, short as f64]);
            }
        }
    }
}
