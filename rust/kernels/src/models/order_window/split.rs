//! The orders that are placed while a replenishment is awaited, by what can serve them.
//!
//! Time runs from the moment when the position reaches s. Type 1 is due before the replenishment
//! arrives, so stock on hand must serve it. Under continuous review, type 3 has a window of at
//! least the lead time, and type 2 is the rest. Under periodic review, types 2 and 3 are due within
//! a review period of the arrival, and are placed after and before the review; type 4 is due later.

use super::window::{LONGEST, Window};
use crate::math::quadrature::integrate;
use crate::outcome::{Result, within};

#[derive(Clone, Copy)]
pub struct Item<'a> {
    /// Orders per unit of time.
    pub rate: f64,
    pub lead_time: f64,
    pub window: Window<'a>,
}

#[derive(Clone, Copy, Default)]
pub struct Split {
    pub means: [f64; 4],
    pub first_variance: f64,
}

impl Item<'_> {
    pub fn checked(self) -> Result<Self> {
        Ok(Self {
            rate: within("rate", self.rate, 0.0..=1e15)?,
            lead_time: within("lead_time", self.lead_time, 0.0..=LONGEST)?,
            window: self.window.checked()?,
        })
    }

    /// The mean of type 1 under continuous review. The count is Poisson.
    #[inline]
    pub fn exposed(&self) -> f64 {
        self.rate * self.window.exposure(self.lead_time)
    }

    /// With no review period, review is continuous. Otherwise the wait for it is uniform.
    pub fn split(&self, review_period: Option<f64>) -> Split {
        let Self { rate, lead_time: lead, window } = *self;
        let Some(period) = review_period else {
            let (first, short) = (self.exposed(), rate * lead * window.share_before(lead));
            let means = [first, (short - first).max(0.0), rate * lead - short, 0.0];
            return Split { means, first_variance: first };
        };
        // Of the orders placed over a span t, rate H(t) are due within it. With T the lead time
        // plus the wait, `early` is E H(T) and `late` is E H(T + R), and each type is a difference
        // of such terms. Given T, type 1 is Poisson, so its variance is its mean plus rate^2 Var
        // H(T). Squares are taken about `middle` to avoid cancellation.
        let h = |span| window.exposure(span);
        let (middle, scale) = (h(lead + 0.5 * period), h(lead + 2.0 * period) + 1e-300);
        let terms = |part: f64| {
            let span = lead + part * period;
            [h(span), h(span + period), (h(span) - middle).powi(2)]
        };
        let tolerance = [1e-12 * scale, 1e-12 * scale, 1e-12 * scale * scale.min(period)];
        let [early, late, square] = integrate(terms, (0.0, 1.0), tolerance);
        let means = [
            early,
            h(lead + period) - h(lead) - h(period),
            late - early - h(lead + period) + h(lead),
            lead + 0.5 * period - late + h(period),
        ];
        let spread = (square - (early - middle).powi(2)).max(0.0);
        let means = means.map(|span| rate * span.max(0.0));
        Split { means, first_variance: means[0] + rate * rate * spread }
    }

    /// The rate at which each type is placed at a time. Over all times they add up to `split`.
    pub fn rates(&self, review_period: Option<f64>, time: f64) -> [f64; 4] {
        let Self { rate, lead_time: lead, window } = *self;
        let shares = match review_period {
            None if time < lead => {
                let (first, short) = (window.share_before(lead - time), window.share_before(lead));
                [first, short - first, 1.0 - short, 0.0]
            }
            Some(period) if time < lead + period => {
                // Over a range of waits: the chance of being due before `extra` past the arrival.
                let due = |(from, to): (f64, f64), extra: f64| {
                    let h = |wait| window.exposure(lead + wait + extra - time);
                    (h(to) - h(from)) / period
                };
                let (least, reviewed) = ((time - lead).max(0.0), time.min(period));
                let (all, after, before) = ((least, period), (least, reviewed), (reviewed, period));
                [
                    due(all, 0.0),
                    due(after, period) - due(after, 0.0),
                    due(before, period) - due(before, 0.0),
                    1.0 - least / period - due(all, period),
                ]
            }
            _ => [0.0; 4],
        };
        shares.map(|share| rate * share.max(0.0))
    }
}
