//! The days on which an item can be ordered.

use std::ops::Range;

use crate::demand::calendar::WEEK;

/// Days of the week: bit `d` stands for the days whose number leaves `d` when divided by 7.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Weekdays(u8);

#[derive(Clone, Copy)]
pub struct Schedule<'a> {
    /// With none, reviews come every `period` days from `anchor`.
    pub weekdays: Option<Weekdays>,
    pub period: i32,
    pub anchor: i32,
    /// The days on which the supplier takes no orders, in the order of their starts.
    pub closures: &'a [Range<i32>],
}

/// A day on which an order can be placed, and the days from then until the next.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Review {
    pub day: i32,
    pub period: i32,
}

impl Weekdays {
    pub fn new(bits: u8) -> Option<Self> {
        Some(bits & 0x7f).filter(|&bits| bits > 0).map(Self)
    }

    fn next(self, day: i32) -> i32 {
        let two_weeks = u16::from(self.0) | u16::from(self.0) << WEEK;
        day + (two_weeks >> day.rem_euclid(WEEK)).trailing_zeros() as i32
    }

    /// The most days from one of these to the next.
    pub fn longest_gap(self) -> i32 {
        (0..WEEK).map(|day| self.next(day + 1) - day).max().unwrap_or(WEEK)
    }
}

impl Schedule<'_> {
    /// The first day, from `day` on, on which an order can be placed.
    pub fn next(&self, day: i32) -> i32 {
        let usual = |day: i32| match self.weekdays {
            Some(weekdays) => weekdays.next(day),
            None => day + (self.anchor - day).rem_euclid(self.period),
        };
        let after = |day, closed: &Range<i32>| {
            if closed.contains(&day) { usual(closed.end) } else { day }
        };
        self.closures.iter().fold(usual(day), after)
    }

    /// The reviews from `day` on.
    pub fn reviews(self, day: i32) -> impl Iterator<Item = Review> {
        std::iter::successors(Some(self.review(day)), move |last| Some(self.review(last.day + 1)))
    }

    /// The first of them.
    pub fn review(&self, day: i32) -> Review {
        let day = self.next(day);
        if self.weekdays.is_none() && self.closures.is_empty() {
            return Review { day, period: self.period };
        }
        Review { day, period: self.next(day + 1) - day }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_order_lasts_until_the_next_day_that_is_open() {
        let (weekdays, closures) = (Weekdays::new(0b1001), [7..11, 9..15]);
        let schedule = Schedule { weekdays, period: 7, anchor: 0, closures: &closures };
        let reviews = |schedule: Schedule| -> Vec<_> {
            schedule.reviews(-1).take(4).map(|one| (one.day, one.period)).collect()
        };
        assert_eq!(reviews(schedule), [(0, 3), (3, 14), (17, 4), (21, 3)]);
        let periodic = Schedule { weekdays: None, period: 5, anchor: 9, ..schedule };
        assert_eq!(reviews(periodic), [(-1, 5), (4, 15), (19, 5), (24, 5)]);
        assert_eq!(weekdays.map(Weekdays::longest_gap), Some(4));
    }
}
