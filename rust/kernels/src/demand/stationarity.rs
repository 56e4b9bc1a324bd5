//! Whether weekly demand has moved since the first weeks (Veldhuizen 2017, section 4.7).

use super::calendar::WEEK;
use super::sales::History;
use crate::math::welch::{self, Sample};

pub const SIGNIFICANCE: f64 = 0.05;

/// The p-value of Welch's test that weekly demand, summed over the histories, has the same mean in
/// the first `early_weeks` as in the later whole weeks before `end_day`. None unless both parts
/// have two weeks.
pub fn p_value<'a>(
    histories: impl Iterator<Item = History<'a>>,
    early_weeks: usize,
    end_day: i32,
) -> Option<f64> {
    let mut weeks = vec![0.0; (end_day / WEEK).max(0) as usize];
    for (day, quantity) in histories.flat_map(History::observed) {
        if let Some(units) = weeks.get_mut((day / WEEK) as usize) {
            *units += f64::from(quantity);
        }
    }
    let sample = |weeks: &[f64]| Sample {
        count: weeks.len() as f64,
        sum: weeks.iter().sum(),
        squares: weeks.iter().map(|units| units * units).sum(),
    };
    let (early, late) = weeks.split_at_checked(early_weeks)?;
    welch::p_value(sample(early), sample(late))
}
