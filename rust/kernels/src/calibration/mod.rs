//! Turns a policy's service dial until replayed service meets the target.
//!
//! Shadows of every item run through the past, one at each rung of the dial. Their shortages,
//! summed over the items that share a target, show where the dial had to stand.
//!
//! A dial that moves does not do quite as its shadows did: stock bought at a high setting outlasts
//! it. So the dial is then rehearsed on the past as well, and corrected by what that delivered.

mod dial;
mod expectation;
mod ledger;

pub use dial::{Dial, Evidence, Rehearsal, dials};
pub use expectation::Nominals;
pub use ledger::{Account, Ledger, TargetGroups};

use crate::demand::forecast::{Forecast, Forecasts, Grid};
use crate::demand::sales::History;
use crate::math::vectors::vectorized;
use crate::reorder::lanes::{LANES, LaneShelf, narrowed};
use crate::reorder::terms::Terms;
use crate::replay::{Line, Service};

/// The dial runs from 0 to `RUNGS - 1`, and has a shadow at each whole number.
pub const RUNGS: usize = LANES;
/// Days at the start of a file whose shortages come of knowing nothing yet.
const SETTLING_DAYS: f64 = 21.0;
/// From this week forecasts have enough behind them for the dial to answer for its misses.
const MATURE_WEEK: usize = 8;

/// All that calibration knows of a policy. A higher dial must not mean less service.
pub trait Dialled {
    type Level: Copy;
    type Shelf;

    /// Days from placing an order until the next one can arrive.
    fn cover(&self) -> f64;

    /// At each rung: the level, and the share of demand that the forecast expects to go short.
    /// The shares set the dial until there is a record.
    fn levels(&self, forecast: &Forecast, week: usize) -> ([Self::Level; RUNGS], [f64; RUNGS]);

    /// The terms of a policy whose shadows can run side by side in vector lanes.
    fn lane_terms(&self) -> Option<Terms>;

    /// For such a policy, `levels` as bare reorder points.
    fn reorder_points(&self, forecast: &Forecast) -> ([f64; RUNGS], [f64; RUNGS]);

    /// The level at a position of the dial, given as the policy's own setting for it.
    fn level(&self, forecast: &Forecast, week: usize, setting: f64) -> Self::Level;

    /// A shelf that starts on `day`, as in a back-test.
    fn open(&self, level: Self::Level, day: i32) -> Self::Shelf;

    /// Runs the shelf at a level, from the first day up to the second.
    fn replay(
        &self,
        shelf: &mut Self::Shelf,
        level: Self::Level,
        lines: &[Line],
        days: (i32, i32),
    ) -> Service;
}

/// Replays one item at every rung, refitted weekly, and books how each did.
pub fn run_shadows<Policy: Dialled>(
    policy: &Policy,
    mut history: History,
    forecasts: &Forecasts,
    grid: Grid,
    mut account: Account,
) {
    let Some(first) = forecasts.by_week.first() else { return };
    let start = grid.first_day(forecasts.first_week);
    history.take_before(start);
    let weeks = Weeks { forecasts, grid, cover: policy.cover() };
    if vectorized(
        #[inline(always)]
        || shadows_in_lanes(policy, history, weeks, &mut account),
    )
    .is_some()
    {
        return;
    }
    let mut shelves =
        policy.levels(first, forecasts.first_week).0.map(|level| policy.open(level, start));
    let mut lines = Vec::new();
    weeks.book(&mut account, |week, forecast| {
        let (levels, shortfalls) = policy.levels(forecast, week);
        let (from, until) = (grid.first_day(week), grid.first_day(week + 1));
        lines.clear();
        lines.extend(history.take_before(until).observed_lines());
        let (mut short, mut demanded) = ([0.0; RUNGS], 0);
        for ((shelf, level), short) in shelves.iter_mut().zip(levels).zip(&mut short) {
            let service = policy.replay(shelf, level, &lines, (from, until));
            (demanded, *short) = (service.demanded, (service.demanded - service.served) as f64);
        }
        (shortfalls, (demanded, short))
    });
}

/// None, with nothing booked, where lanes cannot follow the policy or hold its levels.
#[inline(always)]
fn shadows_in_lanes(
    policy: &impl Dialled,
    mut history: History,
    weeks: Weeks,
    account: &mut Account,
) -> Option<()> {
    let (terms, Weeks { forecasts, grid, .. }) = (policy.lane_terms()?, weeks);
    let mut by_week = Vec::with_capacity(forecasts.by_week.len());
    for forecast in &forecasts.by_week {
        let (levels, shortfalls) = policy.reorder_points(forecast);
        by_week.push((narrowed(&levels)?, shortfalls));
    }
    let mut shelf = LaneShelf::new(terms, &by_week[0].0, grid.first_day(forecasts.first_week));
    weeks.book(
        account,
        #[inline(always)]
        |week, _| {
            let (levels, shortfalls) = &by_week[week - forecasts.first_week];
            (*shortfalls, shelf.run(levels, &mut history, grid.first_day(week + 1)))
        },
    );
    Some(())
}

#[derive(Clone, Copy)]
struct Weeks<'a> {
    forecasts: &'a Forecasts,
    grid: Grid,
    cover: f64,
}

impl Weeks<'_> {
    /// `run` gives a week's expected shortfalls, and the units demanded and short.
    #[inline(always)]
    fn book(
        self,
        account: &mut Account,
        mut run: impl FnMut(usize, &Forecast) -> ([f64; RUNGS], (i64, [f64; RUNGS])),
    ) {
        // Every shelf starts full, which hides shortages until its first order is due.
        let counts_from = SETTLING_DAYS.max(self.cover + 7.0);
        for (week, forecast) in (self.forecasts.first_week..).zip(&self.forecasts.by_week) {
            let (shortfalls, (demanded, short)) = run(week, forecast);
            account.promise(week, if forecast.dormant { 0.0 } else { forecast.mean() }, shortfalls);
            if demanded > 0
                && week < self.grid.weeks
                && f64::from(self.grid.first_day(week)) >= counts_from
            {
                account.book(week, demanded, short, self.cover);
            }
        }
    }
}

/// Replays one item under the dial's own settings, and books the units demanded and short.
pub fn rehearse<Policy: Dialled>(
    policy: &Policy,
    mut history: History,
    forecasts: &Forecasts,
    grid: Grid,
    setting_in: impl Fn(usize) -> f64,
    mut book: impl FnMut(usize, [f64; 2]),
) {
    let (mut shelf, mut lines) = (None, Vec::new());
    for week in forecasts.first_week.max(MATURE_WEEK)..grid.weeks {
        let Some(forecast) = forecasts.at(week) else { return };
        let (from, until) = (grid.first_day(week), grid.first_day(week + 1));
        let level = policy.level(forecast, week, setting_in(week));
        let shelf = shelf.get_or_insert_with(|| {
            history.take_before(from);
            policy.open(level, from)
        });
        lines.clear();
        lines.extend(history.take_before(until).observed_lines());
        let service = policy.replay(shelf, level, &lines, (from, until));
        if service.demanded > 0 {
            book(week, [service.demanded as f64, (service.demanded - service.served) as f64]);
        }
    }
}
