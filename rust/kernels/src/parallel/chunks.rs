//! Cuts work into chunks of about equal cost, for threads to take in turn.

use std::ops::Range;

/// Work to divide: a number of jobs, perhaps with a rough cost of 1 or more for each.
pub trait Jobs {
    fn count(&self) -> usize;

    /// About `wanted` consecutive chunks, each with its cost. An expensive job is a chunk of its
    /// own.
    fn chunks(&self, wanted: usize) -> Vec<(Range<usize>, f64)>;
}

impl Jobs for usize {
    fn count(&self) -> usize {
        *self
    }

    fn chunks(&self, wanted: usize) -> Vec<(Range<usize>, f64)> {
        let length = self.div_ceil(wanted).max(1);
        (0..*self).step_by(length).map(|start| (start..(start + length).min(*self), 1.0)).collect()
    }
}

impl<Cost: Fn(usize) -> f64> Jobs for (usize, Cost) {
    fn count(&self) -> usize {
        self.0
    }

    fn chunks(&self, wanted: usize) -> Vec<(Range<usize>, f64)> {
        let (count, cost_of) = self;
        let most = (0..*count).map(cost_of).sum::<f64>() / wanted as f64;
        let (mut chunks, mut start, mut sum) = (Vec::new(), 0, 0.0);
        for (job, cost) in (0..*count).map(cost_of).enumerate() {
            if sum + cost > most && job > start {
                chunks.push((start..job, sum));
                (start, sum) = (job, 0.0);
            }
            sum += cost;
        }
        chunks.extend((start < *count).then_some((start..*count, sum)));
        chunks
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_expensive_job_stands_alone() {
        let chunks = (10, |job| if job == 6 { 91.0 } else { 1.0 }).chunks(20);
        assert_eq!(chunks, [(0..5, 5.0), (5..6, 1.0), (6..7, 91.0), (7..10, 3.0)]);
    }
}
