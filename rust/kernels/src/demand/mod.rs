//! What customers ask for: recorded, fitted and drawn.

pub mod calendar;
pub mod compound;
pub mod facts;
pub mod fit;
pub mod grid;
mod history;
pub mod line;
pub mod pattern;
pub mod sales;
pub mod sampling;
pub mod scored;
pub mod sizes;
pub mod stage;
pub mod stationarity;
pub mod totals;
pub mod windows;

use crate::outcome::{Result, require};
use sizes::SizeLaw;

/// Order lines that arrive at a steady rate. Any one time unit will do.
#[derive(Clone, Copy)]
pub struct Demand<'a> {
    pub rate: f64,
    pub sizes: &'a SizeLaw,
}

impl<'a> Demand<'a> {
    pub fn new(rate: f64, sizes: &'a SizeLaw) -> Result<Self> {
        require!((0.0..=1e15).contains(&rate), "rate must be from 0 to 1e15, got {rate}");
        Ok(Self { rate, sizes })
    }

    /// Units per unit of time.
    pub fn mean(&self) -> f64 {
        self.rate * self.sizes.mean()
    }

    /// Variance per unit of time, if lines arrive as a Poisson process.
    pub fn variance(&self) -> f64 {
        self.rate * self.sizes.moment(2)
    }
}
