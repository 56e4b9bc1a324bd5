//! Replays one group of items through the past, at every grid point.

use super::candidate_shelves::Tallies;
use super::item_past::ItemPast;
use super::shortages::ShortageTable;
use super::{GRID, GRID_POINTS, together};
use crate::demand::calendar::WEEK;
use crate::forecast::{Forecast, Source};
use crate::math::vectors::vectorized;
use crate::models::reorder::lanes::{LaneShelf, narrowed};
use crate::ordering::group::Group;
use crate::tuning::SETTLING_DAYS;

/// How the candidates did in one week.
struct WeekOutcome {
    /// The share of demand that the forecast expected each to leave short.
    predicted_shortfalls: [f64; GRID_POINTS],
    demanded: i64,
    short: [f64; GRID_POINTS],
}

/// Weeks through which the candidates keep their shelves.
#[derive(Clone, Copy)]
struct Run {
    first_week: usize,
    end: usize,
    /// The first day whose shortages count.
    counts_from: f64,
    /// The day from which the user's forecasts have been corrected, if that is before the run.
    corrected_on: Option<f64>,
}

/// Replays a candidate at every grid point, refitted weekly, and adds how each did to `table`.
///
/// The user's forecasts count from the week in which they are first corrected. The candidates
/// then start afresh, since stock bought on other forecasts would hide their shortages.
pub fn replay(
    group: &Group,
    members: &[ItemPast],
    table: &mut ShortageTable,
    corrected_from: usize,
) {
    let sold = || members.iter().filter(|member| !member.forecasts.by_week.is_empty());
    let Some(first_week) = sold().map(|member| member.forecasts.first_week).min() else { return };
    let first_corrected = |ItemPast { forecasts, .. }: &ItemPast| {
        let from_table =
            |&week: &usize| forecasts.at(week).is_some_and(|one| one.source != Source::BuiltIn);
        (corrected_from..forecasts.end()).find(from_table)
    };
    let end = sold().map(|member| member.forecasts.end()).max().unwrap_or(first_week);
    let switch = sold().filter_map(first_corrected).min().unwrap_or(end);
    let before = Run { first_week, end: switch, counts_from: SETTLING_DAYS, corrected_on: None };
    let corrected_on = Some(members[0].grid.first_day(switch).into());
    for run in [before, Run { first_week: switch, end, corrected_on, ..before }] {
        replay_with_restart(group, members, run, table);
    }
}

/// A file's first forecasts are unsure, and the stock bought on them would hide shortages for
/// months. So fresh shelves take over once the forecasts are mature.
fn replay_with_restart(group: &Group, members: &[ItemPast], run: Run, table: &mut ShortageTable) {
    let mature = table.mature_week;
    if mature <= run.first_week || mature >= run.end {
        return replay_run(group, members, run, table);
    }
    let young = members.iter().filter(|member| member.forecasts.at(mature - 1).is_some());
    let lead_time = young.map(|member| member.policy.lead_time()).fold(0.0, f64::max);
    let takeover = mature + (lead_time / f64::from(WEEK)) as usize;
    replay_run(group, members, Run { end: takeover.min(run.end), ..run }, table);
    let counts_from = run.counts_from.max(members[0].grid.first_day(takeover).into());
    replay_run(group, members, Run { first_week: mature, counts_from, ..run }, table);
}

fn replay_run(group: &Group, members: &[ItemPast], run: Run, table: &mut ShortageTable) {
    match members {
        _ if run.first_week >= run.end => {}
        [alone] if alone.runs_by_itself() => alone.replay_alone(run, table),
        _ => {
            let record =
                |member: &ItemPast, week, predicted_shortfalls, tallies: Tallies<GRID_POINTS>| {
                    let Tallies { demanded, short, .. } = tallies;
                    member.record(
                        run,
                        week,
                        WeekOutcome { predicted_shortfalls, demanded, short },
                        table,
                    );
                };
            together::replay(group, members, run.first_week..run.end, *GRID, record);
        }
    }
}

impl ItemPast<'_> {
    fn forecasts_of(&self, run: Run) -> &[Forecast] {
        let first_week = self.forecasts.first_week;
        &self.forecasts.by_week[run.first_week - first_week..run.end - first_week]
    }

    fn replay_alone(mut self, run: Run, table: &mut ShortageTable) {
        let Self { policy, grid, .. } = self;
        let start = grid.first_day(run.first_week);
        self.history.take_before(start);
        let in_lanes = vectorized(
            #[inline(always)]
            || self.replay_in_lanes(run, table),
        );
        if in_lanes.is_some() {
            return;
        }
        let forecasts = self.forecasts_of(run);
        let (first_levels, _) = policy.candidates(&forecasts[0], run.first_week, *GRID);
        let mut shelves = first_levels.map(|parameters| policy.open(parameters, start));
        let (mut history, mut lines) = (self.history, Vec::new());
        for (week, forecast) in (run.first_week..).zip(forecasts) {
            let (levels, predicted_shortfalls) = policy.candidates(forecast, week, *GRID);
            let (from, until) = (grid.first_day(week), grid.first_day(week + 1));
            lines.clear();
            lines.extend(history.take_before(until).observed_lines());
            let (mut short, mut demanded) = ([0.0; GRID_POINTS], 0);
            for ((shelf, parameters), short) in shelves.iter_mut().zip(levels).zip(&mut short) {
                let in_force = (parameters, policy.backorder_rule(week));
                let service = shelf.run(in_force, lines.iter().copied(), (from, until), &mut ());
                (demanded, *short) = (service.demanded, (service.demanded - service.served) as f64);
            }
            self.record(run, week, WeekOutcome { predicted_shortfalls, demanded, short }, table);
        }
    }

    /// The fast path, with one candidate in each vector lane. Returns None, and adds nothing, if
    /// lanes cannot follow the policy or hold its levels.
    #[inline(always)]
    fn replay_in_lanes(self, run: Run, table: &mut ShortageTable) -> Option<()> {
        let Self { policy, mut history, grid, .. } = self;
        let terms = policy.lane_terms()?;
        let mut by_week = Vec::with_capacity(run.end - run.first_week);
        for forecast in self.forecasts_of(run) {
            let (levels, shortfalls) = policy.candidate_reorder_points(forecast);
            by_week.push((narrowed(&levels)?, shortfalls));
        }
        let mut shelf = LaneShelf::new(terms, &by_week[0].0, grid.first_day(run.first_week));
        for (week, &(ref levels, predicted_shortfalls)) in (run.first_week..).zip(&by_week) {
            let (demanded, short) = shelf.run(levels, &mut history, grid.first_day(week + 1));
            self.record(run, week, WeekOutcome { predicted_shortfalls, demanded, short }, table);
        }
        Some(())
    }

    #[inline(always)]
    fn record(&self, run: Run, week: usize, outcome: WeekOutcome, table: &mut ShortageTable) {
        let Some(forecast) = self.forecasts.at(week) else { return };
        let WeekOutcome { predicted_shortfalls, demanded, short } = outcome;
        let (cell, cover) = (self.cell(week, forecast), self.cover);
        let demand = if forecast.dormant { 0.0 } else { forecast.mean() };
        // A depot's forecast speaks for its shops, whose own takes no account of its running short.
        if !self.policy.settings.shares_its_safety_stock() {
            table.add_predicted(cell, demand, predicted_shortfalls, cover);
        }
        // Every shelf starts full, which hides shortages until its first order is due.
        let settled = cover + run.corrected_on.map_or(7.0, |day| (day - 7.0).max(7.0));
        let counts = f64::from(self.grid.first_day(week)) >= run.counts_from.max(settled)
            && (run.corrected_on.is_some() || forecast.source == Source::BuiltIn)
            && !self.policy.pack_outlives_shelf_life(forecast);
        if counts && demanded > 0 && week < self.grid.weeks {
            let [own, _] = self.own_forecasts.moments(week);
            table.add_replayed(cell, (demanded, own * f64::from(WEEK)), short, cover);
        }
    }
}
