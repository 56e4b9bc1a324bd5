//! Raises a forecast for the promotions that are announced for its cover period.

use super::periods::{self, Period};
use super::prediction::Forecast;
use crate::demand::calendar::WEEK;
use crate::demand::facts::Promotion;
use crate::demand::stage::Uplift;

/// An uplift that the user gives is taken to be off by about this share of what it adds.
const ERROR_OF_GIVEN_UPLIFT: f64 = 0.25;

/// The forecast of a level that is set on `day`, given that of usual demand. With several reviews
/// in the week for which a level holds, it is for the one whose cover period has the most demand.
pub fn promoted(
    usual: Forecast,
    promotions: &[Promotion],
    learnt: impl Fn() -> Uplift,
    day: i32,
    (cover, review_period): (f64, f64),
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
    let reviews = (day..day + WEEK).step_by(review_period.max(1.0) as usize).map(f64::from);
    let sums = reviews.map(|from| periods::sum(&extra, from, from + cover).1);
    let [days, deviation] = sums.reduce(|a, b| if b[0] > a[0] { b } else { a }).unwrap_or_default();
    if days == 0.0 && deviation == 0.0 {
        return usual;
    }
    let factor = (1.0 + days / cover).max(1e-6);
    // Doubt about the usual rate grows with the uplift, and doubt about the uplift adds to it.
    let of_uplift = usual.rate * deviation * deviation / (cover * factor);
    let scaled =
        |dispersion: f64| dispersion + (dispersion - 1.0).max(0.0) * (factor - 1.0) + of_uplift;
    Forecast {
        rate: usual.rate * factor,
        base_rate: usual.base_rate * factor,
        dispersion: scaled(usual.dispersion),
        base_dispersion: scaled(usual.base_dispersion),
        uplift: factor,
        ..usual
    }
}
