//! Cuts work into pieces of about equal cost, for threads to take in turn.

use std::ops::Range;

/// A number of jobs; or that and the rough cost of each, from 1.
pub trait Jobs {
    fn count(&self) -> usize;

    /// About so many consecutive pieces, each with its cost. A dear job is a piece of its own.
    fn pieces(&self, wanted: usize) -> Vec<(Range<usize>, f64)>;
}

impl Jobs for usize {
    fn count(&self) -> usize {
        *self
    }

    fn pieces(&self, wanted: usize) -> Vec<(Range<usize>, f64)> {
        let length = self.div_ceil(wanted).max(1);
        (0..*self).step_by(length).map(|start| (start..(start + length).min(*self), 1.0)).collect()
    }
}

impl<Cost: Fn(usize) -> f64> Jobs for (usize, Cost) {
    fn count(&self) -> usize {
        self.0
    }

    fn pieces(&self, wanted: usize) -> Vec<(Range<usize>, f64)> {
        let (count, cost_of) = self;
        let most = (0..*count).map(cost_of).sum::<f64>() / wanted as f64;
        let (mut pieces, mut start, mut sum) = (Vec::new(), 0, 0.0);
        for (job, cost) in (0..*count).map(cost_of).enumerate() {
            if sum + cost > most && job > start {
                pieces.push((start..job, sum));
                (start, sum) = (job, 0.0);
            }
            sum += cost;
        }
        pieces.extend((start < *count).then_some((start..*count, sum)));
        pieces
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_dear_job_stands_alone() {
        let pieces = (10, |job| if job == 6 { 91.0 } else { 1.0 }).pieces(20);
        assert_eq!(pieces, [(0..5, 5.0), (5..6, 1.0), (6..7, 91.0), (7..10, 3.0)]);
    }
}
