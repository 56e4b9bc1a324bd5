//! Bindings of the forecast stage.

use invcore_kernels::demand::grid::Grid;
use invcore_kernels::forecast::periods::{self, Period};
use invcore_kernels::forecast::{Forecast, Forecaster};
use invcore_kernels::outcome::{Status, within};
use invcore_kernels::parallel::batch::Batch;
use invcore_kernels::parallel::offsets::ItemRows;
use numpy::PyArray1;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::arguments::{Arguments, columns};
use crate::call::{KnownTallies, Run, to_python};
use crate::columns::{Array, Table};
use crate::inputs::Partition;
use crate::settings::settings;

/// The days that each item's level must cover under its policy.
#[pyfunction]
pub fn cover_periods<'py>(
    py: Python<'py>,
    items: Arguments,
) -> PyResult<Bound<'py, PyArray1<f64>>> {
    let settings = settings(&items)?;
    Ok(PyArray1::from_iter(py, settings.iter().map(|item| item.periodic_terms().cover())))
}

/// The built-in forecast of each item's daily demand, over its `cover` period from `day`.
/// That column is the only setting that it reads.
#[pyfunction]
pub fn forecast<'py>(
    py: Python<'py>,
    day: i32,
    partition: Partition<'py>,
    run: Run,
    known: KnownTallies,
) -> PyResult<Bound<'py, PyDict>> {
    let (sales, grid) = (partition.sales.borrow()?, Grid::ending_on(day));
    columns!(partition.settings => cover);
    let covers = (0..sales.item_count()).map(|item| cover.at(item)).collect();
    let work = |batch: &Batch| {
        let forecaster = Forecaster::learn(&sales, covers, grid, batch)?;
        let of_sku = |sku| {
            let forecasts = forecaster.forecasts(sku);
            let selling =
                |location| forecasts.at(location, grid.weeks).filter(|(one, _)| !one.dormant);
            let latest = |location| selling(location).map_or(Forecast::NOTHING, |(one, _)| one);
            Ok((0..sales.items_of(sku).len()).map(latest).collect::<Vec<_>>())
        };
        Ok(batch.map(sales.by_sku(), of_sku)?.concat())
    };
    let forecasts = match run.call_on_partition(py, known, work)? {
        Ok(forecasts) => forecasts,
        Err(part) => return Ok(part),
    };
    let table = Table::new(py, &forecasts);
    table.add("demand_mean", Forecast::mean)?;
    table.add("demand_sd", |forecast| forecast.variance().sqrt())?;
    Ok(table.columns)
}

/// For each span, the sum of the `amount` of its `series`. NaN unless the periods cover the span.
#[pyfunction]
pub fn span_sums<'py>(
    spans: Arguments<'py>,
    offsets: Array<'py, i64>,
    rows: Arguments<'py>,
    run: Run,
) -> PyResult<Bound<'py, PyDict>> {
    columns!(rows => start, end, amount);
    let period = |row| Period { start: start.at(row), end: end.at(row), amounts: [amount.at(row)] };
    let (offsets, all) = (offsets.as_slice()?, (0..rows.count()).map(period).collect());
    let count = offsets.len().saturating_sub(1);
    let by_series = ItemRows::new(offsets, all, count).map_err(to_python)?;
    let answers = spans.map(&run, ["series", "from", "until"], |[series, from, until], _| {
        let series = within("series", series, 0.0..=count as f64 - 1.0)? as usize;
        let (covered, [sum]) = periods::sum(by_series.of(series), from, until);
        Ok((Status::Ok, if covered >= until - from { sum } else { f64::NAN }))
    })?;
    let table = answers.table()?;
    table.add("sum", |sum| *sum)?;
    Ok(table.columns)
}
