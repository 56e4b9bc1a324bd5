//! Every item's level on one day.

use super::inputs::Inputs;
use super::level::Level;
use super::method::Method;
use super::planner::Planner;
use crate::demand::pattern::is_multimodal;
use crate::demand::sales::Sales;
use crate::demand::sizes::SizeCounts;
use crate::limits;
use crate::outcome::{Result, require};
use crate::parallel::batch::Batch;

/// Fits on the lines dated before `day`. The measures of a calibrated level are still those of its
/// forecast alone: see `expectation`.
pub fn plan(inputs: Inputs, method: Method, day: i32) -> Result<Vec<Level>> {
    require!((0..=2 * limits::DAYS).contains(&day), "the day of the plan is out of range: {day}");
    let (Inputs { sales, batch, .. }, planner) =
        (inputs, Planner::new(inputs, method, true, || [day])?);
    let plan_sku =
        |sku| Ok(planner.levels(sku, &vec![vec![day]; sales.items_of(sku).len()], day)?.concat());
    Ok(batch.map(sales.by_sku(), plan_sku)?.concat())
}

/// For each item, whether its SKU's line sizes before `day` are multi-modal.
pub fn multimodal(sales: &Sales, day: i32, batch: &Batch) -> Result<Vec<bool>> {
    let by_sku = batch.map(sales.by_sku(), |sku| {
        let mut counts = SizeCounts::default();
        for mut history in sales.histories_of(sku).filter(|_| sales.totals.is_none()) {
            history.take_before(day).observed().for_each(|(_, size)| counts.add(size));
        }
        Ok(counts.law().is_some_and(is_multimodal))
    })?;
    let of_items = |(sku, flag)| sales.items_of(sku).map(move |_| flag);
    Ok(by_sku.into_iter().enumerate().flat_map(of_items).collect())
}
