//! Laws of line sizes and of windows. They are passed as one list, and each item gives the index of
//! its own.

use invcore_kernels::demand::sizes::SizeLaw;
use invcore_kernels::models::order_window::window::Samples;
use invcore_kernels::outcome::{Error, Result};
use invcore_kernels::parallel::offsets::Offsets;
use pyo3::prelude::*;

use crate::call::to_python;
use crate::columns::Array;

pub struct Laws<T>(Vec<T>);

impl<T> Laws<T> {
    pub fn at(&self, place: f64) -> Result<&T> {
        self.0.get(place as usize).ok_or_else(|| Error::Invalid(format!("unknown law {place}")))
    }
}

/// Line sizes: one short list of `(size, weight)`, or offsets into sizes and weights.
#[derive(FromPyObject)]
pub enum GivenSizes<'py> {
    One(Vec<(f64, f64)>),
    Many(Array<'py, i64>, Array<'py, f64>, Array<'py, f64>),
}

impl GivenSizes<'_> {
    pub fn laws(&self) -> PyResult<Laws<SizeLaw>> {
        let laws = match self {
            Self::One(terms) => SizeLaw::new(terms.iter().copied()).map(|law| vec![law]),
            Self::Many(offsets, sizes, weights) => {
                let (sizes, weights) = (sizes.as_slice()?, weights.as_slice()?);
                let offsets = Offsets::new(offsets.as_slice()?, sizes.len().min(weights.len()))
                    .map_err(to_python)?;
                let terms = |law| offsets.range(law).map(|term| (sizes[term], weights[term]));
                (0..offsets.count()).map(|law| SizeLaw::new(terms(law))).collect()
            }
        };
        laws.map(Laws).map_err(to_python)
    }
}

pub fn window_samples(lists: &[Array<f64>]) -> PyResult<Laws<Samples>> {
    let samples = |list: &Array<f64>| Samples::new(list.as_slice()?).map_err(to_python);
    lists.iter().map(samples).collect::<PyResult<_>>().map(Laws)
}
