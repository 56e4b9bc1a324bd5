//! The lines of the whole catalogue: the level, trend and season that items share.

use super::weeks::ItemWeeks;
use super::{HALF_LIVES, LONGEST_HORIZON, YEAR};
use crate::demand::grid::Grid;
use crate::demand::sales::Sales;
use crate::math::smoothing::{decay, discount_and_add, shrunk};
use crate::parallel::exact_sum::ExactSums;

/// The smoothed levels, and the quickest of them carried on along its trend.
const VIEWS: usize = HALF_LIVES.len() + 1;
/// The half-life, in weeks, of the errors by which the views are weighed.
const ERROR_MEMORY: f64 = 13.0;
/// When this many items sold in each of two weeks, a week with no sale at all is a closure.
const BUSY_ITEMS: f64 = 20.0;
const LONGEST_CLOSURE: usize = 4;
const WEEKS_OF_A_MONTH: usize = 4;
/// How much of last year's surprise is expected again, until the second year shows better.
const SEASON_PRIOR: f64 = 0.9;

/// Lines, items that sold, and lines weighed by the observed share and by nothing.
pub type Tally = ExactSums<4>;

pub struct CatalogueTrend {
    /// Lines in each week, had all of it been observed; 0 for a closure.
    pub weekly: Vec<f64>,
    /// `[horizon - 1][week]`: the lines expected in each of the next `horizon` weeks.
    forecasts: Vec<Vec<f64>>,
}

impl CatalogueTrend {
    pub fn tally(tally: &mut Tally, item: Option<ItemWeeks>) {
        let Some(item) = item else { return };
        let (mut lines_so_far, mut weeks_so_far) = (0.0, 0.0);
        for (week, (&lines, &observed)) in (item.first..).zip(item.lines.iter().zip(&item.observed))
        {
            (lines_so_far, weeks_so_far) = (lines_so_far + lines, weeks_so_far + observed);
            let usual = lines_so_far / weeks_so_far;
            tally.add(week, [lines, lines.min(1.0), usual * observed, usual]);
        }
    }

    pub fn new(tally: &Tally, sales: &Sales, grid: Grid) -> Self {
        let monthly = sales.totals.is_some_and(|periods| periods.length() > 7);
        let (mut weekly, mut weights) = (Vec::new(), Vec::new());
        let (mut busy_weeks, mut silent_weeks) = (0, 0);
        for week in 0..grid.weeks {
            let [lines, items, observed, usual] = tally.get(week);
            silent_weeks = if items > 0.0 { 0 } else { silent_weeks + 1 };
            let closed =
                (1..=LONGEST_CLOSURE).contains(&silent_weeks) && busy_weeks >= 2 && !monthly;
            if !closed {
                busy_weeks = if items >= BUSY_ITEMS { busy_weeks + 1 } else { 0 };
            }
            let share = if closed || observed == 0.0 { 0.0 } else { observed / usual };
            weekly.push(if share > 0.0 { lines / share } else { 0.0 });
            weights.push(share);
        }
        let views = views(&weekly, &weights);
        // The weeks of one month are alike by construction, so a view is judged beyond them.
        let beyond = if monthly { WEEKS_OF_A_MONTH } else { 0 };
        let forecasts = (1..=LONGEST_HORIZON)
            .map(|horizon| combine(&views, &weekly, &weights, horizon.max(2 * beyond)));
        Self { forecasts: forecasts.collect(), weekly }
    }

    /// For weeks 0 to the end of the grid, both included.
    pub fn forecasts(&self, horizon: usize) -> &[f64] {
        &self.forecasts[horizon - 1]
    }
}

/// What each view makes of the level at the start of each week.
fn views(weekly: &[f64], weights: &[f64]) -> Vec<[f64; VIEWS]> {
    let mut sums = [[0.0; 2]; HALF_LIVES.len()];
    let mut views = vec![[0.0; VIEWS]];
    for (&lines, &weight) in weekly.iter().zip(weights) {
        let mut levels = [0.0; VIEWS];
        for ((sum, half_life), level) in sums.iter_mut().zip(HALF_LIVES).zip(&mut levels) {
            // Time stands still in a week that says nothing.
            discount_and_add(sum, decay(half_life / weight), [lines * weight, weight]);
            *level = sum[0] / sum[1];
        }
        // The quick level lags the present about as far as the next one lags it, and the cover
        // period lies further on still.
        levels[VIEWS - 1] = levels[0] * (levels[0] / levels[1]).clamp(0.6, 1.6).powf(1.5);
        views.push(if sums[0][1] > 1e-9 { levels } else { [0.0; VIEWS] });
    }
    views
}

/// Weighs the views by their recent errors, then adds what surprised them a year before.
fn combine(views: &[[f64; VIEWS]], weekly: &[f64], weights: &[f64], horizon: usize) -> Vec<f64> {
    let log_error = |made: usize, forecast: f64| {
        let weeks = made..made + horizon;
        let weight: f64 = weights[weeks.clone()].iter().sum();
        let lines: f64 = weeks.map(|week| weekly[week] * weights[week]).sum();
        (weight > 0.0 && forecast > 0.0).then(|| ((lines / weight + 1.0) / (forecast + 1.0)).ln())
    };
    let (mut losses, mut count) = ([0.0; VIEWS], [0.0]);
    let (mut plain, mut surprises, mut repeats) = (Vec::new(), Vec::new(), [0.0; 2]);
    let mut forecasts = Vec::new();
    for (week, levels) in views.iter().enumerate() {
        if let Some(made) = week.checked_sub(horizon) {
            let surprise = log_error(made, plain[made]);
            let loss =
                |level| log_error(made, level).map_or(0.0, |error: f64| (error * error).min(0.5));
            discount_and_add(&mut losses, decay(ERROR_MEMORY), views[made].map(loss));
            discount_and_add(
                &mut count,
                decay(ERROR_MEMORY),
                [f64::from(u8::from(surprise.is_some()))],
            );
            surprises.push(surprise.unwrap_or(0.0).clamp(-1.2, 1.4));
            if let Some(before) = made.checked_sub(YEAR).map(|week| surprises[week]) {
                discount_and_add(
                    &mut repeats,
                    decay(YEAR as f64),
                    [surprises[made] * before, before * before],
                );
            }
        }
        // Two weeks of the average loss keep a short record from settling it.
        let common = 2.0 * losses.iter().sum::<f64>() / VIEWS as f64 / count[0].max(1e-9) + 1e-12;
        let trust = losses.map(|loss| (common / (loss + common)).powi(2));
        plain.push(
            levels.iter().zip(trust).map(|(level, trust)| level * trust).sum::<f64>()
                / trust.iter().sum::<f64>(),
        );
        let repeating = shrunk(repeats[0], repeats[1], SEASON_PRIOR, 0.1).clamp(0.0, 1.0);
        let last_year = week.checked_sub(YEAR).map_or(0.0, |week| surprises[week]);
        forecasts.push(plain[week] * (repeating * last_year).exp());
    }
    forecasts
}
