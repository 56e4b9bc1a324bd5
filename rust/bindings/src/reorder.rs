//! Bindings of the (R,s,nQ) model.

use invcore_kernels::conventions::{DO_NOT_STOCK, check_reorder_point, check_target, status_of};
use invcore_kernels::demand::Demand;
use invcore_kernels::models::reorder::exact::{Effort, Model};
use invcore_kernels::models::reorder::formulas::{self, Formula};
use invcore_kernels::models::reorder::measures::Measures;
use invcore_kernels::models::reorder::search;
use invcore_kernels::models::reorder::simulation::simulate;
use invcore_kernels::outcome::{Result, Status, whole};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::arguments::{Answers, Arguments, joined};
use crate::call::{Run, parse};
use crate::columns::{Table, given, variant};
use crate::laws::GivenSizes;
use invcore_kernels::models::reorder::terms::Terms;
use invcore_kernels::ordering::pack::Pack;

/// Runs `work` on each item's model, and its two further arguments.
fn each_item<'py, T: Send + Default>(
    (arguments, sizes, seed, run): (Arguments<'py>, GivenSizes, u64, Run),
    [first, second]: [&str; 2],
    work: impl Fn(Model, [f64; 2]) -> Result<(Status, T)> + Sync,
) -> PyResult<Answers<'py, T>> {
    let (laws, names) = (sizes.laws()?, joined::<10>(&TERMS, &["rate", "sizes", first, second]));
    arguments.map(&run, names, |[of_terms @ .., rate, law, first, second], batch| {
        let (demand, effort) = (Demand::new(rate, laws.at(law)?)?, Effort::THOROUGH);
        work(Model { demand, terms: terms(of_terms)?, effort, seed, batch }, [first, second])
    })
}

fn level(value: f64) -> Result<i64> {
    check_reorder_point(whole("reorder_point", value)?)
}

fn with_measures<'py, T>(
    table: Table<'py, '_, T>,
    of: fn(&T) -> &Measures,
) -> PyResult<Bound<'py, PyDict>> {
    table.add("fill_rate", |row| of(row).fill_rate)?;
    table.add("line_fill_rate", |row| of(row).line_fill_rate)?;
    table.add("ready_rate", |row| of(row).ready_rate)?;
    table.add("mean_stock", |row| of(row).mean_stock)?;
    table.add("exact", |row| of(row).exact)?;
    table.add_arrays("stock_distribution", |row| &of(row).stock_distribution)?;
    Ok(table.columns)
}

#[pyfunction]
pub fn reorder_evaluate<'py>(
    arguments: Arguments<'py>,
    sizes: GivenSizes<'py>,
    seed: u64,
    run: Run,
) -> PyResult<Bound<'py, PyDict>> {
    let work = |model: Model, [at, _]: [f64; 2]| Ok((Status::Ok, model.evaluate(level(at)?)?));
    let answers = each_item((arguments, sizes, seed, run), ["reorder_point", ""], work)?;
    with_measures(answers.table()?, |measures| measures)
}

/// An item with no answer is not stocked: it has a status, and every measure is 0.
#[pyfunction]
pub fn reorder_solve<'py>(
    arguments: Arguments<'py>,
    sizes: GivenSizes<'py>,
    seed: u64,
    run: Run,
) -> PyResult<Bound<'py, PyDict>> {
    let answers =
        each_item((arguments, sizes, seed, run), ["fill_rate", ""], |model, [target, _]| {
            let (level, measures) = search::solve(&model, check_target("fill_rate", target)?)?;
            Ok((status_of(target), (Some(level), measures)))
        })?;
    let table = answers.table()?;
    table.add("reorder_point", |(level, _)| level.unwrap_or(DO_NOT_STOCK))?;
    with_measures(table, |(_, measures)| measures)
}

/// Reorder points by one of Veldhuizen's formulas, without their measures.
#[pyfunction]
pub fn reorder_formula<'py>(
    arguments: Arguments<'py>,
    sizes: GivenSizes<'py>,
    formula: &str,
    run: Run,
) -> PyResult<Bound<'py, PyDict>> {
    let formula: Formula = parse(formula)?;
    let answers =
        each_item((arguments, sizes, 0, run), ["fill_rate", ""], |model, [target, _]| {
            let (Model { demand, terms, batch, .. }, target) =
                (model, check_target("fill_rate", target)?);
            let item = formulas::Item { demand, variance: demand.variance(), terms, target };
            let level = item.reorder_point(formula, batch)?;
            Ok((level.map_or(Status::NotApplicable, |_| status_of(target)), level))
        })?;
    let table = answers.table()?;
    table.add("reorder_point", |level| level.unwrap_or(DO_NOT_STOCK))?;
    Ok(table.columns)
}

#[pyfunction]
pub fn reorder_simulate<'py>(
    arguments: Arguments<'py>,
    sizes: GivenSizes<'py>,
    seed: u64,
    run: Run,
) -> PyResult<Bound<'py, PyDict>> {
    let names = ["reorder_point", "horizon"];
    let answers = each_item((arguments, sizes, seed, run), names, |model, [at, horizon]| {
        let Model { demand, terms, batch, .. } = model;
        Ok((Status::Ok, simulate(demand, terms, level(at)?, given(horizon), seed, batch)?))
    })?;
    let table = answers.table()?;
    table.add_estimate("fill_rate", |run| run.fill_rate)?;
    table.add_estimate("line_fill_rate", |run| run.line_fill_rate)?;
    table.add_estimate("ready_rate", |run| run.ready_rate)?;
    table.add_estimate("mean_stock", |run| run.mean_stock)?;
    Ok(table.columns)
}

const TERMS: [&str; 6] = ["review_period", "lead_time", "moq", "ioq", "shortage", "lines"];

#[inline(always)]
fn terms([review_period, lead_time, moq, ioq, shortage, lines]: [f64; 6]) -> Result<Terms> {
    let pack = Pack::new(whole("moq", moq)?, whole("ioq", ioq)?)?;
    Terms::new(review_period, lead_time, pack, variant(shortage)?, variant(lines)?)
}
