//! Lines counted by week.

use crate::demand::calendar::WEEK;
use crate::demand::grid::Grid;
use crate::demand::sales::Sales;

/// One item's weeks, from that of its first sale.
pub struct ItemWeeks {
    pub first: usize,
    /// Order lines, or the units of period totals.
    pub lines: Vec<f64>,
    /// The share of each week that was observed.
    pub observed: Vec<f64>,
    /// The share of the first week's observed days on which the item seems to have been on sale.
    pub launched: f64,
}

impl ItemWeeks {
    /// None if the item has not sold within the grid.
    pub fn new(sales: &Sales, item: usize, grid: Grid) -> Option<Self> {
        let history = sales.history(item).take_before(grid.first_day(grid.weeks));
        let (first_sale, _) = history.observed().next()?;
        let first = grid.week_of(first_sale);
        let mut lines = vec![0.0; grid.weeks - first];
        for (day, quantity) in history.observed() {
            lines[grid.week_of(day) - first] +=
                if sales.totals.is_some() { f64::from(quantity) } else { 1.0 };
        }
        let days_before = |week| history.calendar.observed_before(grid.first_day(week));
        let days_in = |week| f64::from(days_before(week + 1) - days_before(week));
        let observed: Vec<f64> =
            (first..grid.weeks).map(|week| days_in(week) / f64::from(WEEK)).collect();

        // A launch comes about one gap between sales before the first of them.
        let first_end = grid.first_day(first + 1);
        let gaps = history.observed().take_while(|&(day, _)| day < first_end).count() as f64 - 1.0;
        let on_sale =
            f64::from(days_before(first + 1) - history.calendar.observed_before(first_sale));
        let launched = (on_sale * (gaps + 1.0) / gaps / days_in(first)).min(1.0);
        Some(Self { first, lines, observed, launched })
    }
}
