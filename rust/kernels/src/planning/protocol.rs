//! Which days a back-test scores, and on which it fits levels.

use crate::demand::calendar::WEEK;
use crate::limits;
use crate::outcome::{Result, require};

#[derive(Clone, Copy)]
pub struct Protocol {
    warmup: i32,
    /// None fits each item once.
    refit: Option<i32>,
    pub last_day: i32,
    /// Otherwise only each item's latest level is kept.
    pub keeps_levels: bool,
}

/// The first multiple of `step` that is at least `day`.
pub fn next_multiple(day: i32, step: i32) -> i32 {
    (day + step - 1) / step * step
}

impl Protocol {
    pub fn new(warmup: i32, refit: Option<i32>, last_day: i32) -> Result<Self> {
        let days = 0..=limits::DAYS;
        require!(
            days.contains(&warmup) && days.contains(&last_day),
            "warmup and the last day must be from 0 to {}, got {warmup} and {last_day}",
            limits::DAYS
        );
        require!(
            refit.is_none_or(|refit| refit > 0 && days.contains(&refit)),
            "refit must be at least 1 day"
        );
        Ok(Self { warmup, refit, last_day, keeps_levels: true })
    }

    pub fn keeping_levels(self, keeps_levels: bool) -> Self {
        Self { keeps_levels, ..self }
    }

    /// Weeks are counted from the end of the warm-up.
    pub fn week_of(&self, day: i32) -> usize {
        ((day - self.warmup).max(0) / WEEK) as usize
    }

    pub fn weeks(&self) -> usize {
        self.week_of(self.last_day) + 1
    }

    pub fn start_of_next_week(&self, day: i32) -> i32 {
        self.warmup + WEEK * (self.week_of(day) as i32 + 1)
    }

    /// The first review, on or after the warm-up, by which the item `has_sold`; then each refit.
    ///
    /// `level_days` are the days, in rising order, from which the user's own levels hold. The item
    /// then waits for the first of them, and each later one is a fit day too.
    pub fn fit_days(&self, has_sold: i32, review_days: i32, level_days: &[i32]) -> Vec<i32> {
        let has_a_level = level_days.first().copied().unwrap_or(0);
        let first = next_multiple(self.warmup.max(has_sold).max(has_a_level), review_days);
        let refits = self.refit.into_iter().flat_map(|refit| {
            (self.warmup + next_multiple(first + 1 - self.warmup, refit)..).step_by(refit as usize)
        });
        let in_time = |day: &i32| *day <= self.last_day;
        let mut days: Vec<i32> = std::iter::once(first).chain(refits).take_while(in_time).collect();
        if !level_days.is_empty() {
            days.extend(level_days.iter().copied().filter(|day| *day > first && in_time(day)));
            days.sort_unstable();
            days.dedup();
        }
        days
    }
}
