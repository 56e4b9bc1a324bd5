//! The native module `invcore._core`: convert, release the GIL, call the kernels, map errors.

mod allocation;
mod arguments;
mod backtest;
mod call;
mod classification;
mod columns;
mod forecast;
mod inputs;
mod laws;
mod least_cost;
mod network;
mod order_up_to;
mod order_window;
mod perishable;
mod planning;
mod reorder;
mod sales;
mod settings;

use invcore_kernels::conventions::{Lines, Shortage};
use invcore_kernels::demand::facts::MarkKind;
use invcore_kernels::demand::stage::Reason;
use invcore_kernels::forecast::Source;
use invcore_kernels::limits;
use invcore_kernels::models::order_window::continuous::Law;
use invcore_kernels::models::order_window::periodic::Method;
use invcore_kernels::models::order_window::shelf::Rule;
use invcore_kernels::models::perishable::item::{Ageing, Form};
use invcore_kernels::models::reorder::formulas::Formula;
use invcore_kernels::outcome::Status;
use invcore_kernels::planning::shortlist::Attention;
use invcore_kernels::planning::trace::TraceLevel;
use invcore_kernels::policy::parameters::Policy;
use pyo3::prelude::*;
use strum::VariantNames;

#[pymodule]
fn _core(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add("VECTORS", invcore_kernels::math::vectors::in_use())?;
    module.add("STATUSES", Status::VARIANTS)?;
    module.add("SHORTAGES", Shortage::VARIANTS)?;
    module.add("LINES", Lines::VARIANTS)?;
    // `by_pattern` was first released as `recommended`.
    module.add("FORMULAS", [Formula::VARIANTS, &["recommended"]].concat())?;
    module.add("POLICIES", Policy::VARIANTS)?;
    module.add("TRACE_LEVELS", TraceLevel::VARIANTS)?;
    module.add("ATTENTIONS", Attention::VARIANTS)?;
    module.add("FORECAST_SOURCES", Source::VARIANTS)?;
    module.add("MARKS", MarkKind::VARIANTS)?;
    module.add("ADJUSTMENTS", Reason::VARIANTS)?;
    module.add("AGEINGS", Ageing::VARIANTS)?;
    module.add("FORMS", Form::VARIANTS)?;
    module.add("MAX_LINE_SIZE", limits::LINE_SIZE)?;
    module.add("MAX_PACK", limits::PACK)?;
    module.add("MAX_REORDER_POINT", limits::REORDER_POINT)?;
    module.add("PROJECTION_PATHS", invcore_kernels::models::network::projection::PATHS)?;
    module.add("MAX_DAYS", limits::DAYS)?;
    module.add("LONGEST_TOP_UP", invcore_kernels::policy::orders::LONGEST_TOP_UP)?;
    module.add("SAMPLED_ITEMS", invcore_kernels::tuning::SAMPLED_ITEMS)?;
    module.add("WINDOWS", order_window::WINDOWS)?;
    module.add("PROMISE_RULES", Rule::VARIANTS)?;
    module.add("TARGET_LAWS", Law::VARIANTS)?;
    module.add("WINDOW_METHODS", Method::VARIANTS)?;
    macro_rules! export {
        ($($home:ident: $($function:ident),+;)+) => {
            $($(module.add_function(wrap_pyfunction!(self::$home::$function, module)?)?;)+)+
        };
    }
    export! {
        allocation: allocate, network_shares;
        backtest: backtest, units_short;
        call: combine_parts;
        classification: classify_sizes, test_stationarity;
        forecast: cover_periods, demand, examples, forecast, span_sums;
        least_cost: least_cost_solve, least_cost_evaluate, least_cost_continuous;
        network: network_costs, network_choose, network_levels, network_simulate, network_tune,
            network_project, network_whiplash, network_stockout_chance, interval_factor,
            ratio_estimate;
        order_up_to: order_up_to_evaluate, order_up_to_solve, order_up_to_solve_cycle,
            order_up_to_simulate, incomplete_gamma;
        order_window: window_split, window_rates, window_evaluate_continuous,
            window_solve_continuous, window_solve_periodic, window_simulate, window_available;
        perishable: perishable_evaluate, perishable_solve, perishable_simulate;
        planning: plan, expectations, orders, linked_skus;
        reorder: reorder_evaluate, reorder_solve, reorder_formula, reorder_simulate;
        sales: number_distinct, replay_order;
    }
    Ok(())
}
