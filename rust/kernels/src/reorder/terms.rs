//! How an item is ordered, and what its customers do when it is short.

use strum::{EnumString, VariantArray, VariantNames};

use crate::conventions::{DO_NOT_STOCK, Lines};
use crate::demand::pattern::is_multimodal;
use crate::demand::sizes::SizeLaw;
use crate::limits;
use crate::outcome::{Result, require};

#[derive(Clone, Copy, Debug, PartialEq, Eq, EnumString, VariantArray, VariantNames)]
#[strum(serialize_all = "snake_case")]
pub enum Shortage {
    Lost,
    Backorder,
    Conditional,
}

#[derive(Clone, Copy, Debug)]
pub struct Terms {
    pub review_period: f64,
    pub lead_time: f64,
    /// Only calibrated levels and their replay allow for it.
    pub lead_time_sd: f64,
    pub pack: Pack,
    pub shortage: Shortage,
    pub lines: Lines,
}

impl Terms {
    #[inline(always)]
    pub fn new(
        review_period: f64,
        lead_time: f64,
        pack: Pack,
        shortage: Shortage,
        lines: Lines,
    ) -> Result<Self> {
        require!(
            (1e-9..=1e9).contains(&review_period),
            "review_period must be from 1e-9 to 1e9, got {review_period}"
        );
        require!(
            (0.0..=1e9).contains(&lead_time),
            "lead_time must be from 0 to 1e9, got {lead_time}"
        );
        require!(
            lead_time <= review_period * f64::from(limits::DAYS),
            "lead_time must be at most {} review periods, got {lead_time} for a review_period of \
             {review_period}",
            limits::DAYS
        );
        Ok(Self { review_period, lead_time, lead_time_sd: 0.0, pack, shortage, lines })
    }

    /// The time that an order placed now must cover.
    pub fn cover(&self) -> f64 {
        self.review_period + self.lead_time
    }

    pub fn starting_stock(&self, reorder_point: i64) -> i64 {
        if reorder_point == DO_NOT_STOCK { 0 } else { reorder_point + self.pack.moq }
    }
}

/// The minimum and incremental order quantities.
#[derive(Clone, Copy, Debug)]
pub struct Pack {
    pub moq: i64,
    pub ioq: i64,
}

impl Pack {
    #[inline(always)]
    pub fn new(moq: i64, ioq: i64) -> Result<Self> {
        for (name, units) in [("moq", moq), ("ioq", ioq)] {
            require!(
                (1..=limits::PACK).contains(&units),
                "{name} must be from 1 to {}, got {units}",
                limits::PACK
            );
        }
        Ok(Self { moq, ioq })
    }

    /// Nothing above the reorder point; else `moq` and as few `ioq` as lift the position above it.
    #[inline]
    pub fn order(&self, position: i64, reorder_point: i64) -> i64 {
        let needed = reorder_point + 1 - position;
        if needed <= 0 {
            0
        } else if needed <= self.moq {
            self.moq
        } else {
            self.moq + ((needed - self.moq) as u64).next_multiple_of(self.ioq as u64) as i64
        }
    }

    /// The least order of at least these units.
    pub fn at_least(&self, units: i64) -> i64 {
        self.order(1, units.max(1))
    }

    /// How far above the reorder point an order can lift the position.
    pub fn reach(&self) -> i64 {
        self.moq.max(self.ioq)
    }
}

/// Which short lines wait for stock. The others are lost.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Patience {
    above: i64,
    single_units: bool,
}

impl Patience {
    pub const NEVER: Self = Self { above: i64::MAX, single_units: false };
    pub const ALWAYS: Self = Self { above: 0, single_units: true };
    /// Under conditional back-ordering, lines above this many times the mean size wait.
    const LARGE_LINE_FACTOR: f64 = 3.0;

    /// `sizes` is only asked for under conditional back-ordering.
    pub fn new(shortage: Shortage, sizes: impl FnOnce() -> Option<SizeLaw>) -> Self {
        match shortage {
            Shortage::Lost => Self::NEVER,
            Shortage::Backorder => Self::ALWAYS,
            Shortage::Conditional => sizes().map_or(Self::NEVER, |sizes| Self {
                above: (Self::LARGE_LINE_FACTOR * sizes.mean() + 1e-9) as i64,
                single_units: is_multimodal(&sizes),
            }),
        }
    }

    #[inline]
    pub fn waits(&self, quantity: i64) -> bool {
        (quantity > self.above) | (self.single_units & (quantity == 1))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_order_is_the_least_that_lifts_the_position_above_the_reorder_point() {
        for (moq, ioq) in [(1, 1), (6, 6), (10, 4), (3, 7)] {
            for position in -20..20 {
                let offered = std::iter::once(0).chain((0..).map(|packs| moq + packs * ioq));
                let least = offered.into_iter().find(|order| position + order > 12);
                assert_eq!(Some(Pack { moq, ioq }.order(position, 12)), least);
            }
        }
    }
}
