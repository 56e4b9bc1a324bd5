//! Runs a kernel with the GIL released, and turns whatever stops it into a Python exception.

use std::num::NonZero;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::OnceLock;

use invcore_kernels::outcome::{Error, Result};
use invcore_kernels::parallel::all_reduce::{AllReduce, Words, combined};
use invcore_kernels::parallel::batch::Batch;
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyo3::types::{IntoPyDict, PyBytes, PyDict};

pyo3::import_exception!(invcore._common.errors, InputError);

/// The tallies that all partitions have agreed on so far. None where there are no partitions.
pub type KnownTallies = Option<Vec<PyBackedBytes>>;

/// `(threads, progress)`, where `progress(done, total)` is called now and then.
#[derive(FromPyObject)]
pub struct Run(Option<NonZero<usize>>, Option<Py<PyAny>>);

impl Run {
    pub fn call<T: Send>(
        &self,
        py: Python,
        kernel: impl FnOnce(&Batch) -> Result<T> + Send,
    ) -> PyResult<T> {
        self.attempt(py, None, kernel)?.map_err(to_python)
    }

    /// On one partition, given the tallies that are `known`. It may end with its part of the next.
    pub fn call_on_partition<'py, T: Send>(
        &self,
        py: Python<'py>,
        known: KnownTallies,
        kernel: impl FnOnce(&Batch) -> Result<T> + Send,
    ) -> PyResult<std::result::Result<T, Bound<'py, PyDict>>> {
        let all_reduce = known.map(|known| AllReduce::new(known.iter().map(words_of).collect()));
        match self.attempt(py, all_reduce, kernel)? {
            Err(Error::Partial(words)) => {
                Ok(Err([("part", bytes_of(py, &words))].into_py_dict(py)?))
            }
            outcome => outcome.map(Ok).map_err(to_python),
        }
    }

    fn attempt<T: Send>(
        &self,
        py: Python,
        all_reduce: Option<AllReduce>,
        kernel: impl FnOnce(&Batch) -> Result<T> + Send,
    ) -> PyResult<Result<T>> {
        let Self(threads, progress) = self;
        let interruption = OnceLock::new();
        let watcher = |done: usize, total: usize| {
            let report = |py: Python| {
                py.check_signals()?;
                progress
                    .as_ref()
                    .map_or(Ok(()), |progress| progress.call1(py, (done, total)).map(drop))
            };
            Python::attach(report).map_err(|error| interruption.set(error)).is_ok()
        };
        let outcome = py.detach(|| {
            let mut batch = Batch::new(*threads, &watcher);
            batch.all_reduce = all_reduce;
            catch_unwind(AssertUnwindSafe(|| kernel(&batch)))
        });
        match (interruption.into_inner(), outcome) {
            (Some(error), _) => Err(error),
            (None, Ok(result)) => Ok(result),
            (None, Err(_)) => {
                Err(PyRuntimeError::new_err("a fault inside invcore stopped the call"))
            }
        }
    }
}

fn words_of(bytes: &PyBackedBytes) -> Words {
    bytes.as_chunks().0.iter().map(|&word| i128::from_le_bytes(word)).collect()
}

fn bytes_of<'py>(py: Python<'py>, words: &[i128]) -> Bound<'py, PyBytes> {
    PyBytes::new(py, &words.iter().flat_map(|word| word.to_le_bytes()).collect::<Vec<_>>())
}

/// The whole of a tally, from the partitions' parts.
#[pyfunction]
pub fn combine_parts(py: Python<'_>, parts: Vec<PyBackedBytes>) -> PyResult<Bound<'_, PyBytes>> {
    Ok(bytes_of(py, &combined(parts.iter().map(words_of)).map_err(to_python)?))
}

pub fn to_python(error: Error) -> PyErr {
    match error {
        Error::Invalid(_) | Error::TooLarge => InputError::new_err(error.to_string()),
        Error::Cancelled | Error::Threads(_) | Error::Partial(_) => {
            PyRuntimeError::new_err(error.to_string())
        }
    }
}

/// The variant of a name that Python has already checked.
pub fn parse<T: std::str::FromStr>(name: &str) -> PyResult<T> {
    name.parse().map_err(|_| InputError::new_err(format!("unknown name {name:?}")))
}
