//! The numbers of a model function, by name: one for all items, or an array with one for each.

use invcore_kernels::outcome::{Error, Result, Status};
use invcore_kernels::parallel::batch::Batch;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyFloat};

use crate::call::{InputError, Run};
use crate::columns::{Array, Table, given};

/// `(count, values)`. With no count the arguments were scalars, and so are the results.
#[derive(FromPyObject)]
pub struct Arguments<'py>(Option<usize>, Bound<'py, PyDict>);

enum Values<'py> {
    One([f64; 1]),
    Many(Array<'py, f64>),
}

/// The values that all items share, and the places and values of those that differ.
struct Rows<'a, const N: usize>([f64; N], Vec<(usize, &'a [f64])>);

impl<const N: usize> Rows<'_, N> {
    #[inline(always)]
    fn at(&self, item: usize) -> [f64; N] {
        let mut row = self.0;
        self.1.iter().for_each(|&(place, values)| row[place] = values[item]);
        row
    }
}

/// One named value of every item.
pub struct Column {
    shared: f64,
    by_item: Option<Vec<f64>>,
}

impl Column {
    /// NaN for an empty cell.
    pub fn at(&self, item: usize) -> f64 {
        self.by_item.as_ref().map_or(self.shared, |values| values[item])
    }

    pub fn given(&self, item: usize) -> Option<f64> {
        given(self.at(item))
    }
}

/// Declares each name as a variable that holds the `Column` of that name.
macro_rules! columns {
    ($arguments:expr => $($name:ident),+ $(,)?) => {
        $(let $name = $arguments.column(stringify!($name))?;)+
    };
}
pub(crate) use columns;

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
        let (py, count) = (self.1.py(), self.count());
        let (mut statuses, mut rows) = (vec![0; count], Vec::new());
        rows.resize_with(count, T::default);
        self.with_rows(names, |given| {
            // What an item costs grows with its demand, in every model.
            let demands =
                given.1.iter().find(|(place, _)| matches!(names[*place], "rate" | "demand_mean"));
            let cost =
                |item: usize| demands.map_or(1.0, |(_, own)| 1.0 + own[item].abs().min(1e15));
            run.call(py, |batch| {
                batch.fill((count, cost), (&mut statuses, &mut rows), |item| {
                    match work(given.at(item), batch) {
                        Ok((status, row)) => Ok((status as u8, row)),
                        Err(Error::TooLarge) => Ok((Status::TooLarge as u8, T::default())),
                        Err(error) => Err(error.naming(item, count)),
                    }
                })
            })
        })?;
        Ok(Answers { py, scalar: self.0.is_none(), statuses, rows })
    }

    pub fn count(&self) -> usize {
        self.0.unwrap_or(1)
    }

    /// The values that go by one name. A name that was not given has empty cells throughout.
    pub fn column(&self, name: &str) -> PyResult<Column> {
        self.with_rows([name], |Rows([shared], varying)| {
            Ok(Column { shared: *shared, by_item: varying.first().map(|(_, all)| all.to_vec()) })
        })
    }

    fn with_rows<const N: usize, T>(
        &self,
        names: [&str; N],
        work: impl FnOnce(&Rows<N>) -> PyResult<T>,
    ) -> PyResult<T> {
        let held = names.iter().map(|name| self.values(name)).collect::<PyResult<Vec<_>>>()?;
        let (count, mut rows) = (self.count(), Rows([0.0; N], Vec::new()));
        for (place, values) in held.iter().enumerate() {
            let values = match values {
                Values::One(value) => value,
                Values::Many(array) => array.as_slice()?,
            };
            match values.len() {
                1 => rows.0[place] = values[0],
                length if length == count => rows.1.push((place, values)),
                length => {
                    return Err(InputError::new_err(format!(
                        "expected 1 or {count} values, got {length}"
                    )));
                }
            }
        }
        work(&rows)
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
