//! The settings of a catalogue's items, from their columns. NaN stands for an empty cell.

use invcore_kernels::outcome::{Result, whole};
use invcore_kernels::perishable::item::Costs;
use invcore_kernels::planning::policy::Parameters;
use invcore_kernels::planning::settings::{Insurance, Settings};
use invcore_kernels::planning::watch::Watch;
use invcore_kernels::reorder::terms::{Pack, Terms};
use pyo3::prelude::*;

use crate::arguments::{Arguments, joined};
use crate::columns::{given, variant};

pub const TERMS: [&str; 6] = ["review_period", "lead_time", "moq", "ioq", "shortage", "lines"];

#[inline(always)]
pub fn terms([review_period, lead_time, moq, ioq, shortage, lines]: [f64; 6]) -> Result<Terms> {
    let pack = Pack::new(whole("moq", moq)?, whole("ioq", ioq)?)?;
    Terms::new(review_period, lead_time, pack, variant(shortage)?, variant(lines)?)
}

const OTHERS: [&str; 18] = [
    "policy",
    "target_fill_rate",
    "min_fill_rate",
    "relative_cost",
    "lead_time_sd",
    "seed",
    "shelf_life",
    "order_cost",
    "holding_cost",
    "waste_cost",
    "reviews_per_order",
    "min_safety_stock",
    "fixed_safety_stock",
    "fixed_reorder_point",
    "reorder_point",
    "quantity",
    "timer",
    "traced",
];

pub fn settings(columns: &Arguments) -> PyResult<Vec<Settings>> {
    columns.collect(joined::<24>(&TERMS, &OTHERS), |values| {
        let [
            a,
            b,
            c,
            d,
            e,
            f,
            policy,
            target,
            floor,
            relative_cost,
            lead_time_sd,
            seed,
            values @ ..,
        ] = values;
        let [shelf_life, order, holding, waste, reviews_per_order, values @ ..] = values;
        let [min_safety, fixed_safety, fixed_level, reorder_point, quantity, timer, traced] =
            values;
        let (or_zero, or_never) =
            (|value| given(value).unwrap_or(0.0), |days| given(days).unwrap_or(f64::INFINITY));
        let [order, holding, waste] = [order, holding, waste].map(or_zero);
        let fixed = terms([a, b, c, d, e, f])?;
        // A lead time is never negative, so one of 0 on average cannot vary.
        let lead_time_sd = if fixed.lead_time > 0.0 { or_zero(lead_time_sd) } else { 0.0 };
        Ok(Settings {
            policy: variant(policy)?,
            terms: Terms { lead_time_sd, ..fixed },
            shelf_life: or_never(shelf_life),
            costs: Costs { order, holding, waste, lost_sale: 0.0 },
            reviews_per_order: given(reviews_per_order),
            seed: seed as u64,
            target,
            insurance: Insurance {
                min_safety_stock: given(min_safety),
                fixed_safety_stock: given(fixed_safety),
                fixed_reorder_point: given(fixed_level).map(|level| level as i64),
            },
            relative_cost,
            floor: given(floor),
            watch: given(traced)
                .map_or(Watch::Totals, |own| if own > 0.0 { Watch::Days } else { Watch::Weeks }),
            current: given(reorder_point + quantity).map(|_| Parameters {
                reorder_point: reorder_point as i64,
                quantity: quantity as i64,
                timer: or_never(timer),
            }),
        })
    })
}
