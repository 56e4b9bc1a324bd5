//! Arrays on their way in and out.

use invcore_kernels::outcome::{Error, Result};
use numpy::{Element, PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;
use pyo3::types::PyDict;
use strum::VariantArray;

use crate::call::InputError;

pub type Array<'py, T> = PyReadonlyArray1<'py, T>;

/// One value for each item, or a single one for all of them.
#[derive(Clone, Copy)]
pub struct Column<'a, T>(&'a [T]);

impl<'a, T: Element + Copy> Column<'a, T> {
    pub fn new(array: &'a Array<T>, items: usize) -> PyResult<Self> {
        let values = array.as_slice()?;
        if values.len() == 1 || values.len() == items {
            return Ok(Self(values));
        }
        Err(InputError::new_err(format!("expected 1 or {items} values, got {}", values.len())))
    }

    #[inline]
    pub fn at(&self, item: usize) -> T {
        self.0[item.min(self.0.len() - 1)]
    }
}

impl Column<'_, f64> {
    /// NaN stands for an empty cell.
    pub fn given(&self, item: usize) -> Option<f64> {
        Some(self.at(item)).filter(|value| !value.is_nan())
    }

    pub fn whole(&self, item: usize, name: &str) -> Result<i64> {
        let value = self.at(item);
        if value == value as i64 as f64 {
            return Ok(value as i64);
        }
        Err(Error::Invalid(format!("{name} must be a whole number, got {value}")))
    }
}

impl Column<'_, u8> {
    /// Codes are places in the list of variants that the module exports.
    pub fn variant<T: VariantArray + Copy>(&self, item: usize) -> Result<T> {
        let code = self.at(item);
        T::VARIANTS
            .get(usize::from(code))
            .copied()
            .ok_or_else(|| Error::Invalid(format!("unknown code {code}")))
    }
}

/// Builds a dict of NumPy arrays, each with one value per row.
pub struct Table<'py, 'a, Row> {
    pub columns: Bound<'py, PyDict>,
    rows: &'a [Row],
}

impl<'py, 'a, Row> Table<'py, 'a, Row> {
    pub fn new(py: Python<'py>, rows: &'a [Row]) -> Self {
        Self { columns: PyDict::new(py), rows }
    }

    pub fn add<T: Element>(&self, name: &str, value: impl Fn(&'a Row) -> T) -> PyResult<()> {
        self.columns
            .set_item(name, PyArray1::from_iter(self.columns.py(), self.rows.iter().map(value)))
    }

    /// Any number of values per row, laid end to end.
    pub fn add_flat<T: Element, Values: IntoIterator<Item = T>>(
        &self,
        name: &str,
        values: impl Fn(&'a Row) -> Values,
    ) -> PyResult<()> {
        self.columns.set_item(
            name,
            PyArray1::from_iter(self.columns.py(), self.rows.iter().flat_map(values)),
        )
    }
}
