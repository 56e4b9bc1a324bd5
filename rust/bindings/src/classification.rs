//! Bindings of the size pattern and the stationarity test.

use invcore_kernels::demand::fit::SkuFitter;
use invcore_kernels::demand::pattern::{Pattern, Scheme};
use invcore_kernels::demand::stationarity::{SIGNIFICANCE, p_value};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::call::Run;
use crate::columns::Table;
use crate::sales::SalesBuffers;

/// One row per SKU, from its lines before `day`. With no sizes to go by, the score is NaN.
#[pyfunction]
pub fn classify_sizes<'py>(
    py: Python<'py>,
    sales: SalesBuffers<'py>,
    day: i32,
    scheme: Option<(i64, f64)>,
    run: Run,
) -> PyResult<Bound<'py, PyDict>> {
    let sales = sales.borrow()?;
    let patterns = run.call(py, |batch| {
        let scheme = scheme
            .map_or(Ok(Scheme::default()), |(depth, threshold)| Scheme::new(depth, threshold))?;
        batch.map(sales.sku_count(), |sku| {
            let mut fitter = SkuFitter::new(&sales, sku);
            fitter.read_until(day);
            let unknown = Pattern { top_sizes: Vec::new(), score: f64::NAN, multimodal: false };
            Ok(fitter.sizes().map_or(unknown, |sizes| scheme.classify(sizes)))
        })
    })?;
    let table = Table::new(py, &patterns);
    table.add("score", |pattern| pattern.score)?;
    table.add("multimodal", |pattern| pattern.multimodal)?;
    table.add_flat("top_sizes", |pattern| pattern.top_sizes.iter().map(|&size| size as i64))?;
    Ok(table.columns)
}

/// One row per SKU. The p-value is NaN where the history is too short.
#[pyfunction]
pub fn test_stationarity<'py>(
    py: Python<'py>,
    sales: SalesBuffers<'py>,
    early_weeks: usize,
    end_day: i32,
    run: Run,
) -> PyResult<Bound<'py, PyDict>> {
    let sales = sales.borrow()?;
    let is_significant = |p: Option<f64>| p.is_some_and(|p| p < SIGNIFICANCE);
    let tests = run.call(py, |batch| {
        batch.map(sales.sku_count(), |sku| {
            let moved =
                |history: &_| is_significant(p_value([*history].into_iter(), early_weeks, end_day));
            let locations = sales.histories_of(sku).filter(moved).count() as i64;
            Ok((p_value(sales.histories_of(sku), early_weeks, end_day), locations))
        })
    })?;
    let table = Table::new(py, &tests);
    table.add("p_value", |(p, _)| p.unwrap_or(f64::NAN))?;
    table.add("non_stationary", |(p, _)| is_significant(*p))?;
    table.add("non_stationary_locations", |(_, locations)| *locations)?;
    Ok(table.columns)
}
