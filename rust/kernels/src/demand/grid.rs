//! The weeks in which forecasts and calibration count.

use super::calendar::WEEK;

/// Weeks that end on the weekday of a fit, so that the latest is always whole.
/// "Week w" as a moment is the start of that week, when the weeks before it are known.
#[derive(Clone, Copy)]
pub struct Grid {
    /// The first day of week 0: day 0, or up to six days before it.
    start: i32,
    pub weeks: usize,
}

impl Grid {
    pub fn ending_on(day: i32) -> Self {
        let weeks = (day + WEEK - 1) / WEEK;
        Self { start: day - weeks * WEEK, weeks: weeks as usize }
    }

    pub fn first_day(&self, week: usize) -> i32 {
        self.start + week as i32 * WEEK
    }

    #[inline]
    pub fn week_of(&self, day: i32) -> usize {
        (day - self.start) as usize / WEEK as usize
    }
}
