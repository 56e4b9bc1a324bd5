//! How a forecast and an item's own costs give its parameters, for `least_cost`.

use super::level_curve::LevelCurve;
use super::level_rule::tilt;
use crate::conventions::Shortage;
use crate::demand::calendar::WEEK;
use crate::forecast::Forecast;
use crate::limits;
use crate::math::elementary::ln;
use crate::math::vectors::lanes;
use crate::models::reorder::terms::Terms;
use crate::ordering::pack::Pack;
use crate::ordering::projection::Projection;
use crate::policy::parameters::Parameters;
use crate::policy::settings::Settings;
use crate::tuning::{HIGHEST_OWN_LOG_PRICE, LEAST_REVIEWS_IN_A_BATCH, SHARE_OF_TILT};

/// The parameters at each logarithm of a factor on the item's own shortage price.
pub fn parameters<const N: usize>(
    (settings, terms): (&Settings, Terms),
    forecast: &Forecast,
    log_factors: [f64; N],
) -> [Parameters; N] {
    let (batch, gap) = batch_and_gap(settings, forecast);
    let price = shortage_price(settings, forecast, batch);
    if forecast.dormant || price <= 0.0 {
        return [Parameters::UNSTOCKED; N];
    }
    let own = ln(price.clamp(1e-30, 1e30) as f32).min(HIGHEST_OWN_LOG_PRICE);
    let own = own + SHARE_OF_TILT * tilt(forecast);
    let log_prices: [f32; N] = lanes(|lane| own + log_factors[lane] as f32);
    let terms = Terms { pack: Pack { moq: batch, ..settings.terms.pack }, ..terms };
    let positions = |forecast, terms| LevelCurve::new(forecast, &terms).positions(&log_prices);
    let plain = positions(forecast, terms);
    let [before, on_arrival] = split_at_arrival(forecast, &terms);
    // Where customers wait, no sale is lost. And with no lead time, the stock on arrival is known.
    // Nor can it be projected unless the day of each delivery is known.
    let is_dated = terms.lead_time > 0.0
        && settings.lead_times().is_none()
        && settings.supply.echelon.is_none_or(|own| !own.is_depot && !own.is_calibrated);
    let bounds = (terms.shortage == Shortage::Lost && is_dated).then(|| {
        let ample = positions(forecast, Terms { shortage: Shortage::Backorder, ..terms });
        [ample, positions(&on_arrival, Terms { lead_time: 0.0, ..terms })]
    });
    std::array::from_fn(|lane| {
        let most = limits::REORDER_POINT as f64;
        if plain[lane] < 0.5 {
            return Parameters::UNSTOCKED;
        }
        let projection = bounds.map(|[ample, sold_out]| Projection {
            ample: ample[lane].min(most),
            sold_out: sold_out[lane].clamp(0.5, most),
            mean: before.mean(),
            variance: before.variance(),
        });
        let reorder_point = (plain[lane] - 0.5).min(most) as i64;
        Parameters { projection, ..settings.parameters(reorder_point, Some(gap)) }
    })
}

/// The forecasts of the lead time, and of the review period after it.
fn split_at_arrival(forecast: &Forecast, terms: &Terms) -> [Forecast; 2] {
    let late = forecast.on_arrival.clamp(1e-6, terms.cover() / terms.review_period);
    let early = (terms.cover() - late * terms.review_period) / terms.lead_time.max(1.0);
    [early.max(0.0), late].map(|factor| Forecast { rate: forecast.rate * factor, ..*forecast })
}

/// The usual order, and how far above the reorder point to order up to for that.
fn batch_and_gap(settings: &Settings, forecast: &Forecast) -> (i64, i64) {
    let Terms { review_period, pack, .. } = settings.terms;
    let per_review = forecast.mean() * review_period;
    let economic = settings.economic_quantity(forecast.mean());
    let units = economic.min(forecast.mean() * settings.shelf_life).min(limits::PACK as f64);
    // By how much the position has passed the reorder point when a review finds it there.
    let undershoot = 0.5 * (per_review + forecast.variance() / (forecast.mean() + 1e-30) - 1.0);
    let batch = pack.at_least(units.round() as i64);
    if batch == pack.moq || units < LEAST_REVIEWS_IN_A_BATCH * per_review {
        return (pack.moq, pack.moq);
    }
    (batch, ((units - undershoot).round() as i64).max(pack.moq))
}

/// The days for which holding a unit costs as much as going short of it.
pub fn days_of_holding(settings: &Settings) -> f64 {
    settings.shortage_cost / settings.costs.holding
}

/// In weeks of holding a unit. A unit that goes short was not held while it waited to be sold; and
/// one that is lost need not be ordered.
fn shortage_price(settings: &Settings, forecast: &Forecast, batch: i64) -> f64 {
    let Settings { costs, terms, .. } = *settings;
    let days_held = 0.5 * (terms.review_period - settings.selling_step).max(0.0);
    let per_order = (batch as f64).max(forecast.mean() * terms.review_period);
    let of_ordering = if terms.shortage == Shortage::Lost { costs.order / per_order } else { 0.0 };
    ((settings.shortage_cost - of_ordering) / costs.holding - days_held) / f64::from(WEEK)
}
