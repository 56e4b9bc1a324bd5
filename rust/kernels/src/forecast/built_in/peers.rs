//! The level and season that items share: all those of the catalogue, or a SKU's locations.
//!
//! Each item's week is taken as a multiple of its own long mean, so that neither its unit nor a
//! launch moves the index.

use super::season::{Horizon, Season, YEAR};
use super::series::{Series, Span};
use super::weeks::ItemWeeks;
use crate::math::smoothing::{decay, discount_and_add, saturated, shrunk};
use crate::tuning::{
    AMPLE_WEIGHT, CATALOGUE_HALF_LIFE, HALF_LIVES, LARGEST_MULTIPLE, WEEKS_BEFORE_COVER,
};

pub const RATIOS: usize = 13;
pub type Ratios = [f64; RATIOS];
/// A weight; and that times the multiple, and times the week's share in the item's long mean.
pub type Terms = [f64; 3];

pub struct PeerIndex {
    index: Series,
    /// At the start of each week: the items' long means, on the scale of the index.
    long_means: Vec<f64>,
    /// At the start of each week: what `errors` gives.
    errors: Vec<[f64; 3]>,
}

/// Hands over the terms of each of the item's weeks. Busy items weigh more, up to a limit.
#[inline(always)]
pub fn terms(item: &ItemWeeks, mut take: impl FnMut(usize, Terms)) {
    let (mut sums, keep) = ([0.0; 3], decay(HALF_LIVES[HALF_LIVES.len() - 1]));
    for (number, week) in (item.first..).zip(&item.weeks).filter(|(_, week)| week.observed > 0.0) {
        let count = if item.totals { week.units() } else { week.lines() };
        let before = sums;
        discount_and_add(&mut sums, keep, [week.observed, count, week.lines()]);
        // The file's first week has nothing before it, and is the index's base.
        let [weeks, counted, lines] = if number == 0 { sums } else { before };
        if weeks > 0.0 {
            let (rate, multiple) = (lines / weeks, count / week.observed * weeks / counted);
            let weight = week.observed * lines / (lines + 2.0 * weeks + 2.0);
            let multiple = multiple.min(LARGEST_MULTIPLE * (1.0 + 0.25 / rate));
            take(number, [weight, weight * multiple, weight * week.observed / sums[0]]);
        }
    }
}

impl PeerIndex {
    /// From the sums of the items' terms in each week.
    pub fn new(weeks: impl Iterator<Item = Terms>) -> Self {
        let (mut long_mean, mut long_means) = (1.0, vec![1.0]);
        let index = Series::new(
            0,
            weeks.map(|[weight, multiples, gains]| {
                let amount = multiples * long_mean;
                if weight > 0.0 {
                    long_mean *= 1.0 + gains / weight * (multiples / weight - 1.0);
                    long_mean = long_mean.clamp(1e-3, 1e3);
                }
                long_means.push(long_mean);
                [amount, weight]
            }),
        );
        let errors = errors(&index, long_means.len() - 1);
        Self { index, long_means, errors }
    }

    /// How the peers stand at the start of a week, and what they did next in earlier years. Each
    /// ratio is drawn towards 1 where little was seen.
    #[inline(always)]
    pub fn ratios(&self, week: usize, horizon: Horizon) -> Ratios {
        let (now, long_mean) = (week as f64, self.long_means[week]);
        let mean = |span: Span, prior: f64| {
            shrunk(span.amount, span.weight, prior, 0.25).max(1e-3 * long_mean)
        };
        let latest = |weeks: f64| self.index.between(now - weeks, now);
        let recent = latest(WEEKS_BEFORE_COVER);
        let level = mean(recent, long_mean);
        let mut ratios = [1.0; RATIOS];
        ratios[..5].copy_from_slice(&[
            1.0 + saturated(recent.weight, AMPLE_WEIGHT),
            mean(latest(1.0), level) / level,
            mean(latest(3.0), level) / level,
            mean(latest(20.0), level) / level,
            long_mean / level,
        ]);
        ratios[10..].copy_from_slice(&self.errors[week]);
        if now + horizon.cover + 1.0 > YEAR {
            let last = Season::years_ago(1.0, &self.index, now, horizon);
            let before = mean(last.before, level);
            let coming = mean(last.coming, before);
            ratios[5..9].copy_from_slice(&[
                coming / before,
                before / level,
                mean(last.served, coming) / coming,
                mean(last.after, coming) / coming,
            ]);
        }
        if now + horizon.cover + 1.0 > 2.0 * YEAR {
            let earlier = Season::earlier(&self.index, now, horizon);
            let before = mean(earlier.before, level);
            ratios[9] = mean(earlier.coming, before) / before;
        }
        ratios
    }
}

/// At the start of each week: the relative error that the index's recent level has had as a
/// forecast; and over that, the errors of the latest week, and of last year's change from its level.
fn errors(index: &Series, weeks: usize) -> Vec<[f64; 3]> {
    let (mut sums, keep) = ([0.0; 5], decay(CATALOGUE_HALF_LIFE));
    let mut by_week = Vec::with_capacity(weeks + 1);
    for week in 0..=weeks {
        let [count, of_level, of_latest, of_level_in_season, of_season] = sums;
        let ratio = |error: f64, other: f64| (error + 0.2) / (other + 0.2);
        by_week.push([
            shrunk(of_level, count, 0.1, 1.0),
            ratio(of_latest, of_level),
            ratio(of_season, of_level_in_season),
        ]);
        let around = |now: f64| {
            let level = index.between(now - WEEKS_BEFORE_COVER, now).mean_or(f64::NAN);
            (level, index.between(now, (now + 1.0).min(weeks as f64)).mean_or(f64::NAN))
        };
        let (now, (level, outcome)) = (week as f64, around(week as f64));
        let error = |forecast: f64| (outcome - forecast).abs() / (outcome + forecast);
        let (level_then, outcome_then) = around(now - YEAR);
        let (of_level, of_season) = (error(level), error(level * outcome_then / level_then));
        if of_level.is_finite() {
            let of_latest = error(index.between(now - 1.0, now).mean_or(level));
            let in_season = if of_season.is_finite() { [of_level, of_season] } else { [0.0; 2] };
            // Both are 0 where the week and its forecast are.
            let terms = [1.0, of_level, of_latest.max(0.0), in_season[0], in_season[1]];
            discount_and_add(&mut sums, keep, terms);
        }
    }
    by_week
}
