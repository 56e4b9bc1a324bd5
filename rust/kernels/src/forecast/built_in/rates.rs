//! Each item's rate of lines, and how far off it may be.
//!
//! The starting point blends the item's shares of the catalogue at several half-lives. A regression
//! across items with about as many recent lines then corrects it: towards the steady view where
//! demand is steady, and the quick one, or beyond it, where demand moves.

use super::catalogue::CatalogueTrend;
use super::weeks::ItemWeeks;
use super::{HALF_LIVES, MEMORY, YEAR, horizon};
use crate::demand::calendar::WEEK;
use crate::demand::grid::Grid;
use crate::math::ridge;
use crate::math::smoothing::{decay, discount_and_add, shrunk};
use crate::parallel::exact_sum::ExactSums;

const BLEND: [f64; 4] = [0.2, 0.3, 0.3, 0.2];
/// The blend, the gaps between neighbouring views, and the item's own surprise of a year ago.
const FEATURES: usize = 5;
const PRIOR: [f64; FEATURES] = [0.0, 0.0, 0.0, 0.0, 0.2];
/// The regression may move the blend by no more than these factors.
const CORRECTION: (f64, f64) = (0.2, 2.5);
/// By the doubling of recent lines.
const CLASSES: usize = 16;
const PRODUCTS: usize = FEATURES * (FEATURES + 1) / 2;
/// The products of features, their products with the error, then the two sums of `drift`.
const WIDTH: usize = PRODUCTS + FEATURES + 2;
/// The squared relative error of a rate, until errors have been seen.
const PRIOR_DRIFT: f64 = 0.05;
/// An item is dormant after this many silent weeks, if it would have sold `MISSED_LINES` in them.
const SILENT_WEEKS: f64 = 13.0;
const MISSED_LINES: f64 = 8.0;
/// So is one that has sold in a single week, after this many.
const SILENT_WEEKS_AFTER_ONE_SALE: f64 = 39.0;

pub struct Rate {
    /// Per week.
    pub lines: f64,
    pub dispersion: f64,
    pub dormant: bool,
}

#[derive(Clone, Copy)]
struct Class {
    coefficients: [f64; FEATURES],
    /// The squared relative error of the rate, beyond Poisson noise.
    drift: f64,
}

/// By week, then class.
pub struct RateModel(Vec<[Class; CLASSES]>);

/// What is known of an item at the start of a week.
#[derive(Clone, Copy)]
struct View {
    features: [f64; FEATURES],
    class: usize,
    dormant: bool,
}

/// What followed a forecast.
struct Outcome {
    /// Observed weeks, each weighed by how the catalogue did in it against its own forecast.
    weeks: f64,
    lines: f64,
}

impl RateModel {
    pub fn empty_tally(grid: Grid) -> ExactSums<WIDTH> {
        ExactSums::new((grid.weeks + 1) * CLASSES)
    }

    #[inline(always)]
    pub fn tally(
        tally: &mut ExactSums<WIDTH>,
        item: Option<ItemWeeks>,
        trend: &CatalogueTrend,
        cover: f64,
    ) {
        let Some(item) = item else { return };
        let horizon = horizon(cover);
        walk(
            &item,
            trend,
            horizon,
            #[inline(always)]
            |age, view| {
                let Some(outcome) = Outcome::after(&item, trend, age, horizon) else { return };
                let (features, blend) = (view.features, view.features[0]);
                let (pace, mean) = (outcome.weeks / horizon as f64, blend * outcome.weeks);
                // Errors are weighed by their variance and capped, so that no one item takes over.
                let weight = 1.0 / ((blend * (1.0 + 0.1 * blend) + 0.05) * pace.max(1.0));
                let error =
                    ((outcome.lines - mean) / horizon as f64).min(5.0 * (blend * pace + 1.0));
                let mut terms = [0.0; WIDTH];
                let mut place = 0;
                for (row, feature) in features.into_iter().enumerate() {
                    for other in &features[..=row] {
                        terms[place] = weight * pace * feature * other;
                        place += 1;
                    }
                    terms[PRODUCTS + row] = weight * feature * error;
                }
                let weight = 1.0 / (mean * (1.0 + 0.05 * mean) + 0.05);
                terms[WIDTH - 2] = weight * (outcome.squared_error(mean) - mean);
                terms[WIDTH - 1] = weight * mean * mean;
                tally.add((item.first + age + horizon) * CLASSES + view.class, terms);
            },
        );
    }

    pub fn new(tally: &ExactSums<WIDTH>, grid: Grid) -> Self {
        let (mut sums, mut weeks) = ([[0.0; WIDTH]; CLASSES], [0.0]);
        let by_week = (0..=grid.weeks).map(|week| {
            let mut all = [0.0; WIDTH];
            for (class, sum) in sums.iter_mut().enumerate() {
                discount_and_add(sum, decay(MEMORY), tally.get(week * CLASSES + class));
                discount_and_add(&mut all, 1.0, *sum);
            }
            discount_and_add(&mut weeks, decay(MEMORY), [1.0]);
            let overall =
                Class::fit(&all, weeks[0], Class { coefficients: PRIOR, drift: PRIOR_DRIFT });
            sums.map(|sum| Class::fit(&sum, weeks[0], overall))
        });
        Self(by_week.collect())
    }

    /// Hands over the item's rate at the end of each of its weeks.
    #[inline(always)]
    pub fn forecast(
        &self,
        item: &ItemWeeks,
        trend: &CatalogueTrend,
        cover: f64,
        mut take: impl FnMut(Rate),
    ) {
        let (horizon, keep) = (horizon(cover), decay(MEMORY / 2.0));
        // The rates and drifts still to be judged, and the item's errors against those expected.
        let (mut pending, mut errors) = ([(0.0, 0.0); 16], [0.0; 2]);
        walk(
            item,
            trend,
            horizon,
            #[inline(always)]
            |age, view| {
                let made = age.checked_sub(horizon).filter(|&made| made > 0);
                let judged = made.and_then(|made| {
                    Some((pending[made % 16], Outcome::after(item, trend, made, horizon)?))
                });
                let terms =
                    judged.map_or([0.0; 2], |((lines, drift), outcome): ((f64, f64), _)| {
                        let mean = lines * outcome.weeks;
                        let variance = mean * (1.0 + drift * mean);
                        let scale = 1.0 / (variance + 0.1);
                        [(outcome.squared_error(mean) * scale).min(6.0), variance * scale]
                    });
                discount_and_add(&mut errors, keep, terms);

                let Class { coefficients, drift } = self.0[item.first + age][view.class];
                let [blend, .., last_year] = view.features;
                let correction: f64 = coefficients
                    .iter()
                    .zip(view.features)
                    .map(|(weight, feature)| weight * feature)
                    .sum();
                let lines = (blend + correction)
                    .max(CORRECTION.0 * blend)
                    .min(CORRECTION.1 * blend + last_year.max(0.0));
                pending[age % 16] = (lines, drift);
                let bunching = shrunk(errors[0], errors[1], 1.0, 20.0);
                let dispersion = bunching * (1.0 + drift * lines * cover / f64::from(WEEK));
                take(Rate { lines, dispersion, dormant: view.dormant });
            },
        );
    }
}

impl Class {
    fn fit(sums: &[f64; WIDTH], weeks: f64, prior: Self) -> Self {
        let product = |a: usize, b: usize| sums[a.max(b) * (a.max(b) + 1) / 2 + a.min(b)];
        let products =
            std::array::from_fn(|row| std::array::from_fn(|column| product(row, column)));
        let moments = std::array::from_fn(|row| sums[PRODUCTS + row]);
        // Many items in one week share that week's luck, so the penalty grows with their number.
        let penalty = 8.0 + 0.03 * sums[0] / weeks;
        Self {
            coefficients: ridge::solve(products, moments, prior.coefficients, penalty),
            drift: shrunk(sums[WIDTH - 2], sums[WIDTH - 1], prior.drift, 10.0).max(0.0),
        }
    }
}

impl Outcome {
    /// None until the whole horizon has passed, or if none of it was observed.
    #[inline(always)]
    fn after(item: &ItemWeeks, trend: &CatalogueTrend, age: usize, horizon: usize) -> Option<Self> {
        let lines = item.lines.get(age..age + horizon)?.iter().sum();
        let exposure: f64 = (age..age + horizon).map(|age| exposure(item, trend, age)).sum();
        let expected = trend.forecasts(horizon)[item.first + age];
        (exposure > 0.0 && expected > 1e-9).then(|| Self { weeks: exposure / expected, lines })
    }

    #[inline(always)]
    fn squared_error(&self, mean: f64) -> f64 {
        (self.lines - mean).powi(2).min(25.0 * (1.0 + mean + 0.3 * mean * mean))
    }
}

/// The catalogue's lines while the item was observed.
#[inline(always)]
fn exposure(item: &ItemWeeks, trend: &CatalogueTrend, age: usize) -> f64 {
    trend.weekly[item.first + age] * item.observed[age]
}

/// Visits the item at the end of each of its weeks, with its age in weeks by then.
#[inline(always)]
fn walk(
    item: &ItemWeeks,
    trend: &CatalogueTrend,
    horizon: usize,
    mut visit: impl FnMut(usize, View),
) {
    let (keep, expected) = (HALF_LIVES.map(decay), trend.forecasts(horizon));
    let mut sums = [[0.0; 2]; HALF_LIVES.len()];
    let mut past_shares =
        Vec::with_capacity(if item.lines.len() > YEAR { item.lines.len() } else { 0 });
    let (mut lifetime, mut silence) = ([0.0; 2], [0.0; 2]);
    let mut weeks_with_sales = 0;
    for (past, &lines) in item.lines.iter().enumerate() {
        let exposed = exposure(item, trend, past) * if past == 0 { item.launched } else { 1.0 };
        if exposed > 0.0 {
            sums.iter_mut()
                .zip(keep)
                .for_each(|(sum, keep)| discount_and_add(sum, keep, [lines, exposed]));
            silence = [silence[0] + item.observed[past], silence[1] + exposed];
        }
        if lines > 0.0 {
            weeks_with_sales += 1;
            (lifetime, silence) = ([lifetime[0] + lines, lifetime[1] + silence[1]], [0.0; 2]);
        }
        let age = past + 1;
        let shares = sums.map(|[lines, exposed]| lines / exposed);
        let share: f64 = shares.iter().zip(BLEND).map(|(share, weight)| share * weight).sum();
        if item.lines.len() > YEAR {
            past_shares.push(share);
        }
        // The first month of a year ago is left out: its shares had too little behind them.
        let last_year = age.checked_sub(YEAR).filter(|&then| then >= 4).map_or(0.0, |then| {
            let weeks = then - 1..then + horizon + 1;
            let exposed: f64 = weeks.clone().map(|age| exposure(item, trend, age)).sum();
            if exposed > 0.0 {
                item.lines[weeks].iter().sum::<f64>() / exposed - past_shares[then - 1]
            } else {
                0.0
            }
        });
        let gap = |view: usize| shares[view] - shares[view + 1];
        let features = [share, gap(0), gap(1), gap(2), last_year]
            .map(|part| part * expected[item.first + age]);
        let missed = (lifetime[0] - 1.0) * silence[1] >= MISSED_LINES * lifetime[1];
        let sold_once = weeks_with_sales == 1 && silence[0] >= SILENT_WEEKS_AFTER_ONE_SALE;
        let dormant = silence[0] >= SILENT_WEEKS && (missed || sold_once) && last_year <= 0.0;
        let class = (sums[2][0] as u64).max(1).ilog2() as usize;
        visit(age, View { features, class: class.min(CLASSES - 1), dormant });
    }
}
