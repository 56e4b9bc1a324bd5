//! The days that fitting leaves out.

use std::ops::Range;

pub const WEEK: i32 = 7;

/// Disjoint periods in rising order.
#[derive(Clone, Default)]
pub struct Calendar(Vec<Range<i32>>);

impl Calendar {
    /// From periods in any order, which may overlap.
    pub fn excluding(periods: impl IntoIterator<Item = Range<i32>>) -> Self {
        let from_day_zero = periods.into_iter().map(|period| period.start.max(0)..period.end);
        let mut periods: Vec<_> = from_day_zero.filter(|period| !period.is_empty()).collect();
        periods.sort_by_key(|period| period.start);
        periods.dedup_by(|later, earlier| {
            let touching = later.start <= earlier.end;
            if touching {
                earlier.end = earlier.end.max(later.end);
            }
            touching
        });
        Self(periods)
    }

    pub fn without(&self, more: impl IntoIterator<Item = Range<i32>>) -> Self {
        Self::excluding(self.0.iter().cloned().chain(more))
    }

    /// The number of these days that are left out.
    pub fn excluded_in(&self, days: &Range<i32>) -> i32 {
        let later = &self.0[self.0.partition_point(|period| period.end <= days.start)..];
        let overlap = |period: &Range<i32>| period.end.min(days.end) - period.start.max(days.start);
        later.iter().map(overlap).take_while(|&count| count > 0).sum()
    }

    /// The first day of the period that leaves `day` out, if one does.
    pub fn excluded_since(&self, day: i32) -> Option<i32> {
        let next = self.0.get(self.0.partition_point(|period| period.end <= day))?;
        (next.start <= day).then_some(next.start)
    }

    #[inline]
    pub fn observes_all(&self) -> bool {
        self.0.is_empty()
    }

    #[inline]
    pub fn is_observed(&self, day: i32) -> bool {
        self.excluded_since(day).is_none()
    }

    /// The number of observed days from day 0 up to, but not including, `day`.
    #[inline]
    pub fn observed_before(&self, day: i32) -> i32 {
        let begun = self.0.iter().take_while(|period| period.start < day);
        day.max(0) - begun.map(|period| period.end.min(day) - period.start).sum::<i32>()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn overlapping_periods_are_left_out_once() {
        let calendar = Calendar::excluding([8..12, -3..2, 10..11, 11..14]);
        let observed: Vec<i32> = (0..16).filter(|&day| calendar.is_observed(day)).collect();
        assert_eq!(observed, [2, 3, 4, 5, 6, 7, 14, 15]);
        assert_eq!([1, 9, 16].map(|day| calendar.observed_before(day)), [0, 6, 8]);
    }
}
