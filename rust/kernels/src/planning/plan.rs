//! Every item's level on one day.

use super::levels::{Inputs, Level, Planner};
use super::settings::{Method, Settings};
use crate::batch::Batch;
use crate::demand::pattern::is_multimodal;
use crate::demand::sales::Sales;
use crate::demand::sizes::SizeCounts;
use crate::limits;
use crate::outcome::{Result, require};

/// Fits on the lines dated before `day`.
pub fn plan(
    sales: &Sales,
    settings: &[Settings],
    method: Method,
    day: i32,
    batch: &Batch,
) -> Result<Vec<Level>> {
    require!((0..=2 * limits::DAYS).contains(&day), "the day of the plan is out of range: {day}");
    let planner =
        Planner::new(Inputs { sales, settings, with_expected: true, batch }, method, || [day])?;
    let plan_sku =
        |sku| Ok(planner.levels(sku, &vec![vec![day]; sales.items_of(sku).len()])?.concat());
    let mut levels = batch.map(sales.by_sku(), plan_sku)?.concat();
    if let Planner::Calibrated(calibrated) = &planner {
        calibrated.correct_expectations(&mut levels)?;
    }
    Ok(levels)
}

/// For each item, whether its SKU's line sizes before `day` are multi-modal.
pub fn multimodal(sales: &Sales, day: i32, batch: &Batch) -> Result<Vec<bool>> {
    let by_sku = batch.map(sales.by_sku(), |sku| {
        let mut counts = SizeCounts::default();
        for mut history in sales.histories_of(sku).filter(|_| sales.totals.is_none()) {
            history.take_before(day).observed().for_each(|(_, size)| counts.add(size));
        }
        Ok(counts.law().is_some_and(|sizes| is_multimodal(&sizes)))
    })?;
    let of_items = |(sku, flag)| sales.items_of(sku).map(move |_| flag);
    Ok(by_sku.into_iter().enumerate().flat_map(of_items).collect())
}
