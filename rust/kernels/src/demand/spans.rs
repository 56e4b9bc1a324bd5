//! Sums of an item's values by period, over spans that need not begin or end with a period.

/// Periods in rising order, each from its start up to its end.
pub struct Series<'a> {
    pub starts: &'a [f64],
    pub ends: &'a [f64],
    pub values: &'a [f64],
}

impl Series<'_> {
    /// A part of a period has its share of the value. NaN unless the periods cover the span.
    pub fn sum(&self, from: f64, until: f64) -> f64 {
        let (mut reached, mut sum) = (from, 0.0);
        for period in self.ends.partition_point(|&end| end <= from)..self.ends.len() {
            let (start, end) = (self.starts[period], self.ends[period]);
            if reached >= until || start > reached {
                break;
            }
            sum += self.values[period] * (end.min(until) - reached) / (end - start);
            reached = end;
        }
        if reached >= until { sum } else { f64::NAN }
    }
}
