//! Adapts the built-in forecast of usual demand to what else the demand stage found.

use super::prediction::Forecasts;
use crate::demand::calendar::WEEK;
use crate::demand::facts::MarkKind;
use crate::demand::stage::Demand;
use crate::math::smoothing::{decay, discount_and_add};

/// In weeks, of the one-offs that widen a forecast.
const HALF_LIFE: f64 = 26.0;
/// A young item is taken to have had so many weeks without one.
const PRIOR_WEEKS: f64 = 4.0;
/// They add at most this many times the variance of a week of Poisson lines whose rate is in doubt
/// by all of itself.
const MOST_ADDED: f64 = 20.0;
/// At most so many days of zeros before an item's first sale count.
const LONGEST_LEAD: i32 = 182;

/// The built-in forecast starts with an item's first sale. Rows of 0 before that are weeks with no
/// demand too, unless the item had not been launched. So they count for about one gap between its
/// sales: fully while it has sold once, and not at all once it sells every week.
pub fn count_leading_zeros(forecasts: &mut Forecasts, demand: &Demand, item: usize) {
    let (days, first_zero) =
        (demand.usual.history(item).days, demand.facts.of(item).marked(MarkKind::Zero).next());
    let (Some(&first_sale), Some((listed_from, _))) = (days.first(), first_zero) else { return };
    let zeros = f64::from((first_sale - listed_from).clamp(0, LONGEST_LEAD));
    for (week, forecast) in (forecasts.first_week..).zip(&mut forecasts.by_week) {
        let today = demand.grid.first_day(week);
        let sales = days.partition_point(|&day| day < today);
        let mean_gap = f64::from(days[sales - 1] - first_sale) / (sales - 1) as f64;
        let counted =
            if sales > 1 { zeros.min((mean_gap - f64::from(WEEK)).max(0.0)) } else { zeros };
        let age = f64::from((today - first_sale).max(WEEK));
        forecast.rate *= age / (age + counted);
        forecast.base_rate = forecast.rate;
    }
}

/// In the middle of a period, the forecast is still that from the end of the one before.
pub fn as_known(forecasts: Forecasts, demand: &Demand) -> Forecasts {
    let weeks = forecasts.first_week..forecasts.first_week + forecasts.by_week.len();
    let by_week: Vec<_> =
        weeks.clone().filter_map(|week| forecasts.at(demand.known_week(week)).copied()).collect();
    Forecasts { first_week: weeks.end - by_week.len(), by_week }
}

/// Where one-offs or unannounced promotions are a regular part of trade, the items that have had
/// them are the likelier to have more. They add to the variance, and leave the mean alone.
pub fn widen_for_excesses(forecasts: &mut Forecasts, demand: &Demand, item: usize) {
    let mut excesses = demand.regular_excesses(item).iter().peekable();
    if excesses.peek().is_none() {
        return;
    }
    // Squared units, and weeks.
    let (mut sums, keep) = ([0.0; 2], decay(HALF_LIFE));
    for (week, forecast) in (forecasts.first_week..).zip(&mut forecasts.by_week) {
        let known = |(day, _): &&(i32, f64)| *day <= demand.grid.first_day(week);
        let squares =
            std::iter::from_fn(|| excesses.next_if(known)).map(|(_, units)| units * units);
        discount_and_add(&mut sums, keep, [squares.sum(), 1.0]);
        let daily_variance = sums[0] / (sums[1] + PRIOR_WEEKS) / f64::from(WEEK);
        if forecast.rate > 0.0 && daily_variance > 1e-9 {
            // As the item's rate falls, so does the chance of another.
            let added = daily_variance / (forecast.rate * forecast.sizes[0].powi(2));
            forecast.dispersion += added.min(MOST_ADDED * (1.0 + forecast.rate * f64::from(WEEK)));
        }
    }
}
