//! Bindings of `plan` and `backtest`.

use invcore_kernels::models::reorder::lanes;
use invcore_kernels::parallel::batch::Batch;
use invcore_kernels::planning::backtest::{Protocol, Replayed};
use invcore_kernels::planning::trace::{Step, Watch, Weeks};
use invcore_kernels::planning::{backtest as backtests, plan as plans};
use invcore_kernels::policy::orders::{Stock, order_now};
use invcore_kernels::policy::parameters::{Expected, Policy};
use numpy::PyArray1;
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyo3::types::PyDict;

use crate::arguments::{Arguments, columns};
use crate::call::Run;
use crate::columns::{Array, Table};
use crate::sales::SalesBuffers;
use crate::settings::settings;
use invcore_kernels::calibration::ReplayedShortfall;
use invcore_kernels::outcome::Status;
use invcore_kernels::planning::expectation::{self, Prediction};
use invcore_kernels::planning::inputs::Inputs;
use invcore_kernels::planning::level::Level;

/// One row per item. NaN stands for no answer.
#[pyfunction]
#[pyo3(signature = (sales, columns, method, day, run, known=None))]
pub fn plan<'py>(
    py: Python<'py>,
    sales: SalesBuffers<'py>,
    columns: Arguments<'py>,
    method: &str,
    day: i32,
    run: Run,
    known: Option<Vec<PyBackedBytes>>,
) -> PyResult<Bound<'py, PyDict>> {
    let sales = sales.borrow()?;
    let settings = settings(&columns)?;
    let work = |batch: &Batch| {
        let levels = plans::plan(
            Inputs { sales: &sales, settings: &settings, batch },
            method.parse()?,
            day,
        )?;
        Ok((levels, plans::multimodal(&sales, day, batch)?))
    };
    let (levels, multimodal) = match run.call_on_partition(py, known, work)? {
        Ok(found) => found,
        Err(part) => return Ok(part),
    };
    let table = Table::new(py, &multimodal);
    table.add("multimodal", |flag| *flag)?;
    let table = table.with_rows(&levels);
    table.add("reorder_point", |level| {
        level.parameters.map_or(f64::NAN, |own| own.reorder_point as f64)
    })?;
    table.add("quantity", |level| level.parameters.map_or(f64::NAN, |own| own.quantity as f64))?;
    table.add("timer", |level| level.parameters.map_or(f64::NAN, |own| own.timer))?;
    table.add("status", |level| level.status as u8)?;
    table.add("formula", |level| level.remarks.formula.map_or(-1, |formula| formula as i8))?;
    table.add("cover_demand", |level| level.cover_demand)?;
    table.add("borrowed", |level| level.remarks.borrowed)?;
    table.add("insured", |level| level.remarks.insured)?;
    table.add("dormant", |level| level.remarks.dormant)?;
    table.add("small_sample", |level| level.remarks.small_sample)?;
    add_expected(&table, |level| level.expected)?;
    // What `expectations` needs besides.
    table.add("demand", |level| level.demand)?;
    table
        .add("group", |level| level.calibrated_with.map_or(f64::NAN, |(group, _)| group as f64))?;
    let replayed = |level: &Level| level.calibrated_with.unwrap_or_default().1;
    table.add("replayed_shortfall", |level| replayed(level).share)?;
    table.add("replay_weight", |level| replayed(level).weight)?;
    table.add("representative", |Level { remarks, status, .. }| {
        u8::from(!remarks.insured && !remarks.dormant && *status != Status::ShortShelfLife)
    })?;
    Ok(table.columns)
}

/// The measures to expect of a calibrated plan, from the columns that `plan` gave for all its items.
#[pyfunction]
pub fn expectations<'py>(
    py: Python<'py>,
    items: Arguments<'py>,
    plan: Arguments<'py>,
) -> PyResult<Bound<'py, PyDict>> {
    columns!(plan => reorder_point, demand, fill_rate, mean_stock, waste_rate);
    columns!(plan => group, replayed_shortfall, replay_weight, representative);
    let prediction = |item| {
        Some(Prediction {
            group: group.given(item)? as usize,
            reorder_point: reorder_point.at(item) as i64,
            demand: demand.at(item),
            predicted: Expected {
                fill_rate: fill_rate.at(item),
                mean_stock: mean_stock.at(item),
                waste_rate: waste_rate.at(item),
            },
            replayed: ReplayedShortfall {
                share: replayed_shortfall.at(item),
                weight: replay_weight.at(item),
            },
            representative: representative.at(item) > 0.0,
        })
    };
    let predictions: Vec<_> = (0..plan.count()).map(prediction).collect();
    let expected = expectation::expectations(&settings(&items)?, &predictions);
    let table = Table::new(py, &expected);
    add_expected(&table, |measures| *measures)?;
    Ok(table.columns)
}

fn add_expected<Row>(table: &Table<Row>, of: fn(&Row) -> Option<Expected>) -> PyResult<()> {
    table.add("fill_rate", |row| of(row).map_or(f64::NAN, |at| at.fill_rate))?;
    table.add("mean_stock", |row| of(row).map_or(f64::NAN, |at| at.mean_stock))?;
    table.add("waste_rate", |row| of(row).map_or(f64::NAN, |at| at.waste_rate))
}

/// One row per item, and the levels of each laid end to end.
#[pyfunction]
#[pyo3(signature = (sales, columns, method, protocol, run, known=None))]
pub fn backtest<'py>(
    py: Python<'py>,
    sales: SalesBuffers<'py>,
    columns: Arguments<'py>,
    method: &str,
    protocol: (i32, Option<i32>, i32),
    run: Run,
    known: Option<Vec<PyBackedBytes>>,
) -> PyResult<Bound<'py, PyDict>> {
    let sales = sales.borrow()?;
    let settings = settings(&columns)?;
    columns!(columns => traced);
    let watch = |own| if own > 0.0 { Watch::Days } else { Watch::Weeks };
    let watches: Vec<_> =
        (0..settings.len()).map(|item| traced.given(item).map_or(Watch::Totals, watch)).collect();
    let (warmup, refit, last_day) = protocol;
    let work = |batch: &Batch| {
        let protocol = Protocol::new(warmup, refit, last_day)?;
        backtests::backtest(
            Inputs { sales: &sales, settings: &settings, batch },
            method.parse()?,
            protocol,
            &watches,
        )
    };
    let (items, weeks) = match run.call_on_partition(py, known, work)? {
        Ok(items) => items,
        Err(part) => return Ok(part),
    };
    let table = Table::new(py, &items);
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
    table.add("units_received", |item| item.ledger.received)?;
    table.add("units_wasted", |item| item.ledger.wasted)?;
    let levels = Table::new(py, &items);
    levels.add("counts", |item| item.levels.len() as i64)?;
    levels.add_flat("day", |item| item.levels.iter().map(|(day, _)| *day))?;
    levels
        .add_flat("reorder_point", |item| item.levels.iter().map(|(_, own)| own.reorder_point))?;
    if settings.iter().any(|own| own.policy != Policy::Reorder) {
        levels.add_flat("quantity", |item| item.levels.iter().map(|(_, own)| own.quantity))?;
        levels.add_flat("timer", |item| item.levels.iter().map(|(_, own)| own.timer))?;
    }
    table.columns.set_item("levels", levels.columns)?;
    if watches.iter().any(|&own| own != Watch::Totals) {
        let last =
            |item: &Replayed| item.levels.last().map_or(f64::NAN, |own| own.1.reorder_point as f64);
        table.add("reorder_point", last)?;
        add_watched(&table.columns, &items, &weeks)?;
    }
    Ok(table.columns)
}

/// The catalogue's `weeks`, and the `steps` and `sizes` of the items whose days were watched.
fn add_watched(found: &Bound<PyDict>, items: &[Replayed], weeks: &Weeks) -> PyResult<()> {
    let by_week = Table::new(found.py(), weeks);
    for (place, name) in ["demanded", "served", "received", "wasted"].into_iter().enumerate() {
        by_week.add(name, |week| week[place])?;
    }
    let [steps, sizes] = [(); 2].map(|()| Table::new(found.py(), items));
    let add =
        |name, value: fn(&Step) -> i64| steps.add_flat(name, |item| item.steps.iter().map(value));
    steps.add("counts", |item| item.steps.len() as i64)?;
    add("day", |step| step.day.into())?;
    add("on_hand", |step| step.on_hand)?;
    add("received", |step| step.received)?;
    add("wasted", |step| step.wasted)?;
    add("missed", |step| step.service.demanded - step.service.served)?;
    sizes.add("counts", |item| item.sizes.terms().len() as i64)?;
    sizes.add_flat("size", |item| item.sizes.terms().iter().map(|&(size, _)| size as i64))?;
    sizes.add_flat("lines", |item| item.sizes.terms().iter().map(|&(_, lines)| lines as i64))?;
    found.set_item("weeks", by_week.columns)?;
    found.set_item("steps", steps.columns)?;
    found.set_item("sizes", sizes.columns)
}

/// What each item orders under its current parameters. NaN stands for unknown, in and out.
#[pyfunction]
pub fn orders<'py>(
    py: Python<'py>,
    columns: Arguments<'py>,
) -> PyResult<Bound<'py, PyArray1<f64>>> {
    columns!(columns => position, on_order, days_since_delivery);
    let stocks = (0..columns.count()).map(|item| {
        Some(Stock {
            position: position.given(item)? as i64,
            on_order: on_order.at(item) as i64,
            days_since_delivery: days_since_delivery.given(item),
        })
    });
    let orders = settings(&columns)?.into_iter().zip(stocks).map(|(own, stock)| {
        own.current
            .zip(stock)
            .map_or(f64::NAN, |(parameters, stock)| order_now(&own, parameters, stock) as f64)
    });
    Ok(PyArray1::from_iter(py, orders))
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
