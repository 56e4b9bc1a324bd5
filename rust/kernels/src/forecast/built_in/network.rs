//! From an item's inputs to its forecast, by the network that `training/` fits.

use std::sync::LazyLock;

use super::inputs::{
    AGE, BEFORE, EXCESS, INPUTS, Inputs, LAST_YEARS_VIEWS, LATEST_WEEKS, LINE, PEERS_ON_ARRIVAL,
    PEERS_RISE, PERIOD, POSITIVE, PRESENT_VIEWS, VARIANCE, VIEWS,
};
use super::smoothed::QUARTER;
use crate::demand::calendar::WEEK;
use crate::forecast::prediction::{Forecast, Source, TRAITS};
use crate::math::elementary::{exp, ln};
use crate::math::perceptron::Perceptron;
use crate::math::vectors::{BLOCK, greater, lanes, lesser};
use crate::tuning::{BEYOND_VIEWS, EVEN_VARIANCE, LOG_OFFSET, RATE_ERROR, YOUNG_WEEKS};

const HIDDEN: usize = 48;
/// The logarithms of the views' weights and of a factor on the variance, and then the traits.
const OUTPUTS: usize = VIEWS + 1 + TRAITS;
/// Logarithms are taken of whole vectors of inputs.
const LOGGED: usize = POSITIVE.next_multiple_of(BLOCK);
/// So many forecasts go through each stage of the network before any goes on to the next.
const RUN: usize = 16;

static NETWORK: LazyLock<Perceptron<INPUTS, HIDDEN, OUTPUTS>> =
    LazyLock::new(|| Perceptron::from_bytes(include_bytes!("../../../weights/forecast.f32")));

/// A forecast for each set of inputs, which comes with its cover period in weeks.
#[inline(always)]
pub fn forecasts(weeks: &[(Inputs, f64)]) -> Vec<Forecast> {
    let (network, mut found) = (&*NETWORK, Vec::with_capacity(weeks.len()));
    let (mut hidden, mut outputs) = ([[0.0; HIDDEN]; RUN], [[0.0; OUTPUTS]; RUN]);
    for run in weeks.chunks(RUN) {
        for (hidden, (Inputs { values, .. }, _)) in hidden.iter_mut().zip(run) {
            let mut known = *values;
            let logs: [f32; LOGGED] = lanes(|input| ln(values[input].abs() + LOG_OFFSET));
            known[..POSITIVE].copy_from_slice(&logs[..POSITIVE]);
            *hidden = network.first_layer(&known);
        }
        for (outputs, hidden) in outputs.iter_mut().zip(&hidden[..run.len()]) {
            *outputs = network.later_layers(hidden);
        }
        for (outputs, (inputs, cover)) in outputs.iter().zip(run) {
            found.push(forecast(inputs, outputs, *cover));
        }
    }
    found
}

#[inline(always)]
fn forecast(inputs: &Inputs, outputs: &[f32; OUTPUTS], cover: f64) -> Forecast {
    let Inputs { values, scale, sizes, dormant, typical_demand } = inputs;
    let factors: [f32; OUTPUTS] = lanes(|output| exp(outputs[output]));

    // In units of the scale, and by the week.
    let weighed: f64 = (0..VIEWS).map(|view| f64::from(factors[view] * values[view])).sum();
    let weighed = within_views(weighed, values);
    // An item whose weeks have all been alike keeps its mean.
    let youth = greater(1.0 - f64::from(values[AGE]) / YOUNG_WEEKS, 0.0);
    let (unevenness, own) =
        (f64::from(values[VARIANCE]) + youth * youth, f64::from(values[QUARTER]));
    let mean = own + (weighed - own) * unevenness / (unevenness + EVEN_VARIANCE);
    let usual = f64::from(values[VARIANCE]) + mean * f64::from(values[LINE]);
    let variance = f64::from(factors[VIEWS]) * (usual + cover * (RATE_ERROR * mean).powi(2));
    let [size, square, _] = *sizes;
    Forecast {
        rate: mean * scale / size / f64::from(WEEK),
        dispersion: 1.0 + (variance * scale / mean - square / size) / size,
        sizes: *sizes,
        traits: lanes(|place| outputs[VIEWS + 1 + place]),
        trust_in_traits: 1.0,
        dormant: *dormant,
        typical_demand: typical_demand / f64::from(WEEK),
        source: Source::BuiltIn,
        uplift: 1.0,
        // The catalogue's pattern of a year ago, taken at half its strength since seasons shift.
        on_arrival: f64::from(values[PEERS_ON_ARRIVAL].sqrt()),
    }
}

/// On inputs unlike any that it was trained on, the network must not run far above every view; nor
/// far below each of the latest weeks, unless demand fell at this time last year.
#[inline(always)]
fn within_views(weighed: f64, values: &[f32; INPUTS]) -> f64 {
    let largest = |views: &[f32]| views.iter().copied().fold(0.0, greater);
    let of_present = largest(&values[PRESENT_VIEWS]) * greater(values[PEERS_RISE], 1.0);
    let most = f64::from(greater(of_present, largest(&values[LAST_YEARS_VIEWS])));
    let own_rise = (values[LAST_YEARS_VIEWS.start] + LOG_OFFSET) / (values[BEFORE] + LOG_OFFSET);
    let fall = lesser(lesser(own_rise, values[PEERS_RISE]), 1.0);
    let latest = values[LATEST_WEEKS].iter().copied().fold(f32::MAX, lesser);
    // Among monthly totals, the latest weeks are one and the same.
    let least = if values[PERIOD] > WEEK as f32 { 0.0 } else { f64::from(fall * latest) };
    lesser(greater(weighed, least / BEYOND_VIEWS), BEYOND_VIEWS * most + f64::from(values[EXCESS]))
}
