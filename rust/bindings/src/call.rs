//! Runs a kernel with the GIL released, and turns whatever stops it into a Python exception.

use std::num::NonZero;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::OnceLock;

use invcore_kernels::batch::Batch;
use invcore_kernels::outcome::{Error, Result};
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;

pyo3::import_exception!(invcore._errors, InputError);

/// `(threads, progress)`, where `progress(done, total)` is called now and then.
#[derive(FromPyObject)]
pub struct Run(Option<NonZero<usize>>, Option<Py<PyAny>>);

impl Run {
    pub fn call<T: Send>(
        &self,
        py: Python,
        kernel: impl FnOnce(&Batch) -> Result<T> + Send,
    ) -> PyResult<T> {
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
        let outcome = py
            .detach(|| catch_unwind(AssertUnwindSafe(|| kernel(&Batch::new(*threads, &watcher)))));
        match (interruption.into_inner(), outcome) {
            (Some(error), _) => Err(error),
            (None, Ok(result)) => result.map_err(to_python),
            (None, Err(_)) => {
                Err(PyRuntimeError::new_err("a fault inside invcore stopped the call"))
            }
        }
    }
}

pub fn to_python(error: Error) -> PyErr {
    match error {
        Error::Invalid(_) | Error::TooLarge => InputError::new_err(error.to_string()),
        Error::Cancelled | Error::Threads(_) => PyRuntimeError::new_err(error.to_string()),
    }
}

/// The variant of a name that Python has already checked.
pub fn parse<T: std::str::FromStr>(name: &str) -> PyResult<T> {
    name.parse().map_err(|_| InputError::new_err(format!("unknown name {name:?}")))
}
