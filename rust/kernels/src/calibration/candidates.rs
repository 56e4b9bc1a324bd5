//! Replays one item through the past: at every grid point, or under the values of the first pass.

use super::groups::TargetGroups;
use super::item_policy::ItemPolicy;
use super::shortages::ShortageTable;
use super::{GRID_POINTS, MATURE_WEEK};
use crate::demand::grid::Grid;
use crate::demand::sales::History;
use crate::forecast::{Forecast, Forecasts, Source};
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

/// Weeks through which the candidates keep their shelves.
#[derive(Clone, Copy)]
struct Run<'a> {
    first_week: usize,
    forecasts: &'a [Forecast],
    /// The first day whose shortages count.
    counts_from: f64,
    /// Whether the user's forecasts among these have been corrected.
    corrected: bool,
}

/// One item, with all that its replay needs.
#[derive(Clone, Copy)]
pub struct ItemPast<'a> {
    pub policy: &'a ItemPolicy<'a>,
    pub history: History<'a>,
    pub forecasts: &'a Forecasts,
    pub grid: Grid,
    pub item: usize,
    pub groups: &'a TargetGroups,
}

impl ItemPast<'_> {
    /// Replays a candidate at every grid point, refitted weekly, and adds how each did to `table`.
    ///
    /// The user's forecasts count from the week in which they are first corrected. The candidates
    /// then start afresh, since stock bought on other forecasts would hide their shortages.
    pub fn replay_candidates(self, table: &mut ShortageTable, corrected_from: usize) {
        let Forecasts { first_week, by_week } = self.forecasts;
        // Every shelf starts full, which hides shortages until its first order is due.
        let cover = self.policy.cover();
        let counts_from = SETTLING_DAYS.max(cover + 7.0);
        let is_corrected = |(week, forecast): (usize, &Forecast)| {
            week >= corrected_from && forecast.source != Source::BuiltIn
        };
        let switch = (*first_week..).zip(by_week).position(is_corrected);
        let (before, after) = by_week.split_at(switch.unwrap_or(by_week.len()));
        let run = Run { first_week: *first_week, forecasts: before, counts_from, corrected: false };
        self.replay_run(run, table);
        let first_week = first_week + before.len();
        let counts_from = counts_from.max(f64::from(self.grid.first_day(first_week)) + cover - 7.0);
        self.replay_run(Run { first_week, forecasts: after, counts_from, corrected: true }, table);
    }

    fn replay_run(mut self, run: Run, table: &mut ShortageTable) {
        let Self { policy, grid, .. } = self;
        let Some(first) = run.forecasts.first() else { return };
        let start = grid.first_day(run.first_week);
        self.history.take_before(start);
        let in_lanes = vectorized(
            #[inline(always)]
            || self.replay_in_lanes(run, table),
        );
        if in_lanes.is_some() {
            return;
        }
        let (first_levels, _) = policy.candidates(first, run.first_week);
        let mut shelves = first_levels.map(|parameters| policy.open(parameters, start));
        let (mut history, mut lines) = (self.history, Vec::new());
        self.record_weeks(run, table, |week, forecast| {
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
    fn replay_in_lanes(self, run: Run, table: &mut ShortageTable) -> Option<()> {
        let Self { policy, mut history, grid, .. } = self;
        let terms = policy.lane_terms()?;
        let mut by_week = Vec::with_capacity(run.forecasts.len());
        for forecast in run.forecasts {
            let (levels, shortfalls) = policy.candidate_reorder_points(forecast);
            by_week.push((narrowed(&levels)?, shortfalls));
        }
        let mut shelf = LaneShelf::new(terms, &by_week[0].0, grid.first_day(run.first_week));
        self.record_weeks(
            run,
            table,
            #[inline(always)]
            |week, _| {
                let (levels, shortfalls) = &by_week[week - run.first_week];
                let (demanded, short) = shelf.run(levels, &mut history, grid.first_day(week + 1));
                WeekOutcome { predicted_shortfalls: *shortfalls, demanded, short }
            },
        );
        Some(())
    }

    #[inline(always)]
    fn record_weeks(
        self,
        run: Run,
        table: &mut ShortageTable,
        mut replay_week: impl FnMut(usize, &Forecast) -> WeekOutcome,
    ) {
        let (grid, cover) = (self.grid, self.policy.cover());
        for (week, forecast) in (run.first_week..).zip(run.forecasts) {
            let WeekOutcome { predicted_shortfalls, demanded, short } = replay_week(week, forecast);
            let (group, demand) = (
                self.groups.of(self.item, forecast),
                if forecast.dormant { 0.0 } else { forecast.mean() },
            );
            table.add_predicted(week, group, demand, predicted_shortfalls);
            let counts = f64::from(grid.first_day(week)) >= run.counts_from
                && (run.corrected || forecast.source == Source::BuiltIn)
                && !self.policy.pack_outlives_shelf_life(forecast);
            if counts && demanded > 0 && week < grid.weeks {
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
            let (from, until, group) = (
                grid.first_day(week),
                grid.first_day(week + 1),
                self.groups.of(self.item, forecast),
            );
            let parameters = policy.parameters(forecast, week, safety_in(week, group));
            let shelf = shelf.get_or_insert_with(|| {
                history.take_before(from);
                policy.open(parameters, from)
            });
            let lines = history.take_before(until).observed_lines();
            let in_force = (parameters, policy.backorder_rule(week));
            let service = shelf.run(in_force, lines, (from, until), &mut ());
            if service.demanded > 0 && !policy.pack_outlives_shelf_life(forecast) {
                let short = service.demanded - service.served;
                record(week, group, [service.demanded as f64, short as f64]);
            }
        }
    }
}
