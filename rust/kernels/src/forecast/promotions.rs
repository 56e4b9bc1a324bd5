//! Raises a forecast for the promotions that are announced for its cover period.

use super::periods::{self, Period};
use super::prediction::{Forecast, Forecasts};
use super::spans::{Span, Spans};
use crate::demand::calendar::WEEK;
use crate::demand::facts::Promotion;
use crate::demand::grid::Grid;
use crate::demand::stage::Uplift;
use crate::math::smoothing::{decay, discount_and_add};
use crate::tuning::{ERROR_OF_GIVEN_UPLIFT, STEADY_HALF_LIFE, STEADY_RATE};

/// `learnt` gives the uplift as known on a day.
///
/// A promotion's safety stock is many weeks of usual sales, and stays long after it. So it does not
/// follow each week's swing in the usual rate.
pub fn promote(
    forecasts: &mut Forecasts,
    grid: Grid,
    promotions: &[Promotion],
    learnt: impl Fn(i32) -> Uplift,
    spans: &Spans,
) {
    let (mut sums, keep) = ([0.0; 2], decay(STEADY_HALF_LIFE));
    for (week, forecast) in (forecasts.first_week..).zip(&mut forecasts.by_week) {
        discount_and_add(&mut sums, keep, [forecast.rate, 1.0]);
        let steady = sums[0] / sums[1] / forecast.rate.max(1e-12);
        let day = grid.first_day(week);
        let steadied = || {
            let Uplift { mean, variance } = learnt(day);
            Uplift { mean, variance: variance * steady.clamp(STEADY_RATE.0, STEADY_RATE.1).powi(2) }
        };
        *forecast = promoted(*forecast, promotions, steadied, day, spans.of_week(week));
    }
}

/// The forecast of a level that is set on `day`, given that of usual demand. With several reviews
/// in the week for which a level holds, it is for the one whose cover period has the most demand.
fn promoted(
    usual: Forecast,
    promotions: &[Promotion],
    learnt: impl Fn() -> Uplift,
    day: i32,
    Span { wait, cover, review_period }: Span,
) -> Forecast {
    let reach = f64::from(day + WEEK) + cover;
    let coming = promotions.iter().filter(|one| one.end > day && f64::from(one.start) < reach);
    // For each: the days' worth of usual demand that it adds, and the deviation of that.
    let mut extra: Vec<Period<2>> = Vec::new();
    for promotion in coming {
        let given = |mean: f64| (mean, ERROR_OF_GIVEN_UPLIFT * (mean - 1.0).abs());
        let (mean, deviation) =
            promotion.uplift.map_or_else(|| (learnt().mean, learnt().variance.sqrt()), given);
        let (start, end) = (f64::from(promotion.start), f64::from(promotion.end));
        let amounts = [mean - 1.0, deviation].map(|daily| daily * (end - start));
        periods::overwrite(&mut extra, Period { start, end, amounts });
    }
    let reviews = (day + wait..day + WEEK).step_by(review_period.max(1.0) as usize).map(f64::from);
    // Today's order cannot serve a promotion that is over when it arrives, so doubt about that
    // one calls for no safety stock.
    let sums = reviews.map(|from| {
        let added = |after: f64| periods::sum(&extra, from + after, from + cover).1;
        let [late_days, deviation] = added(cover - review_period);
        [added(0.0)[0], deviation, late_days]
    });
    let [days, deviation, late_days] =
        sums.reduce(|a, b| if b[0] > a[0] { b } else { a }).unwrap_or_default();
    if days == 0.0 && deviation == 0.0 {
        return usual;
    }
    let factor = (1.0 + days / cover).max(1e-6);
    let of_uplift = usual.rate * deviation * deviation / (cover * factor);
    Forecast {
        rate: usual.rate * factor,
        dispersion: usual.dispersion + of_uplift,
        uplift: factor,
        on_arrival: usual.on_arrival * (1.0 + late_days / review_period).max(0.0) / factor,
        ..usual
    }
}
