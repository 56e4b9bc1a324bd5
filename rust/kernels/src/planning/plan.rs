//! Every item's level on one day.

use super::levels::{Inputs, Level, Planner};
use super::settings::{Method, Settings};
use crate::batch::Batch;
use crate::demand::sales::Sales;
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
    let mut levels = batch.map(sales.sku_count(), plan_sku)?.concat();
    if let Planner::Calibrated(calibrated) = &planner {
        calibrated.correct_expectations(&mut levels);
    }
    Ok(levels)
}
