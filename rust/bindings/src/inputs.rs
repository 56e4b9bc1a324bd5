//! One partition of a catalogue, as Python hands it over.

use std::collections::HashMap;

use invcore_kernels::demand::sales::Sales;
use invcore_kernels::forecast::TableRow;
use invcore_kernels::parallel::batch::Batch;
use invcore_kernels::parallel::offsets::ItemRows;
use invcore_kernels::planning::inputs::{GivenLevel, Inputs};
use invcore_kernels::policy::settings::Settings;
use pyo3::prelude::*;

use crate::arguments::{Arguments, columns};
use crate::call::to_python;
use crate::columns::Array;
use crate::sales::SalesBuffers;
use crate::settings::{parameters, settings};

#[derive(FromPyObject)]
pub struct Partition<'py> {
    pub sales: SalesBuffers<'py>,
    /// A row for each item.
    pub settings: Arguments<'py>,
    /// Tables with any number of rows for each item, by name: each item's offset, and the columns.
    tables: HashMap<String, (Array<'py, i64>, Arguments<'py>)>,
}

/// The same in the kernels' types, which can be used without the GIL.
pub struct Converted<'a> {
    pub sales: Sales<'a>,
    pub settings: Vec<Settings>,
    given_levels: Option<ItemRows<'a, GivenLevel>>,
    forecasts: Option<ItemRows<'a, TableRow>>,
}

impl Partition<'_> {
    pub fn convert(&self) -> PyResult<Converted<'_>> {
        Ok(Converted {
            sales: self.sales.borrow()?,
            settings: settings(&self.settings)?,
            given_levels: self.table("levels", given_levels)?,
            forecasts: self.table("forecasts", forecast_rows)?,
        })
    }

    fn table<Row>(
        &self,
        name: &str,
        read: fn(&Arguments) -> PyResult<Vec<Row>>,
    ) -> PyResult<Option<ItemRows<'_, Row>>> {
        let Some((offsets, table)) = self.tables.get(name) else { return Ok(None) };
        let rows = ItemRows::new(offsets.as_slice()?, read(table)?, self.settings.count());
        rows.map(Some).map_err(to_python)
    }
}

impl<'a> Converted<'a> {
    pub fn inputs(&'a self, batch: &'a Batch) -> Inputs<'a> {
        let Self { sales, settings, given_levels, forecasts } = self;
        Inputs {
            sales,
            settings,
            given_levels: given_levels.as_ref(),
            forecasts: forecasts.as_ref(),
            batch,
        }
    }
}

fn given_levels(table: &Arguments) -> PyResult<Vec<GivenLevel>> {
    columns!(table => day);
    let level = |(row, parameters): (usize, Option<_>)| {
        Some(GivenLevel { day: day.at(row) as i32, parameters: parameters? })
    };
    Ok(parameters(table)?.into_iter().enumerate().filter_map(level).collect())
}

fn forecast_rows(table: &Arguments) -> PyResult<Vec<TableRow>> {
    columns!(table => known_from, start, end, forecast, sd);
    let of_row = |row| TableRow {
        known_from: known_from.at(row) as i32,
        start: start.at(row) as i32,
        end: end.at(row) as i32,
        mean: forecast.at(row),
        sd: sd.given(row),
    };
    Ok((0..table.count()).map(of_row).collect())
}
