//! Bindings of the order-window models.

use invcore_kernels::conventions::{check_target, status_of};
use invcore_kernels::limits;
use invcore_kernels::math::round_up;
use invcore_kernels::models::order_window::continuous::{Costs, Goal, Measures, Model};
use invcore_kernels::models::order_window::periodic::{Levels, Method, Problem};
use invcore_kernels::models::order_window::promise;
use invcore_kernels::models::order_window::refining::refine;
use invcore_kernels::models::order_window::shelf::{Ordering, Rules};
use invcore_kernels::models::order_window::simulation::Shop;
use invcore_kernels::models::order_window::split::Item;
use invcore_kernels::models::order_window::window::{LONGEST, Window};
use invcore_kernels::outcome::{Result, Status, whole, within};
use invcore_kernels::parallel::batch::Batch;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::arguments::{Answers, Arguments};
use crate::call::{Run, parse};
use crate::columns::{Array, Table, given, variant};
use crate::laws::{GivenSizes, window_samples};

/// A window's kind is its place here. Its two parameters follow, or the place of its samples.
pub const WINDOWS: [&str; 5] = ["uniform", "exponential", "normal", "normal_discard", "empirical"];
const ITEM: [&str; 5] = ["rate", "lead_time", "window", "window's first", "window's second"];
const COSTS: [&str; 4] = ["order_cost", "holding_cost", "stockout_cost", "shortage_cost"];
const UNITS: f64 = limits::REORDER_POINT as f64;

type Given<'py> = (Arguments<'py>, Vec<Array<'py, f64>>, Run);

/// Runs `work` on each item, its costs and up to eight further arguments.
fn each_item<'py, const N: usize, T: Send + Default>(
    (arguments, samples, run): Given<'py>,
    names: [&str; N],
    work: impl Fn(Item, Costs, [f64; N], &Batch) -> Result<(Status, T)> + Sync,
) -> PyResult<Answers<'py, T>> {
    let samples = window_samples(&samples)?;
    let mut all = ITEM.into_iter().chain(COSTS).chain(names);
    let all: [&str; 17] = std::array::from_fn(|_| all.next().unwrap_or_default());
    arguments.map(&run, all, |[rate, lead_time, kind, first, second, rest @ ..], batch| {
        let window = match kind as usize {
            0 => Window::Uniform { low: first, high: second },
            1 => Window::Exponential { mean: first },
            kind @ (2 | 3) => Window::Normal { mean: first, deviation: second, discard: kind == 3 },
            _ => Window::Empirical(samples.at(first)?),
        };
        let costs = Costs::new(std::array::from_fn(|k| given(rest[k]).unwrap_or(0.0)))?;
        let others = std::array::from_fn(|k| rest[COSTS.len() + k]);
        work(Item { rate, lead_time, window }.checked()?, costs, others, batch)
    })
}

fn period(review_period: f64) -> Result<f64> {
    within("review_period", review_period, 1e-9..=LONGEST)
}

fn units(name: &str, value: f64, least: f64) -> Result<i64> {
    whole(name, within(name, value, least..=UNITS)?)
}

fn add_types<T>(table: &Table<T>, of: fn(&T) -> [f64; 4]) -> PyResult<()> {
    (0..4).try_for_each(|kind| table.add(&format!("type_{}", kind + 1), |row| of(row)[kind]))
}

#[pyfunction]
pub fn window_split<'py>(
    arguments: Arguments<'py>,
    samples: Vec<Array<'py, f64>>,
    run: Run,
) -> PyResult<Bound<'py, PyDict>> {
    let answers =
        each_item((arguments, samples, run), ["review_period"], |item, _, [review], _| {
            Ok((Status::Ok, item.split(given(review).map(period).transpose()?)))
        })?;
    let table = answers.table()?;
    add_types(&table, |split| split.means)?;
    table.add("type_1_variance", |split| split.first_variance)?;
    Ok(table.columns)
}

#[pyfunction]
pub fn window_rates<'py>(
    arguments: Arguments<'py>,
    samples: Vec<Array<'py, f64>>,
    run: Run,
) -> PyResult<Bound<'py, PyDict>> {
    let names = ["review_period", "time"];
    let answers = each_item((arguments, samples, run), names, |item, _, [review, time], _| {
        let time = within("time", time, 0.0..=f64::INFINITY)?;
        Ok((Status::Ok, item.rates(given(review).map(period).transpose()?, time)))
    })?;
    let table = answers.table()?;
    add_types(&table, |rates| *rates)?;
    Ok(table.columns)
}

fn with_measures<'py, T>(
    table: Table<'py, '_, T>,
    of: fn(&T) -> &Measures,
) -> PyResult<Bound<'py, PyDict>> {
    table.add("cost", |row| of(row).costs.iter().sum::<f64>())?;
    for (part, name) in ["cost_of_orders", "cost_of_stock", "cost_of_shortages"].iter().enumerate()
    {
        table.add(name, |row| of(row).costs[part])?;
    }
    table.add("mean_stock", |row| of(row).mean_stock)?;
    table.add("fill_rate", |row| of(row).fill_rate)?;
    table.add("cycle_service", |row| of(row).cycle_service)?;
    Ok(table.columns)
}

#[pyfunction]
pub fn window_evaluate_continuous<'py>(
    arguments: Arguments<'py>,
    samples: Vec<Array<'py, f64>>,
    run: Run,
) -> PyResult<Bound<'py, PyDict>> {
    let names = ["reorder_point", "order_quantity"];
    let answers = each_item((arguments, samples, run), names, |item, costs, [level, size], _| {
        let (level, size) =
            (within(names[0], level, 0.0..=UNITS)?, within(names[1], size, 1.0..=UNITS)?);
        Ok((Status::Ok, Model::new(&item, costs).evaluate(level, size)))
    })?;
    with_measures(answers.table()?, |measures| measures)
}

#[pyfunction]
pub fn window_solve_continuous<'py>(
    arguments: Arguments<'py>,
    samples: Vec<Array<'py, f64>>,
    law: &str,
    run: Run,
) -> PyResult<Bound<'py, PyDict>> {
    let (law, names) = (parse(law)?, ["cycle_service", "fill_rate", "order_quantity"]);
    let answers = each_item((arguments, samples, run), names, |item, costs, values, _| {
        let [cycle_service, fill_rate, imposed] = values.map(given);
        let goal = match (cycle_service, fill_rate) {
            (Some(target), _) => Goal::CycleService(check_target(names[0], target)?),
            (_, Some(target)) => Goal::FillRate(check_target(names[1], target)?),
            _ => Goal::LeastCost,
        };
        let imposed = imposed.map(|size| within(names[2], size, 1.0..=UNITS)).transpose()?;
        Model::new(&item, costs).solve(goal, law, imposed)
    })?;
    let table = answers.table()?;
    table.add("reorder_point", |solved| round_up(solved.reorder_point))?;
    table.add("order_quantity", |solved| round_up(solved.quantity))?;
    table.add("unrounded_reorder_point", |solved| solved.reorder_point)?;
    with_measures(table, |solved| &solved.measures)
}

#[pyfunction]
pub fn window_solve_periodic<'py>(
    arguments: Arguments<'py>,
    samples: Vec<Array<'py, f64>>,
    sizes: GivenSizes<'py>,
    how: (String, bool, String),
    seed: u64,
    run: Run,
) -> PyResult<Bound<'py, PyDict>> {
    let (method, tables, rule) = how;
    let (laws, method, rule) = (sizes.laws()?, parse(&method)?, parse(&rule)?);
    let names = ["sizes", "lines", "review_period", "reviews_per_order", "fill_rate"];
    let answers = each_item((arguments, samples, run), names, |item, _, values, batch| {
        let [law, lines, review, reviews, target] = values;
        let problem = Problem {
            item,
            sizes: laws.at(law)?,
            lines: variant(lines)?,
            review_period: period(review)?,
            reviews_per_order: within("reviews_per_order", reviews, 1.0..=1e9)?,
            target: check_target("fill_rate", target)?,
        };
        if item.rate == 0.0 {
            return Ok((Status::NoSales, Levels::default()));
        }
        Ok(match problem.by_formula(method, tables)? {
            None => (Status::NotApplicable, Levels::default()),
            Some(net) if method == Method::Refined => {
                (status_of(target), refine(&problem, net, rule, seed, batch)?)
            }
            Some(levels) => (status_of(target), levels),
        })
    })?;
    let table = answers.table()?;
    table.add("reorder_point", |levels| levels.rounded().0)?;
    table.add("order_up_to", |levels| levels.rounded().1)?;
    table.add("unrounded_reorder_point", |levels| levels.reorder_point)?;
    table.add("unrounded_order_up_to", |levels| levels.reorder_point + levels.gap)?;
    table.add("protected_mean", |levels| levels.protected.0)?;
    table.add("protected_sd", |levels| levels.protected.1)?;
    table.add("wait_mean", |levels| levels.wait.0)?;
    table.add("wait_variance", |levels| levels.wait.1)?;
    Ok(table.columns)
}

/// `how` names the policy's second parameter, S under periodic review or Q under continuous review,
/// and the rule for promising.
#[pyfunction]
pub fn window_simulate<'py>(
    arguments: Arguments<'py>,
    samples: Vec<Array<'py, f64>>,
    sizes: GivenSizes<'py>,
    how: (String, String),
    seed: u64,
    run: Run,
) -> PyResult<Bound<'py, PyDict>> {
    let (parameter, rule) = how;
    let (laws, rule) = (sizes.laws()?, parse(&rule)?);
    let names = ["sizes", "lines", "review_period", "reorder_point", &parameter, "horizon"];
    let answers = each_item((arguments, samples, run), names, |item, costs, values, batch| {
        let [law, lines, review, level, size, horizon] = values;
        let (review, point) =
            (given(review).map(period).transpose()?, units("reorder_point", level, 0.0)?);
        let ordering = match review {
            Some(_) => Ordering::up_to(point, units(&parameter, size, level + 1.0)? - point),
            None => Ordering::batches(point, units(&parameter, size, 1.0)?),
        };
        let rules = Rules::new(item.lead_time, review, rule, variant(lines)?);
        let shop = Shop { item, sizes: laws.at(law)?, rules, seed, batch };
        Ok((Status::Ok, shop.run(ordering, given(horizon))?.measures(&costs)))
    })?;
    let table = answers.table()?;
    table.add_estimate("fill_rate", |run| run.fill_rate)?;
    table.add_estimate("cycle_service", |run| run.cycle_service)?;
    table.add_estimate("mean_stock", |run| run.mean_stock)?;
    table.add_estimate("cycle_length", |run| run.cycle_length)?;
    table.add_estimate("cost", |run| run.cost)?;
    Ok(table.columns)
}

#[pyfunction]
pub fn window_available(on_hand: i64, changes: Vec<i64>) -> Vec<i64> {
    promise::available(on_hand, &changes)
}
