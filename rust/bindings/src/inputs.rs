//! One partition of a catalogue, as Python hands it over.

use std::collections::HashMap;
use std::ops::Range;

use invcore_kernels::conventions::Lines;
use invcore_kernels::demand::facts::{Facts, ItemTerms, Mark, Promotion, StockRow};
use invcore_kernels::demand::sales::Sales;
use invcore_kernels::forecast::TableRow;
use invcore_kernels::parallel::batch::Batch;
use invcore_kernels::parallel::offsets::ItemRows;
use invcore_kernels::planning::inputs::{GivenLevel, Inputs};
use invcore_kernels::policy::settings::Settings;
use invcore_kernels::policy::supply::Closures;
use pyo3::prelude::*;

use crate::arguments::{Arguments, columns};
use crate::call::to_python;
use crate::columns::{Array, variant};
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
    facts: Facts<'a>,
    given_levels: Option<ItemRows<'a, GivenLevel>>,
    forecasts: Option<ItemRows<'a, TableRow>>,
    closures: Option<Closures<'a>>,
    learns_weekdays: bool,
}

impl Partition<'_> {
    pub fn convert(&self) -> PyResult<Converted<'_>> {
        let settings = settings(&self.settings)?;
        columns!(self.settings => learns_weekdays);
        Ok(Converted {
            closures: self.table("closures", closures)?,
            // It is the same for every item.
            learns_weekdays: learns_weekdays.at(0) > 0.0,
            sales: self.sales.borrow()?,
            facts: self.facts(&settings)?,
            settings,
            given_levels: self.table("levels", given_levels)?,
            forecasts: self.table("forecasts", forecast_rows)?,
        })
    }

    fn facts(&self, settings: &[Settings]) -> PyResult<Facts<'_>> {
        columns!(self.settings => shelf_is_empty, sales_end, in_step_with_periods, announced_from);
        let terms = |(item, settings): (usize, &Settings)| ItemTerms {
            shelf_is_empty: shelf_is_empty.at(item) > 0.0,
            sales_end: sales_end.at(item) as i32,
            whole_lines: settings.terms.lines == Lines::Whole,
            in_step_with_periods: in_step_with_periods.at(item) > 0.0,
        };
        Ok(Facts {
            marks: self.table("marks", marks)?,
            stock_history: self.table("stock_history", stock_rows)?,
            promotions: self.table("promotions", promotions)?,
            // It is the same for every item.
            announced_from: announced_from.given(0).map(|day| day as i32),
            terms: settings.iter().enumerate().map(terms).collect(),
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
        let Self { sales, facts, settings, given_levels, forecasts, closures, learns_weekdays } =
            self;
        Inputs {
            sales,
            facts,
            settings,
            given_levels: given_levels.as_ref(),
            forecasts: forecasts.as_ref(),
            closures: closures.as_ref(),
            learns_weekdays: *learns_weekdays,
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

fn closures(table: &Arguments) -> PyResult<Vec<Range<i32>>> {
    columns!(table => start, end);
    Ok((0..table.count()).map(|row| start.at(row) as i32..end.at(row) as i32).collect())
}

fn marks(table: &Arguments) -> PyResult<Vec<Mark>> {
    columns!(table => day, kind, value);
    let of_row = |row| {
        let kind = variant(kind.at(row)).map_err(to_python)?;
        Ok(Mark { day: day.at(row) as i32, kind, value: value.at(row) })
    };
    (0..table.count()).map(of_row).collect()
}

fn stock_rows(table: &Arguments) -> PyResult<Vec<StockRow>> {
    columns!(table => day, on_hand);
    let of_row = |row| StockRow { day: day.at(row) as i32, on_hand: on_hand.at(row) };
    Ok((0..table.count()).map(of_row).collect())
}

fn promotions(table: &Arguments) -> PyResult<Vec<Promotion>> {
    columns!(table => start, end, uplift);
    let of_row = |row| Promotion {
        start: start.at(row) as i32,
        end: end.at(row) as i32,
        uplift: uplift.given(row),
    };
    Ok((0..table.count()).map(of_row).collect())
}
