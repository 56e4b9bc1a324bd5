//! Stretches with no sales that do not mean that there was no demand.

use std::ops::Range;

use crate::demand::calendar::WEEK;
use crate::demand::facts::{ItemFacts, MarkKind};
use crate::demand::sales::History;
use crate::demand::totals::Periods;

/// After so many days without a row, an item has left the range and sells nothing.
const LONGEST_UNKNOWN: i32 = 92;
/// How regular a seller is, is judged over so many days before its last sale.
const DAYS_BEFORE_SILENCE: i32 = 91;
/// It must have sold on at least so many days, or in so many periods, of those.
const FEWEST_SALES: usize = 4;
/// A silence is a stock-out if chance would give it less often than this.
const CHANCE_OF_SILENCE: f64 = 0.001;
/// A silence of more days than this is not told from an item that has been dropped.
const LONGEST_SILENCE: i32 = 182;

/// The periods before `end` for which a file that lists its totals of 0 has no row of the item.
pub fn missing_rows(
    history: History,
    facts: ItemFacts,
    periods: Periods,
    end: i32,
) -> Vec<Range<i32>> {
    let mut missing = Vec::new();
    if !periods.lists_zeros.contains(&true) {
        return missing;
    }
    let mut rows: Vec<i32> = facts.marked(MarkKind::Zero).map(|(day, _)| day).collect();
    rows.extend(history.days);
    rows.sort_unstable();
    let (mut rows, mut last_row) = (rows.into_iter().peekable(), None);
    for (bounds, &lists_zeros) in periods.bounds.windows(2).zip(periods.lists_zeros) {
        let days = bounds[0]..bounds[1];
        if std::iter::from_fn(|| rows.next_if(|&day| day < days.end)).count() > 0 {
            last_row = Some(days.end);
        } else if lists_zeros
            && days.end <= end
            && last_row.is_some_and(|day| days.end - day <= LONGEST_UNKNOWN)
        {
            missing.push(days);
        }
    }
    missing
}

/// The first day of the silence in which a regular seller has been up to `end`, if chance does not
/// explain it. `step` is the length of a day, or of the period of a total.
pub fn unexplained_silence(history: History, step: i32, end: i32) -> Option<i32> {
    let since = history.days.last()? + step;
    let from =
        (since - DAYS_BEFORE_SILENCE.max(2 * FEWEST_SALES as i32 * step)).max(history.days[0]);
    let recent = &history.days[history.days.partition_point(|&day| day < from)..];
    let with_sales = recent.chunk_by(|a, b| a == b).count();
    let observed =
        |days: Range<i32>| f64::from(days.len() as i32 - history.calendar.excluded_in(&days));
    let chance_of_a_sale = with_sales as f64 / (observed(from..since) / f64::from(step) + 1.0);
    let chance = (1.0 - chance_of_a_sale.min(1.0)).powf(observed(since..end) / f64::from(step));
    let long_enough = (WEEK..=LONGEST_SILENCE).contains(&(end - since));
    (long_enough && with_sales >= FEWEST_SALES && chance < CHANCE_OF_SILENCE).then_some(since)
}
