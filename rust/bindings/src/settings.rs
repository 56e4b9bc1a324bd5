//! The settings of a catalogue's items, from their columns.

use invcore_kernels::models::perishable::item::Costs;
use invcore_kernels::models::reorder::terms::Terms;
use invcore_kernels::ordering::joint::JointTerms;
use invcore_kernels::ordering::pack::Pack;
use invcore_kernels::ordering::projection::Projection;
use invcore_kernels::ordering::schedule::Weekdays;
use invcore_kernels::outcome::{Result, whole};
use invcore_kernels::policy::parameters::Parameters;
use invcore_kernels::policy::settings::{Insurance, Settings};
use invcore_kernels::policy::supply::{Echelon, Supply};
use pyo3::prelude::*;

use crate::arguments::{Arguments, columns};
use crate::call::to_python;
use crate::columns::variant;

pub fn settings(table: &Arguments) -> PyResult<Vec<Settings>> {
    columns!(table => review_period, lead_time, lead_time_sd, moq, ioq, shortage, lines);
    columns!(table => policy, target_fill_rate, min_fill_rate, relative_cost, is_at_a_shop);
    columns!(table => seed, sku_seed);
    columns!(table => shelf_life, order_cost, holding_cost, waste_cost, reviews_per_order);
    columns!(table => shortage_cost, typical_holding_cost, selling_step);
    columns!(table => min_safety_stock, fixed_safety_stock, fixed_reorder_point);
    columns!(table => order_days, has_closures, unit_cost, orders_overtake);
    columns!(table => joint_order, min_order_value, joint_order_cost);
    columns!(table => echelon, is_depot, onward_days, depot_is_fixed);
    let of_item = |(item, current)| -> Result<Settings> {
        let joint_terms = JointTerms {
            minimum: min_order_value.given(item).unwrap_or(0.0),
            order_cost: joint_order_cost.given(item).unwrap_or(0.0),
        };
        let supply = Supply {
            review_days: review_period.at(item) as i32,
            weekdays: Weekdays::new(order_days.at(item) as u8),
            has_closures: has_closures.at(item) > 0.0,
            joint: joint_order.given(item).map(|number| (number as u32, joint_terms)),
            echelon: echelon.given(item).map(|number| Echelon {
                number: number as u32,
                is_depot: is_depot.at(item) > 0.0,
                onward_days: onward_days.given(item).unwrap_or(0.0),
                is_calibrated: depot_is_fixed.at(item) == 0.0,
            }),
            unit_cost: unit_cost.given(item).unwrap_or(0.0),
            orders_overtake: orders_overtake.given(item) != Some(0.0),
        };
        let mut terms = Terms::new(
            supply.weekdays.map_or(review_period.at(item), |days| days.longest_gap().into()),
            lead_time.at(item),
            Pack::new(whole("moq", moq.at(item))?, whole("ioq", ioq.at(item))?)?,
            variant(shortage.at(item))?,
            variant(lines.at(item))?,
        )?;
        // A lead time is never negative, so one of 0 on average cannot vary.
        if terms.lead_time > 0.0 {
            terms.lead_time_sd = lead_time_sd.given(item).unwrap_or(0.0);
        }
        Ok(Settings {
            policy: variant(policy.at(item))?,
            terms,
            supply,
            shelf_life: shelf_life.given(item).unwrap_or(f64::INFINITY),
            costs: Costs {
                order: order_cost.given(item).unwrap_or(0.0),
                holding: holding_cost.given(item).unwrap_or(0.0),
                waste: waste_cost.given(item).unwrap_or(0.0),
                lost_sale: 0.0,
            },
            shortage_cost: shortage_cost.given(item).unwrap_or(0.0),
            typical_holding_cost: typical_holding_cost.given(item).unwrap_or(1.0),
            selling_step: selling_step.given(item).unwrap_or(1.0),
            reviews_per_order: reviews_per_order.given(item),
            sku_seed: sku_seed.at(item) as u64,
            seed: seed.at(item) as u64,
            target: target_fill_rate.at(item),
            insurance: Insurance {
                min_safety_stock: min_safety_stock.given(item),
                fixed_safety_stock: fixed_safety_stock.given(item),
                fixed_reorder_point: fixed_reorder_point.given(item).map(|level| level as i64),
            },
            relative_cost: relative_cost.at(item),
            min_fill_rate: min_fill_rate.given(item),
            is_at_a_shop: is_at_a_shop.given(item) != Some(0.0),
            current,
        })
    };
    parameters(table)?
        .into_iter()
        .enumerate()
        .map(of_item)
        .collect::<Result<_>>()
        .map_err(to_python)
}

/// Each row's policy parameters, where it has them.
pub fn parameters(table: &Arguments) -> PyResult<Vec<Option<Parameters>>> {
    columns!(table => reorder_point, quantity, timer);
    columns!(table => ample, sold_out_level, lead_mean, lead_variance);
    let of_row = |row| {
        let projection = ample.given(row).map(|ample| Projection {
            ample,
            sold_out: sold_out_level.at(row),
            mean: lead_mean.at(row),
            variance: lead_variance.at(row),
        });
        Some(Parameters {
            reorder_point: reorder_point.given(row)? as i64,
            quantity: quantity.given(row)? as i64,
            timer: timer.given(row).unwrap_or(f64::INFINITY),
            projection,
        })
    };
    Ok((0..table.count()).map(of_row).collect())
}
