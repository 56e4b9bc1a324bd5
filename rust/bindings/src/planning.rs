//! Bindings of `plan` and `backtest`.

use invcore_kernels::outcome::Result;
use invcore_kernels::planning::backtest::Protocol;
use invcore_kernels::planning::settings::{Insurance, Settings};
use invcore_kernels::planning::{backtest as backtests, plan as plans};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::call::{Run, to_python};
use crate::columns::{Array, Column, Table};
use crate::reorder::TermsArrays;
use crate::sales::SalesBuffers;

#[derive(FromPyObject)]
pub struct SettingsArrays<'py> {
    terms: TermsArrays<'py>,
    target_fill_rate: Array<'py, f64>,
    min_safety_stock: Array<'py, f64>,
    fixed_safety_stock: Array<'py, f64>,
    fixed_reorder_point: Array<'py, f64>,
    reorder_point: Array<'py, f64>,
    relative_cost: Array<'py, f64>,
    min_fill_rate: Array<'py, f64>,
}

impl SettingsArrays<'_> {
    fn collect(&self, items: usize) -> PyResult<Vec<Settings>> {
        let terms = self.terms.borrow(items)?;
        let column = |array| Column::new(array, items);
        let (target, current) = (column(&self.target_fill_rate)?, column(&self.reorder_point)?);
        let (min_safety, fixed_safety) =
            (column(&self.min_safety_stock)?, column(&self.fixed_safety_stock)?);
        let fixed_level = column(&self.fixed_reorder_point)?;
        let (relative_cost, floor) = (column(&self.relative_cost)?, column(&self.min_fill_rate)?);
        let settings = |item| {
            Ok(Settings {
                terms: terms(item)?,
                target: target.at(item),
                insurance: Insurance {
                    min_safety_stock: min_safety.given(item),
                    fixed_safety_stock: fixed_safety.given(item),
                    fixed_reorder_point: fixed_level.given(item).map(|level| level as i64),
                },
                relative_cost: relative_cost.at(item),
                floor: floor.given(item),
                current: current.given(item).map(|level| level as i64),
            })
        };
        (0..items).map(settings).collect::<Result<_>>().map_err(to_python)
    }
}

/// One row per item. NaN stands for no answer.
#[pyfunction]
pub fn plan<'py>(
    py: Python<'py>,
    sales: SalesBuffers<'py>,
    settings: SettingsArrays<'py>,
    method: &str,
    day: i32,
    run: Run,
) -> PyResult<Bound<'py, PyDict>> {
    let sales = sales.borrow()?;
    let settings = settings.collect(sales.item_count())?;
    let levels =
        run.call(py, |batch| plans::plan(&sales, &settings, method.parse()?, day, batch))?;
    let table = Table::new(py, &levels);
    table
        .add("reorder_point", |level| level.reorder_point.map_or(f64::NAN, |units| units as f64))?;
    table.add("status", |level| level.status as u8)?;
    table.add("formula", |level| level.remarks.formula.map_or(-1, |formula| formula as i8))?;
    table.add("cover_demand", |level| level.cover_demand)?;
    table.add("borrowed", |level| level.remarks.borrowed)?;
    table.add("insured", |level| level.remarks.insured)?;
    table.add("dormant", |level| level.remarks.dormant)?;
    table.add("thin", |level| level.remarks.thin)?;
    table.add("fill_rate", |level| level.expected.map_or(f64::NAN, |at| at.fill_rate))?;
    table.add("mean_stock", |level| level.expected.map_or(f64::NAN, |at| at.mean_stock))?;
    Ok(table.columns)
}

/// One row per item, and `fits` levels of each laid end to end.
#[pyfunction]
pub fn backtest<'py>(
    py: Python<'py>,
    sales: SalesBuffers<'py>,
    settings: SettingsArrays<'py>,
    method: &str,
    protocol: (i32, Option<i32>, i32),
    run: Run,
) -> PyResult<Bound<'py, PyDict>> {
    let sales = sales.borrow()?;
    let settings = settings.collect(sales.item_count())?;
    let (warmup, refit, last_day) = protocol;
    let items = run.call(py, |batch| {
        backtests::backtest(
            &sales,
            &settings,
            method.parse()?,
            Protocol::new(warmup, refit, last_day)?,
            batch,
        )
    })?;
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
    table.add("on_order", |item| item.on_order)?;
    table.add("backorders", |item| item.backlog)?;
    table.add("fits", |item| item.levels.len() as i64)?;
    table.add_flat("level_days", |item| item.levels.iter().map(|&(day, _)| day))?;
    table.add_flat("levels", |item| item.levels.iter().map(|&(_, level)| level))?;
    Ok(table.columns)
}
