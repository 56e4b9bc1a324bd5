//! Bindings of `backtest`.

use std::sync::OnceLock;

use invcore_kernels::demand::sales::Sales;
use invcore_kernels::demand::scored::replayed;
use invcore_kernels::demand::sizes::SizeCounts;
use invcore_kernels::models::reorder::lanes;
use invcore_kernels::outcome::{Error, Result};
use invcore_kernels::parallel::batch::Batch;
use invcore_kernels::planning::backtest::{Backtest, Outcome};
use invcore_kernels::planning::item_replay::Replayed;
use invcore_kernels::planning::protocol::Protocol;
use invcore_kernels::planning::rule::{Review, backtest_rule};
use invcore_kernels::planning::shortlist::attention;
use invcore_kernels::planning::trace::{Day, Flows, TraceLevel};
use invcore_kernels::policy::parameters::Policy;
use invcore_kernels::policy::settings::Settings;
use numpy::PyArray1;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::arguments::{Arguments, columns};
use crate::call::{KnownTallies, Run, to_python};
use crate::columns::{Array, Table, variant};
use crate::inputs::{Converted, Partition};
use crate::sales::SalesBuffers;
use crate::settings::settings;

/// Which days to score, and what to return besides each item's totals.
#[derive(FromPyObject)]
pub struct Request {
    warmup: i32,
    refit: Option<i32>,
    last_day: i32,
    with_levels: bool,
    shortlist_length: usize,
}

/// The name of a method, or a rule's function. That takes a review's day and the columns of its
/// items, and returns their orders.
#[derive(FromPyObject)]
pub enum Tested {
    Method(String),
    Rule(Py<PyAny>),
}

/// One row per item; and as nested tables, what was asked for of `levels`, `weeks`, `trace` and
/// `sizes`. Each item's `trace_level` is a column of its settings.
#[pyfunction]
pub fn backtest<'py>(
    py: Python<'py>,
    tested: Tested,
    request: Request,
    partition: Partition<'py>,
    run: Run,
    known: KnownTallies,
) -> PyResult<Bound<'py, PyDict>> {
    let given = partition.convert()?;
    columns!(partition.settings => trace_level);
    let of_item = |item| variant(trace_level.given(item).unwrap_or(0.0));
    let trace_levels: Vec<TraceLevel> =
        (0..given.settings.len()).map(of_item).collect::<Result<_>>().map_err(to_python)?;
    let Request { warmup, refit, last_day, with_levels, shortlist_length } = request;
    let raised_by_rule = OnceLock::new();
    let work = |batch: &Batch| {
        let (inputs, protocol) = (
            given.inputs(batch),
            Protocol::new(warmup, refit, last_day)?.keeping_levels(with_levels),
        );
        let scored = replayed(inputs.sales, inputs.facts, true, batch)?;
        let backtest =
            Backtest { inputs, scored, protocol, trace_levels: &trace_levels, shortlist_length };
        match &tested {
            Tested::Method(name) => backtest.run(name.parse()?),
            Tested::Rule(decide) => backtest_rule(&backtest, |review| {
                Python::attach(|py| ask_rule(py, decide, review)).map_err(|error| {
                    raised_by_rule.get_or_init(|| error);
                    Error::Cancelled
                })
            }),
        }
    };
    let outcome = run.call_on_partition(py, known, work);
    let Outcome { items, weeks } = match raised_by_rule.into_inner().map_or(outcome, Err)? {
        Ok(outcome) => outcome,
        Err(part) => return Ok(part),
    };
    let found = totals(py, &items, &given.settings)?;
    if with_levels {
        found.set_item("levels", levels(py, &items, &given)?)?;
    }
    if trace_levels.iter().any(|&level| level > TraceLevel::Totals) {
        found.set_item("weeks", flows(py, &weeks)?)?;
        found.set_item("large_misses", large_misses(py, &items)?)?;
        found.set_item("trace", days(py, &items)?)?;
        found.set_item("sizes", sizes(py, &items, &given.sales)?)?;
    }
    Ok(found)
}

fn ask_rule(py: Python, decide: &Py<PyAny>, review: Review) -> PyResult<Vec<i64>> {
    let table = Table::new(py, review.items);
    table.add("item", |&(item, _)| item as i64)?;
    table.add("on_hand", |(_, stock)| stock.on_hand)?;
    table.add("on_order", |(_, stock)| stock.on_order)?;
    table.add("position", |(_, stock)| stock.position)?;
    let orders: Array<i64> = decide.bind(py).call1((review.day, table.columns))?.extract()?;
    Ok(orders.as_array().to_vec())
}

fn totals<'py>(
    py: Python<'py>,
    items: &[Replayed],
    settings: &[Settings],
) -> PyResult<Bound<'py, PyDict>> {
    let table = Table::new(py, items);
    table.add("status", |item| item.status as u8)?;
    table.add("units_demanded", |item| item.service.demanded)?;
    table.add("units_served", |item| item.service.served)?;
    table.add("lines", |item| item.service.lines)?;
    table.add("lines_served", |item| item.service.lines_served)?;
    table.add("stock_days", |item| item.stock.units)?;
    table.add("unsellable_days", |item| item.stock.too_little)?;
    table.add("days", |item| i64::from(item.days))?;
    table.add("on_hand", |item| item.on_hand)?;
    table.add("on_order", |item| item.ledger.on_order)?;
    table.add("backorders", |item| item.ledger.backlog)?;
    table.add("orders", |item| item.ledger.orders)?;
    table.add("orders_rounded", |item| item.orders_rounded)?;
    table.add("orders_held", |item| item.orders_held)?;
    table.add("joint_orders", |item| item.joint_orders)?;
    table.add("units_sent", |item| item.units_sent)?;
    table.add("transit_days", |item| item.transit_days)?;
    table.add("fits", |item| item.fits)?;
    table.add("fits_on_table", |item| item.fits_on_table)?;
    table.add("fits_uncalibrated", |item| item.fits_uncalibrated)?;
    table.add("units_received", |item| item.ledger.received)?;
    table.add("units_wasted", |item| item.ledger.wasted)?;
    table.add("reorder_point", |item| {
        item.levels.last().map_or(f64::NAN, |(_, last)| last.reorder_point as f64)
    })?;
    let reasons: Vec<_> = items
        .iter()
        .zip(settings)
        .map(|(item, settings)| attention(item, settings.target))
        .collect();
    let table = table.with_rows(&reasons);
    table.add("attention", |&(reason, _)| reason as u8)?;
    table.add("attention_amount", |&(_, amount)| amount)?;
    Ok(table.columns)
}

fn levels<'py>(
    py: Python<'py>,
    items: &[Replayed],
    given: &Converted,
) -> PyResult<Bound<'py, PyDict>> {
    let table = Table::new(py, items);
    table.add("counts", |item| item.levels.len() as i64)?;
    table.add_flat("day", |item| item.levels.iter().map(|(day, _)| *day))?;
    table.add_flat("reorder_point", |item| item.levels.iter().map(|(_, one)| one.reorder_point))?;
    if given.settings.iter().any(|item| item.policy != Policy::Reorder) {
        table.add_flat("quantity", |item| item.levels.iter().map(|(_, one)| one.quantity))?;
        table.add_flat("timer", |item| item.levels.iter().map(|(_, one)| one.timer))?;
    }
    Ok(table.columns)
}

fn flows<'py>(py: Python<'py>, weeks: &[Flows]) -> PyResult<Bound<'py, PyDict>> {
    let table = Table::new(py, weeks);
    table.add("units_demanded", |week| week.demanded)?;
    table.add("units_served", |week| week.served)?;
    table.add("units_received", |week| week.received)?;
    table.add("units_wasted", |week| week.wasted)?;
    Ok(table.columns)
}

fn large_misses<'py>(py: Python<'py>, items: &[Replayed]) -> PyResult<Bound<'py, PyDict>> {
    let table = Table::new(py, items);
    table.add("counts", |item| item.large_misses.len() as i64)?;
    table.add_flat("day", |item| item.large_misses.iter().map(|miss| miss.day))?;
    table.add_flat("units", |item| item.large_misses.iter().map(|miss| miss.units))?;
    table.add_flat("missed", |item| item.large_misses.iter().map(|miss| miss.missed))?;
    Ok(table.columns)
}

fn days<'py>(py: Python<'py>, items: &[Replayed]) -> PyResult<Bound<'py, PyDict>> {
    let table = Table::new(py, items);
    let add =
        |name, value: fn(&Day) -> i64| table.add_flat(name, |item| item.trace.iter().map(value));
    table.add("counts", |item| item.trace.len() as i64)?;
    add("day", |day| day.day.into())?;
    add("on_hand", |day| day.on_hand)?;
    add("received", |day| day.flows.received)?;
    add("wasted", |day| day.flows.wasted)?;
    add("missed", |day| day.flows.demanded - day.flows.served)?;
    table.add_flat("reorder_point", |item| {
        item.trace.iter().map(|day| day.reorder_point.map_or(f64::NAN, |level| level as f64))
    })?;
    Ok(table.columns)
}

/// The number of lines of each size, for the items whose days were kept.
fn sizes<'py>(py: Python<'py>, items: &[Replayed], sales: &Sales) -> PyResult<Bound<'py, PyDict>> {
    let count = |(item, replayed): (usize, &Replayed)| {
        let mut counts = SizeCounts::default();
        if !replayed.trace.is_empty() {
            sales.history(item).quantities.iter().for_each(|&size| counts.add(size));
        }
        counts
    };
    let counts: Vec<_> = items.iter().enumerate().map(count).collect();
    let table = Table::new(py, &counts);
    table.add("counts", |item| item.terms().len() as i64)?;
    table.add_flat("size", |item| item.terms().iter().map(|&(size, _)| size as i64))?;
    table.add_flat("lines", |item| item.terms().iter().map(|&(_, lines)| lines as i64))?;
    Ok(table.columns)
}

/// By item, the units short from day 0 up to `end` at 16 reorder points: calibration's inner loop.
#[pyfunction]
pub fn units_short<'py>(
    py: Python<'py>,
    sales: SalesBuffers<'py>,
    columns: Arguments<'py>,
    levels: Array<'py, i64>,
    end: i32,
    run: Run,
) -> PyResult<Bound<'py, PyArray1<f64>>> {
    let (sales, settings, levels) =
        (sales.borrow()?, settings(&columns)?, levels.as_slice()?.as_chunks().0);
    let short = run.call(py, |batch| {
        batch.map(sales.item_count(), |item| {
            lanes::units_short(settings[item].terms, &levels[item], sales.history(item), end)
        })
    })?;
    Ok(PyArray1::from_vec(py, short.into_flattened()))
}
