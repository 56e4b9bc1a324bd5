//! Arrays on their way in and out.

use invcore_kernels::math::ratio::Estimate;
use invcore_kernels::outcome::{Error, Result};
use numpy::{Element, PyArray1, PyArrayMethods, PyReadonlyArray1};
use pyo3::prelude::*;
use pyo3::types::PyDict;
use strum::VariantArray;

pub type Array<'py, T> = PyReadonlyArray1<'py, T>;

/// Codes are places in the list of variants that the module exports.
#[inline]
pub fn variant<T: VariantArray + Copy>(code: f64) -> Result<T> {
    T::VARIANTS
        .get(code as usize)
        .copied()
        .ok_or_else(|| Error::Invalid(format!("unknown code {code}")))
}

/// NaN stands for an empty cell, or an argument left out.
pub fn given(value: f64) -> Option<f64> {
    Some(value).filter(|value| !value.is_nan())
}

/// Builds a dict of NumPy arrays, each with one value per row.
pub struct Table<'py, 'a, Row> {
    pub columns: Bound<'py, PyDict>,
    rows: &'a [Row],
    scalar: bool,
}

impl<'py, 'a, Row> Table<'py, 'a, Row> {
    pub fn new(py: Python<'py>, rows: &'a [Row]) -> Self {
        Self { columns: PyDict::new(py), rows, scalar: false }
    }

    /// Gives the one row's values as they are, and not as arrays.
    pub fn scalar(self, scalar: bool) -> Self {
        Self { scalar, ..self }
    }

    pub fn with_rows<Other>(self, rows: &[Other]) -> Table<'py, '_, Other> {
        Table { columns: self.columns, rows, scalar: self.scalar }
    }

    pub fn add<T: Element + IntoPyObject<'py>>(
        &self,
        name: &str,
        value: impl Fn(&'a Row) -> T,
    ) -> PyResult<()> {
        match self.rows {
            [row] if self.scalar => self.columns.set_item(name, value(row)),
            rows => self
                .columns
                .set_item(name, PyArray1::from_iter(self.columns.py(), rows.iter().map(value))),
        }
    }

    /// A column for the value, and one ending in `_se` for its standard error.
    pub fn add_estimate(&self, name: &str, estimate: impl Fn(&'a Row) -> Estimate) -> PyResult<()> {
        self.add(name, |row| estimate(row).value)?;
        self.add(&format!("{name}_se"), |row| estimate(row).standard_error)
    }

    /// An array for the one row; or else those of all rows laid end to end, with their lengths.
    /// Making millions of small arrays would take longer than working them out.
    pub fn add_arrays(&self, name: &str, values: impl Fn(&'a Row) -> &'a [f64]) -> PyResult<()> {
        let (py, arrays) = (self.columns.py(), self.rows.iter().map(values).collect::<Vec<_>>());
        let all = PyArray1::from_vec(py, arrays.concat());
        all.readwrite().make_nonwriteable();
        if self.scalar {
            return self.columns.set_item(name, all);
        }
        self.columns
            .set_item(name, (all, PyArray1::from_iter(py, arrays.iter().map(|one| one.len()))))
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
