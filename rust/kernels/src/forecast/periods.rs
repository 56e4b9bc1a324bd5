//! Amounts by period, and their sums over spans that need not begin or end with a period.

/// From `start` up to `end`. Each amount is spread evenly over that time.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Period<const N: usize> {
    pub start: f64,
    pub end: f64,
    pub amounts: [f64; N],
}

impl<const N: usize> Period<N> {
    /// The part that lies within a span, if any does.
    fn within(&self, from: f64, until: f64) -> Option<Self> {
        let (start, end) = (self.start.max(from), self.end.min(until));
        let share_of = |amount: f64| amount * (end - start) / (self.end - self.start);
        (start < end).then(|| Self { start, end, amounts: self.amounts.map(share_of) })
    }
}

/// The time within a span that the periods cover, and the sums of their amounts there.
/// The periods are in rising order, and do not overlap.
pub fn sum<const N: usize>(periods: &[Period<N>], from: f64, until: f64) -> (f64, [f64; N]) {
    let (mut covered, mut sums) = (0.0, [0.0; N]);
    let later = &periods[periods.partition_point(|period| period.end <= from)..];
    for part in later.iter().map_while(|period| period.within(from, until)) {
        covered += part.end - part.start;
        sums.iter_mut().zip(part.amounts).for_each(|(sum, amount)| *sum += amount);
    }
    (covered, sums)
}

/// Puts a period in place of whatever the list had for its time.
pub fn overwrite<const N: usize>(periods: &mut Vec<Period<N>>, new: Period<N>) {
    let first = periods.partition_point(|period| period.end <= new.start);
    let end = periods.partition_point(|period| period.start < new.end);
    let overlapped = &periods[first..end];
    let before = overlapped.first().and_then(|old| old.within(f64::MIN, new.start));
    let after = overlapped.last().and_then(|old| old.within(new.end, f64::MAX));
    periods.splice(first..end, [before, Some(new), after].into_iter().flatten());
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_later_period_replaces_just_its_own_time() {
        let period = |start, end, amount| Period { start, end, amounts: [amount] };
        let mut periods = vec![period(0.0, 7.0, 70.0), period(7.0, 14.0, 7.0)];
        overwrite(&mut periods, period(5.0, 9.0, 400.0));
        overwrite(&mut periods, period(20.0, 21.0, 1000.0));
        assert_eq!(sum(&periods, 0.0, 14.0), (14.0, [50.0 + 400.0 + 5.0]));
        assert_eq!(sum(&periods, 8.0, 30.0), (7.0, [100.0 + 5.0 + 1000.0]));
    }
}
