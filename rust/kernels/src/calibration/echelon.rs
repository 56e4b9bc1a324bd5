//! The forecast that a depot buys on: that of all its customers, over its own cover period.
//!
//! While the depot's order is under way, one shop's good weeks offset another's poor ones, as far as
//! they do not swing together. Once stock has been sent it serves one shop alone, so from then on
//! their deviations add up in full (Eppen and Schrage, 1981).

use crate::demand::calendar::WEEK;
use crate::forecast::{Forecast, Forecaster, Forecasts, SkuForecasts};
use crate::math::smoothing::{decay, shrunk};
use crate::policy::settings::Settings;
use crate::tuning::{CATALOGUE_HALF_LIFE, DEPOT_VARIANCE, PRIOR_CORRELATION};

/// For each of a SKU's locations: if it is a depot, the echelon's forecasts from the week `from` on.
/// `settings` are by location. A plan also buys for the shops that have not sold yet, which a
/// back-test does not replay.
pub fn depot_forecasts(
    forecaster: &Forecaster,
    own: &SkuForecasts,
    (sku, settings): (usize, &[Settings]),
    from: usize,
    with_unsold: bool,
) -> Vec<Option<Forecasts>> {
    if !settings.iter().any(Settings::is_depot) {
        return Vec::new();
    }
    let depot_of = |location: usize| {
        let is_its = |other: &Settings| {
            other.is_depot() && other.shares_an_echelon_with(&settings[location])
        };
        settings.iter().position(is_its).unwrap_or(location)
    };
    let depots: Vec<_> = (0..settings.len()).map(depot_of).collect();
    let ahead = forecaster.forecasts_over(sku, &depots, from..usize::MAX);
    let of_depot = |depot: usize| {
        let sellers: Vec<_> = (0..settings.len()).filter(|&at| depots[at] == depot).collect();
        let correlations =
            correlations(forecaster, own, &sellers, settings[depot].periodic_terms().cover());
        let in_week = |week: usize| {
            let parts = sellers.iter().filter_map(|&at| {
                let may_borrow = with_unsold && week == forecaster.grid.weeks && at != depot;
                let of = |all: &SkuForecasts| match may_borrow {
                    true => {
                        all.at(at, week, settings[at].is_at_a_shop).map(|(forecast, _)| forecast)
                    }
                    false => all.by_location[at].at(week).copied(),
                };
                Some(Part { near: of(own)?, ahead: of(&ahead)? })
            });
            combined(&parts.collect::<Vec<_>>(), &settings[depot], correlations[week])
        };
        let by_week: Vec<_> = (from..=forecaster.grid.weeks).filter_map(in_week).collect();
        Forecasts { first_week: forecaster.grid.weeks + 1 - by_week.len(), by_week }
    };
    (0..settings.len()).map(|at| settings[at].is_depot().then(|| of_depot(at))).collect()
}

/// One location's forecasts over its own cover period, and over the depot's.
struct Part {
    near: Forecast,
    ahead: Forecast,
}

fn combined(parts: &[Part], depot: &Settings, correlation: f64) -> Option<Forecast> {
    let selling = || parts.iter().filter(|part| !part.ahead.dormant);
    let sum = |of: &dyn Fn(&Part) -> f64| selling().map(of).sum::<f64>();
    let (rate, mean) = (sum(&|part| part.ahead.rate), sum(&|part| part.ahead.mean()));
    let busiest =
        selling().max_by(|a, b| a.ahead.mean().total_cmp(&b.ahead.mean())).filter(|_| rate > 0.0);
    let Some(&Part { ahead: busiest, .. }) = busiest else {
        return parts.first().map(|part| Forecast { dormant: true, ..part.ahead });
    };
    let apart = sum(&|part| part.ahead.variance());
    let together = sum(&|part| part.ahead.variance().sqrt()).powi(2);
    let under_way = apart + correlation * (together - apart);
    let once_sent = sum(&|part| part.near.variance().sqrt()).powi(2);
    let share_under_way = depot.terms.lead_time / depot.periodic_terms().cover();
    let variance = share_under_way * under_way + (1.0 - share_under_way) * once_sent.max(under_way);
    let weighed =
        |of: &dyn Fn(&Forecast) -> f64| sum(&|part| part.ahead.mean() * of(&part.ahead)) / mean;
    let sizes: [f64; 3] =
        std::array::from_fn(|order| sum(&|part| part.ahead.rate * part.ahead.sizes[order]) / rate);
    Some(Forecast {
        rate,
        dispersion: 1.0 + (DEPOT_VARIANCE * variance / rate - sizes[1]) / (sizes[0] * sizes[0]),
        sizes,
        traits: std::array::from_fn(|place| weighed(&|one| one.traits[place].into()) as f32),
        trust_in_traits: weighed(&|one| one.trust_in_traits.into()) as f32,
        typical_demand: sum(&|part| part.ahead.typical_demand),
        uplift: mean / sum(&|part| part.ahead.mean() / part.ahead.uplift),
        on_arrival: weighed(&|one| one.on_arrival),
        ..busiest
    })
}

/// At the start of each week: the mean correlation of the locations' forecast errors, each summed
/// over about a cover period.
fn correlations(
    forecaster: &Forecaster,
    own: &SkuForecasts,
    sellers: &[usize],
    cover: f64,
) -> Vec<f64> {
    let (grid, weeks_in_cover) = (forecaster.grid, (cover / f64::from(WEEK)).max(1.0));
    let (keep, lasting) = (decay(CATALOGUE_HALF_LIFE), 1.0 - weeks_in_cover.recip());
    let mut histories: Vec<_> =
        sellers.iter().map(|&at| forecaster.demand.to_serve.history(own.item(at))).collect();
    let (mut errors, mut squares) = (vec![0.0; sellers.len()], vec![0.0; sellers.len()]);
    let (mut square_of_sum, mut weight, mut by_week) = (0.0, 0.0, vec![PRIOR_CORRELATION.0]);
    for week in 0..grid.weeks {
        let (from, until) = (grid.first_day(week), grid.first_day(week + 1));
        for (place, history) in histories.iter_mut().enumerate() {
            let sold: f64 =
                history.take_before(until).observed().map(|(_, size)| f64::from(size)).sum();
            let days =
                history.calendar.observed_before(until) - history.calendar.observed_before(from);
            if let Some(forecast) = own.by_location[sellers[place]].at(week) {
                errors[place] = lasting * errors[place] + sold - forecast.mean() * f64::from(days);
                squares[place] = keep * squares[place] + errors[place] * errors[place];
            }
        }
        square_of_sum = keep * square_of_sum + errors.iter().sum::<f64>().powi(2);
        let apart: f64 = squares.iter().sum();
        let most = squares.iter().map(|square| square.sqrt()).sum::<f64>().powi(2) - apart;
        let is_seen = most > 1e-9 * apart;
        weight = keep * weight + if is_seen { weeks_in_cover.recip() } else { 0.0 };
        let seen = if is_seen { ((square_of_sum - apart) / most).clamp(0.0, 1.0) } else { 0.0 };
        by_week.push(shrunk(weight * seen, weight, PRIOR_CORRELATION.0, PRIOR_CORRELATION.1));
    }
    // A period's total is spread over its weeks, but is known only once it has ended.
    (0..=grid.weeks).map(|week| by_week[forecaster.demand.known_week(week)]).collect()
}
