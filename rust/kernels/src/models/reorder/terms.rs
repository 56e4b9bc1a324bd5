//! How an item is ordered, and what its customers do when it is short.

use crate::conventions::{DO_NOT_STOCK, Lines, Shortage};
use crate::limits;
use crate::ordering::pack::Pack;
use crate::outcome::{Result, require};

#[derive(Clone, Copy, Debug)]
pub struct Terms {
    pub review_period: f64,
    pub lead_time: f64,
    /// The deviation of the lead time. The exact model and the formulas take it as 0.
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

    /// The cover period R + L: the time until the next review's order arrives.
    pub fn cover(&self) -> f64 {
        self.review_period + self.lead_time
    }

    pub fn starting_stock(&self, reorder_point: i64) -> i64 {
        if reorder_point == DO_NOT_STOCK { 0 } else { reorder_point + self.pack.moq }
    }
}
