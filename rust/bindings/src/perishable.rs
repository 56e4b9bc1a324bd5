//! Bindings of the perishable (Q,r,T) model.

use invcore_kernels::conventions::check_target;
use invcore_kernels::models::perishable::item::{Costs, Form, Gaps, Item, Measures, Policy};
use invcore_kernels::models::perishable::{evaluate, simulation, solve};
use invcore_kernels::outcome::{Result, Status, whole};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::arguments::{Arguments, joined};
use crate::call::{Run, parse};
use crate::columns::{Table, given, variant};

const ITEM: [&str; 10] = [
    "rate",
    "lead_time",
    "shelf_life",
    "order_cost",
    "holding_cost",
    "waste_cost",
    "lost_sale_cost",
    "ageing",
    "erlang_shape",
    "normal_variation",
];

fn item(values: [f64; 10]) -> Result<Item> {
    let [rate, lead_time, shelf_life, order, holding, waste, lost_sale, ageing, shape, variation] =
        values;
    let gaps = match (given(shape), given(variation)) {
        (Some(shape), _) if shape != 1.0 => Gaps::Erlang { shape },
        (_, Some(variation)) => Gaps::Normal { variation },
        _ => Gaps::Exponential,
    };
    let costs = Costs { order, holding, waste, lost_sale };
    Item { rate, lead_time, shelf_life, costs, ageing: variant(ageing)?, gaps }.checked()
}

fn policy(quantity: f64, reorder_point: f64, timer: f64) -> Result<Policy> {
    let quantity = whole("order_quantity", quantity)?;
    Policy { quantity, reorder_point: whole("reorder_point", reorder_point)?, timer }.checked()
}

fn with_measures<'py, T>(
    table: Table<'py, '_, T>,
    of: fn(&T) -> &Measures,
) -> PyResult<Bound<'py, PyDict>> {
    table.add_estimate("cost", |row| of(row).cost)?;
    table.add_estimate("fill_rate", |row| of(row).fill_rate)?;
    table.add_estimate("waste_rate", |row| of(row).waste_rate)?;
    table.add_estimate("mean_stock", |row| of(row).mean_stock)?;
    table.add_estimate("cycle_length", |row| of(row).cycle_length)?;
    table.add("exact", |row| of(row).exact)?;
    Ok(table.columns)
}

#[pyfunction]
pub fn perishable_evaluate<'py>(
    arguments: Arguments<'py>,
    seed: u64,
    run: Run,
) -> PyResult<Bound<'py, PyDict>> {
    let names = joined::<13>(&ITEM, &["order_quantity", "reorder_point", "timer"]);
    let answers = arguments.map(&run, names, |[of_item @ .., quantity, level, timer], batch| {
        Ok((Status::Ok, evaluate(&item(of_item)?, policy(quantity, level, timer)?, seed, batch)?))
    })?;
    with_measures(answers.table()?, |measures| measures)
}

#[pyfunction]
pub fn perishable_solve<'py>(
    arguments: Arguments<'py>,
    form: &str,
    seed: u64,
    run: Run,
) -> PyResult<Bound<'py, PyDict>> {
    let form: Form = parse(form)?;
    let answers = arguments.map(
        &run,
        joined::<11>(&ITEM, &["fill_rate"]),
        |[of_item @ .., target], batch| {
            let target =
                given(target).map(|target| check_target("fill_rate", target)).transpose()?;
            solve(&item(of_item)?, form, target, seed, batch)
        },
    )?;
    let table = answers.table()?;
    table.add("order_quantity", |solved| solved.policy.quantity)?;
    table.add("reorder_point", |solved| solved.policy.reorder_point)?;
    table.add("timer", |solved| solved.policy.timer)?;
    with_measures(table, |solved| &solved.measures)
}

#[pyfunction]
pub fn perishable_simulate<'py>(
    arguments: Arguments<'py>,
    seed: u64,
    run: Run,
) -> PyResult<Bound<'py, PyDict>> {
    let names = joined::<14>(&ITEM, &["order_quantity", "reorder_point", "timer", "horizon"]);
    let answers =
        arguments.map(&run, names, |[of_item @ .., quantity, level, timer, horizon], batch| {
            let policy = policy(quantity, level, timer)?;
            Ok((
                Status::Ok,
                simulation::simulate(&item(of_item)?, policy, given(horizon), seed, batch)?,
            ))
        })?;
    with_measures(answers.table()?, |measures| measures)
}
