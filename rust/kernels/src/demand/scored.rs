//! The lines that a back-test scores: all that were recorded, less those that a credit cancelled,
//! with totals spread over their periods.

use super::facts::{Facts, ItemFacts, MarkKind};
use super::sales::{History, OwnedHistory, Sales};
use super::totals::Spread;
use crate::outcome::Result;
use crate::parallel::batch::Batch;

/// A credit can cancel a line of up to so many days before it.
const CREDIT_DAYS: i32 = 28;
/// It does so only if the line is unusual: this many times the item's median line before it, and
/// of at least so many units. A credit of a usual size is a return of goods that were demanded.
const UNUSUAL_MULTIPLE: i64 = 5;
pub const LEAST_UNUSUAL_UNITS: u32 = 10;

/// The place of each line that a credit cancels, and the day of that credit.
pub fn cancelled(history: History, facts: ItemFacts) -> Vec<(usize, i32)> {
    let mut found: Vec<(usize, i32)> = Vec::new();
    let large = |&(_, units): &(i32, f64)| units >= f64::from(LEAST_UNUSUAL_UNITS);
    for (day, units) in facts.marked(MarkKind::Credit).filter(large) {
        let recent = history.days.partition_point(|&sold| sold < day - CREDIT_DAYS)
            ..history.days.partition_point(|&sold| sold <= day);
        let is_equal = |&line: &usize| {
            f64::from(history.quantities[line]) == units
                && found.iter().all(|&(taken, _)| taken != line)
        };
        let is_unusual = |&line: &usize| {
            line == 0 || units as i64 >= UNUSUAL_MULTIPLE * { history }.take(line).median_size()
        };
        found.extend(recent.rev().find(is_equal).filter(is_unusual).map(|line| (line, day)));
    }
    found
}

/// `with_credits` takes out the cancelled lines. Fitting must not, since it would then know of a
/// credit before its day.
pub fn replayed<'a>(
    sales: &Sales<'a>,
    facts: &Facts,
    with_credits: bool,
    batch: &Batch,
) -> Result<Sales<'a>> {
    let periods = sales.totals.filter(|periods| periods.length() > 1);
    if periods.is_none() && !(with_credits && facts.marks.is_some()) {
        return Ok(sales.clone());
    }
    let of_item = |item| {
        let (history, facts) = (sales.history(item), facts.of(item));
        let gone = if with_credits { cancelled(history, facts) } else { Vec::new() };
        let periods = periods.filter(|_| !facts.terms.in_step_with_periods);
        if gone.is_empty() && periods.is_none() {
            return Ok(None);
        }
        let mut quantities = history.quantities.to_vec();
        gone.iter().for_each(|&(line, _)| quantities[line] = 0);
        let kept = OwnedHistory::new(history, &quantities, &[], history.calendar.clone());
        Ok(Some(Box::new(kept.spread(periods, Spread::AtRandom))))
    };
    Ok(sales.with_histories(batch.map(sales.item_count(), of_item)?))
}
