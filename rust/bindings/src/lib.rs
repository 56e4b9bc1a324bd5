//! The native module `invcore._core`: convert, release the GIL, call the kernels, map errors.

mod arguments;
mod call;
mod classification;
mod columns;
mod order_up_to;
mod perishable;
mod planning;
mod reorder;
mod sales;
mod settings;

use invcore_kernels::conventions::Lines;
use invcore_kernels::limits;
use invcore_kernels::outcome::Status;
use invcore_kernels::perishable::item::{Ageing, Form};
use invcore_kernels::planning::policy::Policy;
use invcore_kernels::reorder::terms::Shortage;
use invcore_kernels::reorder::thesis::Formula;
use pyo3::prelude::*;
use strum::VariantNames;

#[pymodule]
fn _core(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add("STATUSES", Status::VARIANTS)?;
    module.add("SHORTAGES", Shortage::VARIANTS)?;
    module.add("LINES", Lines::VARIANTS)?;
    module.add("FORMULAS", Formula::VARIANTS)?;
    module.add("POLICIES", Policy::VARIANTS)?;
    module.add("AGEINGS", Ageing::VARIANTS)?;
    module.add("FORMS", Form::VARIANTS)?;
    module.add("MAX_LINE_SIZE", limits::LINE_SIZE)?;
    module.add("MAX_PACK", limits::PACK)?;
    module.add("MAX_REORDER_POINT", limits::REORDER_POINT)?;
    module.add("MAX_DAYS", limits::DAYS)?;
    module.add_function(wrap_pyfunction!(classification::classify_sizes, module)?)?;
    module.add_function(wrap_pyfunction!(classification::test_stationarity, module)?)?;
    module.add_function(wrap_pyfunction!(order_up_to::order_up_to_evaluate, module)?)?;
    module.add_function(wrap_pyfunction!(order_up_to::order_up_to_solve, module)?)?;
    module.add_function(wrap_pyfunction!(order_up_to::order_up_to_solve_cycle, module)?)?;
    module.add_function(wrap_pyfunction!(order_up_to::order_up_to_simulate, module)?)?;
    module.add_function(wrap_pyfunction!(order_up_to::span_sums, module)?)?;
    module.add_function(wrap_pyfunction!(order_up_to::incomplete_gamma, module)?)?;
    module.add_function(wrap_pyfunction!(perishable::perishable_evaluate, module)?)?;
    module.add_function(wrap_pyfunction!(perishable::perishable_solve, module)?)?;
    module.add_function(wrap_pyfunction!(perishable::perishable_simulate, module)?)?;
    module.add_function(wrap_pyfunction!(planning::plan, module)?)?;
    module.add_function(wrap_pyfunction!(planning::backtest, module)?)?;
    module.add_function(wrap_pyfunction!(reorder::reorder_evaluate, module)?)?;
    module.add_function(wrap_pyfunction!(reorder::reorder_solve, module)?)?;
    module.add_function(wrap_pyfunction!(planning::orders, module)?)?;
    module.add_function(wrap_pyfunction!(reorder::reorder_formula, module)?)?;
    module.add_function(wrap_pyfunction!(reorder::reorder_simulate, module)?)
}
