//! Bindings of the (R,S) model.

use invcore_kernels::conventions::{check_target, status_of};
use invcore_kernels::math::gamma::Gamma;
use invcore_kernels::math::incomplete_gamma::IncompleteGamma;
use invcore_kernels::models::order_up_to::cycle::{Cycle, Method};
use invcore_kernels::models::order_up_to::item::{Demand, Item};
use invcore_kernels::models::order_up_to::measures::{Target, evaluate, solve};
use invcore_kernels::models::order_up_to::simulation::simulate;
use invcore_kernels::outcome::{Result, Status, within};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::arguments::{Arguments, joined};
use crate::call::{Run, parse, to_python};
use crate::columns::given;

/// With a `rate`, the mean and deviation are those of a line's size.
const ITEM: [&str; 7] = [
    "demand_mean",
    "demand_sd",
    "rate",
    "gap_variation",
    "review_period",
    "lead_time",
    "lead_time_sd",
];

#[inline]
fn item(
    [mean, deviation, rate, gaps, review_period, lead_time, lead_time_sd]: [f64; 7],
) -> Result<Item> {
    let demand = match given(rate) {
        Some(rate) => Demand::renewal(rate, gaps, mean, deviation)?,
        None => Demand::periods(mean, deviation)?,
    };
    Item::new(demand, review_period, lead_time, lead_time_sd)
}

fn check_level(level: f64) -> Result<f64> {
    within("level", level, 0.0..=1e30)
}

fn or_incoherent<T: Default>(status: Status, answer: Option<T>) -> Result<(Status, T)> {
    Ok(answer.map_or((Status::Incoherent, T::default()), |answer| (status, answer)))
}

#[pyfunction]
pub fn order_up_to_evaluate<'py>(
    arguments: Arguments<'py>,
    method: &str,
    run: Run,
) -> PyResult<Bound<'py, PyDict>> {
    let method: Method = parse(method)?;
    let answers = arguments.map(&run, joined::<8>(&ITEM, &["level"]), |[own @ .., level], _| {
        or_incoherent(Status::Ok, evaluate(&item(own)?, check_level(level)?, method))
    })?;
    let table = answers.table()?;
    table.add("fill_rate", |at| at.fill_rate)?;
    table.add("cycle_service", |at| at.cycle_service)?;
    table.add("no_new_shortage", |at| at.no_new_shortage)?;
    table.add("ready_rate", |at| at.ready_rate)?;
    table.add("mean_stock", |at| at.mean_stock)?;
    table.add("mean_backlog", |at| at.mean_backlog)?;
    table.add("exact", |at| at.exact)?;
    Ok(table.columns)
}

#[pyfunction]
pub fn order_up_to_solve<'py>(
    arguments: Arguments<'py>,
    name: &str,
    method: &str,
    run: Run,
) -> PyResult<Bound<'py, PyDict>> {
    let (target, method): (Target, Method) = (parse(name)?, parse(method)?);
    let answers = arguments.map(&run, joined::<8>(&ITEM, &[name]), |[own @ .., value], _| {
        let status = match target {
            Target::MeanStock => within(name, value, 0.0..=1e18).map(|_| Status::Ok)?,
            Target::MeanBacklog => within(name, value, 1e-30..=1e18).map(|_| Status::Ok)?,
            _ => status_of(check_target(name, value)?),
        };
        or_incoherent(status, solve(&item(own)?, target, value, method))
    })?;
    let table = answers.table()?;
    table.add("level", |level| *level)?;
    Ok(table.columns)
}

#[pyfunction]
pub fn order_up_to_solve_cycle<'py>(
    arguments: Arguments<'py>,
    method: &str,
    run: Run,
) -> PyResult<Bound<'py, PyDict>> {
    let method: Method = parse(method)?;
    let names = ["lead_mean", "lead_sd", "cover_mean", "cover_sd", "fill_rate"];
    let answers = arguments.map(&run, names, |[moments @ .., target], _| {
        names
            .iter()
            .zip(moments)
            .try_for_each(|(name, value)| within(name, value, 0.0..=1e18).map(drop))?;
        let [lead, cover] =
            [0, 2].map(|place| Gamma::from_moments(moments[place], moments[place + 1].powi(2)));
        let status = status_of(check_target("fill_rate", target)?);
        let solved = Cycle::forecast(lead, cover).and_then(|cycle| {
            let level = cycle.level_for(target, method)?;
            Some((level, cycle.fill_rate(level, Method::Gamma)?))
        });
        or_incoherent(status, solved)
    })?;
    let table = answers.table()?;
    table.add("level", |(level, _)| *level)?;
    table.add("fill_rate", |(_, fill_rate)| *fill_rate)?;
    Ok(table.columns)
}

#[pyfunction]
pub fn order_up_to_simulate<'py>(
    arguments: Arguments<'py>,
    lead_law: Vec<(f64, f64)>,
    seed: u64,
    run: Run,
) -> PyResult<Bound<'py, PyDict>> {
    let answers = arguments.map(
        &run,
        joined::<9>(&ITEM, &["level", "horizon"]),
        |[own @ .., level, horizon], batch| {
            Ok((
                Status::Ok,
                simulate(&item(own)?, &lead_law, check_level(level)?, given(horizon), seed, batch)?,
            ))
        },
    )?;
    let table = answers.table()?;
    table.add_estimate("fill_rate", |run| run.fill_rate)?;
    table.add_estimate("cycle_service", |run| run.cycle_service)?;
    table.add_estimate("no_new_shortage", |run| run.no_new_shortage)?;
    table.add_estimate("ready_rate", |run| run.ready_rate)?;
    table.add_estimate("mean_stock", |run| run.mean_stock)?;
    table.add_estimate("mean_backlog", |run| run.mean_backlog)?;
    table.add("lead_time", |run| run.lead_time)?;
    table.add("lead_time_sd", |run| run.lead_time_sd)?;
    Ok(table.columns)
}

/// P and Q, so that tests can hold them to an oracle.
#[pyfunction]
pub fn incomplete_gamma(shape: f64, x: f64) -> PyResult<(f64, f64)> {
    let shape = within("shape", shape, 1e-300..=1e24).map_err(to_python)?;
    let tails =
        IncompleteGamma::new(shape).at(within("x", x, 0.0..=f64::INFINITY).map_err(to_python)?);
    Ok((tails.lower, tails.upper))
}
