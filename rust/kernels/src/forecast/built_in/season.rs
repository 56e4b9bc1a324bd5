//! What a series did at this time of earlier years.

use super::series::{Series, Span};
use crate::demand::calendar::WEEK;
use crate::forecast::spans::Span as Cover;
use crate::tuning::{WEEKS_AFTER_COVER, WEEKS_BEFORE_COVER};

pub const YEAR: f64 = 52.0;

/// What is to be forecast, in weeks.
#[derive(Clone, Copy, PartialEq)]
pub struct Horizon {
    pub cover: f64,
    pub review_period: f64,
}

impl Horizon {
    #[inline(always)]
    pub fn new(Cover { cover, review_period, .. }: Cover) -> Self {
        Self { cover: cover / f64::from(WEEK), review_period: review_period / f64::from(WEEK) }
    }

    /// To the end of the last cover period that starts in this week, and at most a year.
    #[inline(always)]
    fn reach(self) -> f64 {
        (self.cover + (1.0 - self.review_period).max(0.0)).min(YEAR)
    }
}

/// The spans around a cover period.
#[derive(Clone, Copy)]
pub struct Season {
    pub before: Span,
    pub coming: Span,
    /// The end of it, which today's order is the first to serve.
    pub served: Span,
    /// It and two weeks on either side.
    pub around: Span,
    /// When stock that is left over would have to sell.
    pub after: Span,
}

impl Season {
    #[inline(always)]
    pub fn years_ago(years: f64, series: &Series, now: f64, horizon: Horizon) -> Self {
        let (start, reach) = (now - years * YEAR, horizon.reach());
        let span = |from: f64, until: f64| series.between(start + from, now.min(start + until));
        Self {
            before: span(-WEEKS_BEFORE_COVER, 0.0),
            coming: span(0.0, reach),
            served: span((reach - horizon.review_period.max(1.0)).max(0.0), reach),
            around: span(-2.0, reach + 2.0),
            after: span(reach, reach + WEEKS_AFTER_COVER),
        }
    }

    /// Two and three years ago, together.
    #[inline(always)]
    pub fn earlier(series: &Series, now: f64, horizon: Horizon) -> Self {
        let second = Self::years_ago(2.0, series, now, horizon);
        if now + horizon.reach() <= 3.0 * YEAR {
            return second;
        }
        let third = Self::years_ago(3.0, series, now, horizon);
        Self {
            before: second.before.and(third.before),
            coming: second.coming.and(third.coming),
            served: second.served.and(third.served),
            around: second.around.and(third.around),
            after: second.after.and(third.after),
        }
    }
}

/// From 0 to 1: how much of the cover period of so many years ago came after the week `first`.
#[inline(always)]
pub fn share_on_file(years: f64, first: usize, now: f64, horizon: Horizon) -> f64 {
    ((now - years * YEAR - first as f64) / horizon.reach() + 1.0).clamp(0.0, 1.0)
}
