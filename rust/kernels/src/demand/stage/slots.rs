//! The stretches of time by which the demand stage goes through the past.

use std::ops::Range;

use crate::demand::calendar::WEEK;
use crate::demand::grid::Grid;
use crate::demand::sales::Sales;

/// What is older than this many days is forgotten: a year, and some slack for a moving season.
pub const MEMORY_DAYS: i32 = 380;

pub struct Slots {
    /// The first day of each, and then the day after the last.
    bounds: Vec<i32>,
    /// Each is the period of one total, so nothing is known of its single days.
    pub are_periods: bool,
    /// The end of the grid. Periods may end before it.
    pub today: i32,
}

impl Slots {
    pub fn new(sales: &Sales, grid: Grid) -> Self {
        let today = grid.first_day(grid.weeks);
        let periods = sales.totals.filter(|periods| periods.length() > 1);
        let bounds = match periods {
            Some(periods) => periods.bounds.iter().copied().filter(|&day| day <= today).collect(),
            None => (0..=grid.weeks).map(|week| grid.first_day(week)).collect(),
        };
        Self { bounds, are_periods: periods.is_some(), today }
    }

    pub fn count(&self) -> usize {
        self.bounds.len() - 1
    }

    pub fn days(&self, slot: usize) -> Range<i32> {
        self.bounds[slot]..self.bounds[slot + 1]
    }

    pub fn end(&self) -> i32 {
        self.bounds[self.count()]
    }

    /// The number of slots that have ended by `day`, which is also the slot that holds it.
    pub fn ended_by(&self, day: i32) -> usize {
        self.bounds.partition_point(|&first| first <= day).saturating_sub(1)
    }

    /// The shortest stretches of a slot whose sales are known: its days, or all of it.
    pub fn steps(&self, slot: usize) -> impl Iterator<Item = Range<i32>> + use<> {
        let days = self.days(slot);
        let step = if self.are_periods { days.end - days.start } else { 1 };
        days.step_by(step as usize).map(move |first| first..first + step)
    }

    /// The step that holds a day before the end.
    pub fn step_around(&self, day: i32) -> Range<i32> {
        if self.are_periods { self.days(self.ended_by(day)) } else { day..day + 1 }
    }

    pub fn are_weeks_of(&self, grid: Grid) -> bool {
        self.bounds.iter().zip(0..).all(|(&day, week)| day == grid.first_day(0) + week * WEEK)
    }
}
