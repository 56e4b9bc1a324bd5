//! Takes packs off an order, those that serve least first.

use super::request::Request;
use crate::math::knapsack::Ladder;
use crate::math::logistic::CensoredLogistic;

/// The packs of one item's order, from the last down. A cut's cost is the worth of the units that
/// then go short.
pub struct Cuts {
    cover: CensoredLogistic,
    /// The level against `cover` with nothing ordered.
    base: f64,
    units: i64,
    moq: i64,
    ioq: i64,
    /// The steps of `ioq` that can be cut, and whether the last `moq` can go after them.
    later: i64,
    whole: bool,
    /// What each unit that is cut frees.
    frees: f64,
    pub worth: f64,
}

impl Cuts {
    /// Down to `kept` units, which is nothing or an order in whole packs.
    pub fn of(request: &Request, kept: i64, frees: f64) -> Self {
        let Request { stock, units, prospect, .. } = *request;
        let (moq, ioq) = (prospect.pack.moq.min(units), prospect.pack.ioq);
        let can_go = frees > 0.0 && units > kept;
        Self {
            cover: prospect.cover,
            base: prospect.against_cover(stock.position as f64),
            units,
            moq,
            ioq,
            later: if can_go { (units - moq.max(kept)) / ioq } else { 0 },
            whole: can_go && kept == 0,
            frees,
            worth: prospect.worth,
        }
    }

    /// The units that are left after so many cuts.
    #[inline]
    pub fn left(&self, cuts: i64) -> i64 {
        if cuts > self.later { 0 } else { self.units - cuts * self.ioq }
    }

    /// The cost per amount of one cut, counted from 1.
    pub fn rate_of(&self, cut: i64) -> f64 {
        let (before, after) = (self.left(cut - 1), self.left(cut));
        self.worth * (self.short(after) - self.short(before))
            / (self.frees * (before - after) as f64)
    }

    pub fn highest_rate(&self) -> f64 {
        if self.steps() == 0 { 0.0 } else { self.rate_of(self.steps()) }
    }

    /// The number of packs whose units have a chance of selling below that of this logit.
    #[inline]
    pub fn below_logit(&self, logit: f64) -> i64 {
        self.above(|width| self.cover.level_at_logit(logit, width))
    }

    /// The number of packs that start above a level, which depends on a pack's units.
    #[inline]
    fn above(&self, level: impl Fn(f64) -> f64) -> i64 {
        if self.steps() == 0 {
            return 0;
        }
        let ioq = self.ioq as f64;
        let cuts = ((self.base + self.units as f64 - level(ioq)) / ioq).max(0.0) as i64;
        if cuts < self.later || !self.whole {
            return cuts.min(self.later);
        }
        let last_goes = if self.moq == self.ioq {
            cuts > self.later
        } else {
            self.base >= level(self.moq as f64)
        };
        self.later + i64::from(last_goes)
    }

    #[inline]
    fn short(&self, units: i64) -> f64 {
        self.cover.loss(self.base + units as f64)
    }
}

impl Ladder for Cuts {
    fn steps(&self) -> i64 {
        self.later + i64::from(self.whole)
    }

    #[inline]
    fn amount(&self, cuts: i64) -> f64 {
        self.frees * (self.units - self.left(cuts)) as f64
    }

    fn cost(&self, cuts: i64) -> f64 {
        if cuts == 0 {
            0.0
        } else {
            self.worth * (self.short(self.left(cuts)) - self.short(self.units))
        }
    }

    #[inline]
    fn steps_within(&self, rate: f64) -> i64 {
        let share = rate * self.frees / self.worth;
        if share >= 1.0 {
            return self.steps();
        }
        // Below a level of 0, every unit serves a customer who is waiting.
        self.above(|width| self.cover.level_saving(share, width).max(-share * width))
    }
}
