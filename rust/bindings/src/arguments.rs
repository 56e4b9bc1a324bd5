//! The numbers of a model function, by name: one for all items, or an array with one for each.

use invcore_kernels::batch::Batch;
use invcore_kernels::outcome::{Error, Result, Status};
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyFloat};

use crate::call::{Run, to_python};
use crate::columns::{Array, Column, Table};

/// `(count, values)`. With no count the arguments were scalars, and so are the results.
#[derive(FromPyObject)]
pub struct Arguments<'py>(Option<usize>, Bound<'py, PyDict>);

enum Values<'py> {
    One([f64; 1]),
    Many(Array<'py, f64>),
}

impl Values<'_> {
    fn column(&self, count: usize) -> PyResult<Column<'_, f64>> {
        match self {
            Self::One(value) => Ok(Column::of_one(value)),
            Self::Many(array) => Column::new(array, count),
        }
    }
}

/// Each item's status and result. An item that is too large has the default result.
pub struct Answers<'py, T> {
    py: Python<'py>,
    scalar: bool,
    statuses: Vec<u8>,
    pub rows: Vec<T>,
}

impl<'py> Arguments<'py> {
    /// Runs `work` on the named values of each item. A name that was not given is NaN.
    pub fn map<const N: usize, T: Send + Default>(
        &self,
        run: &Run,
        names: [&str; N],
        work: impl Fn([f64; N], &Batch) -> Result<(Status, T)> + Sync,
    ) -> PyResult<Answers<'py, T>> {
        let (py, count) = (self.1.py(), self.0.unwrap_or(1));
        let answers = self.with_rows(names, |row| {
            run.call(py, |batch| {
                batch.map(count, |item| match work(row(item), batch) {
                    Err(Error::TooLarge) => Ok((Status::TooLarge, T::default())),
                    other => other.map_err(|error| error.naming(item, count)),
                })
            })
        })?;
        let (statuses, rows) = answers.into_iter().map(|(status, row)| (status as u8, row)).unzip();
        Ok(Answers { py, scalar: self.0.is_none(), statuses, rows })
    }

    /// Builds something cheap from the named values of each item.
    pub fn collect<const N: usize, T>(
        &self,
        names: [&str; N],
        build: impl Fn([f64; N]) -> Result<T>,
    ) -> PyResult<Vec<T>> {
        self.with_rows(names, |row| {
            (0..self.0.unwrap_or(1)).map(|item| build(row(item)).map_err(to_python)).collect()
        })
    }

    fn with_rows<const N: usize, T>(
        &self,
        names: [&str; N],
        work: impl FnOnce(&(dyn Fn(usize) -> [f64; N] + Sync)) -> PyResult<T>,
    ) -> PyResult<T> {
        let held = names.iter().map(|name| self.values(name)).collect::<PyResult<Vec<_>>>()?;
        let columns = held.iter().map(|values| values.column(self.0.unwrap_or(1)));
        let columns = columns.collect::<PyResult<Vec<_>>>()?;
        work(&|item| std::array::from_fn(|place| columns[place].at(item)))
    }

    fn values(&self, name: &str) -> PyResult<Values<'py>> {
        Ok(match self.1.get_item(name)? {
            None => Values::One([f64::NAN]),
            Some(value) => match value.cast::<PyFloat>() {
                Ok(number) => Values::One([number.value()]),
                Err(_) => Values::Many(value.extract()?),
            },
        })
    }
}

impl<'py, T> Answers<'py, T> {
    /// A table that has the statuses already.
    pub fn table(&self) -> PyResult<Table<'py, '_, T>> {
        let statuses = Table::new(self.py, &self.statuses).scalar(self.scalar);
        statuses.add("status", |status| *status)?;
        Ok(statuses.with_rows(&self.rows))
    }
}

pub fn joined<'a, const N: usize>(first: &[&'a str], second: &[&'a str]) -> [&'a str; N] {
    std::array::from_fn(|place| first.get(place).unwrap_or_else(|| &second[place - first.len()]))
        .map(|name| *name)
}
