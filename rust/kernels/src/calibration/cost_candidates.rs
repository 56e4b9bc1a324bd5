//! Replays one group of items through the past at several shortage prices, and counts what each cost.

use super::candidate_shelves::Tallies;
use super::cost_price::{CANDIDATES, CostTable};
use super::item_past::ItemPast;
use super::together;
use crate::math::vectors::lanes;
use crate::ordering::group::Group;
use crate::replay::StockTime;
use crate::tuning::{LOG_FACTORS, SETTLING_DAYS};

pub fn replay(group: &Group, members: &[ItemPast], table: &mut CostTable) {
    match members {
        [alone] if alone.runs_by_itself() => replay_alone(*alone, table),
        _ => {
            let record = |member: &ItemPast, week, _, tallies| record(member, week, tallies, table);
            let end = members.iter().map(|member| member.forecasts.end()).max().unwrap_or(0);
            together::replay(
                group,
                members,
                0..end.min(members[0].grid.weeks),
                LOG_FACTORS,
                record,
            );
        }
    }
}

fn replay_alone(past: ItemPast, table: &mut CostTable) {
    let ItemPast { policy, mut history, forecasts, grid, .. } = past;
    let (costs, start) = (policy.settings.costs, grid.first_day(forecasts.first_week));
    let candidates = |forecast, week| policy.candidates(forecast, week, LOG_FACTORS).0;
    let Some(first) = forecasts.by_week.first() else { return };
    let mut shelves =
        candidates(first, forecasts.first_week).map(|parameters| policy.open(parameters, start));
    history.take_before(start);
    let mut lines = Vec::new();
    for (week, forecast) in (forecasts.first_week..grid.weeks).zip(&forecasts.by_week) {
        let days = (grid.first_day(week), grid.first_day(week + 1));
        lines.clear();
        lines.extend(history.take_before(days.1).observed_lines());
        let mut tallies = Tallies::default();
        for (lane, (shelf, parameters)) in
            shelves.iter_mut().zip(candidates(forecast, week)).enumerate()
        {
            let (before, mut stock) = (shelf.ledger(), StockTime::new(0));
            let in_force = (parameters, policy.backorder_rule(week));
            let service = shelf.run(in_force, lines.iter().copied(), days, &mut stock);
            let after = shelf.ledger();
            (tallies.demanded, tallies.short[lane]) =
                (service.demanded, (service.demanded - service.served) as f64);
            tallies.outlay[lane] = costs.holding * stock.units
                + costs.order * (after.orders - before.orders) as f64
                + costs.waste * (after.wasted - before.wasted) as f64;
        }
        record(&past, week, tallies, table);
    }
}

fn record(past: &ItemPast, week: usize, tallies: Tallies<CANDIDATES>, table: &mut CostTable) {
    let ItemPast { policy, history, forecasts, grid, .. } = *past;
    let (Tallies { demanded, short, outlay }, settings) = (tallies, policy.settings);
    // Every shelf starts full and at once, which no order could do.
    let start = f64::from(grid.first_day(forecasts.first_week));
    let counts_from = start.max(SETTLING_DAYS) + past.cover;
    // In a week that was not observed, stock costs as ever but can serve no one.
    let (from, until) = (grid.first_day(week), grid.first_day(week + 1));
    let observed = history.calendar.observed_before(until) - history.calendar.observed_before(from);
    if let Some(forecast) = forecasts.at(week)
        && f64::from(from) >= counts_from
        && 2 * observed > until - from
    {
        let cost = |lane: usize| outlay[lane] + settings.shortage_cost * short[lane];
        let costs = lanes(|lane| cost(lane) / settings.typical_holding_cost);
        table.add(past.cell(week, forecast), demanded as f64, costs, short);
    }
}
