//! Bindings of `plan`.

use invcore_kernels::calibration::ReplayedShortfall;
use invcore_kernels::ordering::request::StockAtReview;
use invcore_kernels::outcome::Status;
use invcore_kernels::parallel::batch::Batch;
use invcore_kernels::parallel::offsets::ItemRows;
use invcore_kernels::planning::expectation::{self, Prediction};
use invcore_kernels::planning::level::Level;
use invcore_kernels::planning::method::Method;
use invcore_kernels::planning::plan as plans;
use invcore_kernels::planning::todays_orders::{Order, Today, todays_orders};
use invcore_kernels::policy::groups::linked;
use invcore_kernels::policy::orders::{Outlook, Stock};
use invcore_kernels::policy::parameters::Expected;
use invcore_kernels::policy::settings::Settings;
use numpy::PyArray1;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::arguments::{Arguments, columns};
use crate::call::{KnownTallies, Run, parse, to_python};
use crate::columns::{Array, Table};
use crate::inputs::Partition;
use crate::settings::settings;

/// One row per item. NaN stands for no answer.
#[pyfunction]
pub fn plan<'py>(
    py: Python<'py>,
    method: &str,
    day: i32,
    partition: Partition<'py>,
    run: Run,
    known: KnownTallies,
) -> PyResult<Bound<'py, PyDict>> {
    let given = partition.convert()?;
    let work = |batch: &Batch| {
        let levels = plans::plan(given.inputs(batch), method.parse()?, day)?;
        Ok((levels, plans::multimodal(&given.sales, day, batch)?))
    };
    let (levels, multimodal) = match run.call_on_partition(py, known, work)? {
        Ok(found) => found,
        Err(part) => return Ok(part),
    };
    let table = Table::new(py, &multimodal);
    table.add("multimodal", |flag| *flag)?;
    let table = table.with_rows(&levels);
    table.add("reorder_point", |level| {
        level.parameters.map_or(f64::NAN, |own| own.reorder_point as f64)
    })?;
    table.add("quantity", |level| level.parameters.map_or(f64::NAN, |own| own.quantity as f64))?;
    table.add("timer", |level| level.parameters.map_or(f64::NAN, |own| own.timer))?;
    let projection = |level: &Level| level.parameters.and_then(|own| own.projection);
    table.add("ample", |level| projection(level).map_or(f64::NAN, |own| own.ample))?;
    table.add("sold_out_level", |level| projection(level).map_or(f64::NAN, |own| own.sold_out))?;
    table.add("lead_mean", |level| projection(level).map_or(f64::NAN, |own| own.mean))?;
    table.add("lead_variance", |level| projection(level).map_or(f64::NAN, |own| own.variance))?;
    table.add("status", |level| level.status as u8)?;
    table.add("formula", |level| level.remarks.formula.map_or(-1, |formula| formula as i8))?;
    table.add("cover_demand", |level| level.cover_demand)?;
    table.add("borrowed", |level| level.remarks.borrowed)?;
    table.add("insured", |level| level.remarks.insured)?;
    table.add("dormant", |level| level.remarks.dormant)?;
    table.add("small_sample", |level| level.remarks.small_sample)?;
    table.add("source", |level| level.remarks.source as u8)?;
    table.add("uplift", |level| level.remarks.uplift.unwrap_or(f64::NAN))?;
    table.add("uncalibrated", |level| level.remarks.uncalibrated)?;
    add_expected(&table, |level| level.expected)?;
    // What `expectations` and `orders` need besides.
    table.add("variance", |level| level.variance)?;
    table.add("own_demand", |level| level.own_sales[0])?;
    table.add("own_variance", |level| level.own_sales[1])?;
    table.add("price", |level| level.price.unwrap_or(f64::NAN))?;
    table.add("days_to_review", |level| level.review.day - level.day)?;
    table.add("days_between_reviews", |level| level.review.period)?;
    table.add("demand", |level| level.demand)?;
    table
        .add("group", |level| level.calibrated_with.map_or(f64::NAN, |(group, _)| group as f64))?;
    let replayed = |level: &Level| level.calibrated_with.unwrap_or_default().1;
    table.add("replayed_shortfall", |level| replayed(level).share)?;
    table.add("replay_weight", |level| replayed(level).weight)?;
    let in_date = |(level, settings): (&Level, &Settings)| {
        let reorder_point = level.parameters.map_or(0, |found| found.reorder_point);
        (
            *level,
            settings.share_in_date_of_packs(level.demand, reorder_point as f64),
            settings.is_depot(),
        )
    };
    let with_shares: Vec<_> = levels.iter().zip(&given.settings).map(in_date).collect();
    let table = table.with_rows(&with_shares);
    table.add("share_in_date", |&(_, share, _)| share)?;
    table.add("representative", |(Level { remarks, status, .. }, share, is_depot)| {
        u8::from(
            !is_depot
                && !remarks.insured
                && !remarks.dormant
                && *status != Status::ShortShelfLife
                && *share == 1.0,
        )
    })?;
    Ok(table.columns)
}

/// The measures to expect of a calibrated plan, from the columns that `plan` gave for all its items.
#[pyfunction]
pub fn expectations<'py>(
    py: Python<'py>,
    items: Arguments<'py>,
    plan: Arguments<'py>,
) -> PyResult<Bound<'py, PyDict>> {
    columns!(plan => reorder_point, quantity, demand, fill_rate, mean_stock, waste_rate);
    columns!(plan => group, replayed_shortfall, replay_weight, representative);
    let prediction = |item| {
        Some(Prediction {
            group: group.given(item)? as usize,
            reorder_point: reorder_point.at(item) as i64,
            quantity: quantity.at(item) as i64,
            demand: demand.at(item),
            predicted: Expected {
                fill_rate: fill_rate.at(item),
                mean_stock: mean_stock.at(item),
                waste_rate: waste_rate.at(item),
            },
            replayed: ReplayedShortfall {
                share: replayed_shortfall.at(item),
                weight: replay_weight.at(item),
            },
            representative: representative.at(item) > 0.0,
        })
    };
    let predictions: Vec<_> = (0..plan.count()).map(prediction).collect();
    let expected = expectation::expectations(&settings(&items)?, &predictions);
    let table = Table::new(py, &expected);
    add_expected(&table, |measures| *measures)?;
    Ok(table.columns)
}

fn add_expected<Row>(table: &Table<Row>, of: fn(&Row) -> Option<Expected>) -> PyResult<()> {
    table.add("fill_rate", |row| of(row).map_or(f64::NAN, |at| at.fill_rate))?;
    table.add("mean_stock", |row| of(row).map_or(f64::NAN, |at| at.mean_stock))?;
    table.add("waste_rate", |row| of(row).map_or(f64::NAN, |at| at.waste_rate))
}

/// What each item orders under its current parameters, and its min and max. NaN stands for
/// unknown, in and out. `open_orders` are in the order of their items and days.
#[pyfunction]
pub fn orders<'py>(
    py: Python<'py>,
    items: Arguments<'py>,
    offsets: Array<'py, i64>,
    open_orders: Arguments<'py>,
    method: &str,
    budget: Option<f64>,
) -> PyResult<Bound<'py, PyDict>> {
    columns!(open_orders => day, units);
    let rows = (0..open_orders.count()).map(|row| (day.at(row), units.at(row) as i64)).collect();
    let deliveries = ItemRows::new(offsets.as_slice()?, rows, items.count()).map_err(to_python)?;
    columns!(items => position, free_stock, on_order, days_since_delivery, can_be_ordered);
    columns!(items => demand, variance, own_demand, own_variance, price, days_between_reviews);
    let today = |item| Today {
        stock: position.given(item).map(|units| {
            let (position, on_order) = (units as i64, on_order.at(item) as i64);
            Stock {
                at_review: StockAtReview {
                    on_hand: free_stock.at(item) as i64,
                    on_order,
                    position,
                },
                days_since_delivery: days_since_delivery.given(item),
                deliveries: deliveries.of(item),
            }
        }),
        outlook: Outlook {
            demand: demand.at(item),
            variance: variance.at(item),
            own_sales: [own_demand.at(item), own_variance.at(item)],
            review_period: days_between_reviews.at(item) as i32,
        },
        price: price.given(item),
        can_be_ordered: can_be_ordered.at(item) > 0.0,
    };
    let (settings, objective) = (settings(&items)?, parse::<Method>(method)?.objective());
    let orders = py.detach(|| todays_orders(&settings, today, objective, budget));
    let table = Table::new(py, &orders);
    let add = |name, value: fn(Order) -> f64| {
        table.add(name, |item| item.and_then(|(order, _)| order).map_or(f64::NAN, value))
    };
    add("order_now", |order| order.units as f64)?;
    add("order_needed", |order| order.needed as f64)?;
    add("order_planned", |order| order.planned as f64)?;
    add("is_out_of_reach", |order| f64::from(u8::from(order.is_out_of_reach)))?;
    add("shortfall_by_cut", |order| order.shortfall_by_cut)?;
    add("pooled_position", |order| order.position as f64)?;
    table.add("min", |item| item.map_or(f64::NAN, |(_, pair)| pair.min as f64))?;
    table.add("max", |item| item.map_or(f64::NAN, |(_, pair)| pair.max as f64))?;
    Ok(table.columns)
}

/// For each of `count` SKUs, the first that a chain of joint orders links it to. `skus` and
/// `joint_orders` have a number for each item that is in one.
#[pyfunction]
pub fn linked_skus<'py>(
    py: Python<'py>,
    count: usize,
    skus: Array<'py, u32>,
    joint_orders: Array<'py, u32>,
) -> PyResult<Bound<'py, PyArray1<i64>>> {
    let pairs = skus
        .as_slice()?
        .iter()
        .map(|&sku| sku as usize)
        .zip(joint_orders.as_slice()?.iter().copied());
    Ok(PyArray1::from_iter(py, linked(count, pairs).into_iter().map(|first| first as i64)))
}
