//! A catalogue's order lines, borrowed from Python.

use invcore_kernels::demand::calendar::Calendar;
use invcore_kernels::demand::sales::{self, Sales};
use invcore_kernels::demand::totals::Periods;
use invcore_kernels::math::distinct;
use numpy::PyArray1;
use pyo3::prelude::*;

use crate::call::to_python;
use crate::columns::Array;

#[derive(FromPyObject)]
pub struct SalesBuffers<'py> {
    sku_offsets: Array<'py, i64>,
    item_offsets: Array<'py, i64>,
    days: Array<'py, i32>,
    quantities: Array<'py, u32>,
    windows: Array<'py, u16>,
    /// The bounds of the periods of totals, and which of them list zeros. None for order lines.
    periods: Option<(Array<'py, i32>, Array<'py, bool>)>,
    /// Each a list of `(first day, day after the last)` to leave out.
    calendars: Vec<Vec<(i32, i32)>>,
    calendar_of_item: Array<'py, u32>,
}

impl SalesBuffers<'_> {
    pub fn borrow(&self) -> PyResult<Sales<'_>> {
        let calendar = |periods: &Vec<(i32, i32)>| {
            Calendar::excluding(periods.iter().map(|&(from, until)| from..until))
        };
        let (calendars, of_item) =
            (self.calendars.iter().map(calendar).collect(), self.calendar_of_item.as_slice()?);
        let periods = match &self.periods {
            Some((bounds, zeros)) => {
                Some(Periods { bounds: bounds.as_slice()?, lists_zeros: zeros.as_slice()? })
            }
            None => None,
        };
        let windows = self.windows.as_slice()?;
        Sales::new(
            self.sku_offsets.as_slice()?,
            self.item_offsets.as_slice()?,
            self.days.as_slice()?,
            self.quantities.as_slice()?,
            periods,
        )
        .and_then(|sales| sales.with_windows(windows)?.with_calendars(calendars, of_item))
        .map_err(to_python)
    }
}

type Ordered<'py> = (Bound<'py, PyArray1<u32>>, Bound<'py, PyArray1<i64>>);

#[pyfunction]
pub fn replay_order<'py>(
    py: Python<'py>,
    items: Array<u32>,
    times: Array<i64>,
    item_count: usize,
) -> PyResult<Ordered<'py>> {
    let (items, times) = (items.as_slice()?, times.as_slice()?);
    let (order, counts) =
        py.detach(|| sales::replay_order(items, times, item_count)).map_err(to_python)?;
    Ok((PyArray1::from_vec(py, order), PyArray1::from_vec(py, counts)))
}

type Numbered<'py> = (Bound<'py, PyArray1<u32>>, Bound<'py, PyArray1<u32>>);

#[pyfunction]
pub fn number_distinct<'py>(
    py: Python<'py>,
    first: Array<u64>,
    second: Array<u64>,
) -> PyResult<Numbered<'py>> {
    let (first, second) = (first.as_slice()?, second.as_slice()?);
    let (firsts, places) =
        py.detach(|| distinct::number_distinct(first, second)).map_err(to_python)?;
    Ok((PyArray1::from_vec(py, firsts), PyArray1::from_vec(py, places)))
}
