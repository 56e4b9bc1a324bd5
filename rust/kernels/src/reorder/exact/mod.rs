//! The long-run law of stock under (R,s,nQ): exact where that is affordable, else simulated.

mod backorders;
mod depletion;
mod lost_sales;
mod open_orders;

use super::measures::Measures;
use super::simulation::{self, Precision};
use super::terms::{Shortage, Terms};
use crate::batch::Batch;
use crate::conventions::{DO_NOT_STOCK, Lines};
use crate::demand::Demand;
use crate::limits;
use crate::outcome::{Error, Result};

/// What one evaluation may cost.
#[derive(Clone, Copy)]
pub struct Effort {
    /// Multiplications, roughly, that an exact answer may take.
    pub work: f64,
    /// Of the simulation that stands in for it beyond that.
    pub precision: Precision,
}

impl Effort {
    /// For the model functions, whose inputs are taken as known.
    pub const THOROUGH: Self = Self {
        work: 2e9,
        precision: Precision { standard_error: 6e-4, least_lines: 3e5, most_lines: 5e7 },
    };
    /// For a catalogue, where the error of fitting is far larger than this.
    pub const QUICK: Self = Self {
        work: 4e6,
        precision: Precision { standard_error: 3e-3, least_lines: 6e3, most_lines: 3e4 },
    };
}

/// One item, to be evaluated at any reorder point.
#[derive(Clone, Copy)]
pub struct Model<'a> {
    pub demand: Demand<'a>,
    pub terms: Terms,
    pub effort: Effort,
    pub seed: u64,
    pub batch: &'a Batch<'a>,
}

impl Model<'_> {
    pub fn evaluate(&self, reorder_point: i64) -> Result<Measures> {
        let Self { demand, terms, effort, seed, batch } = *self;
        if self.levels(reorder_point) > limits::STOCK_LEVELS {
            return Err(Error::TooLarge);
        }
        let (law, exact) = match self.computed_law(reorder_point)? {
            Some(computed) => computed,
            None => {
                let precision = effort.precision;
                (
                    simulation::stock_law(demand, terms, reorder_point, precision, seed, batch)?,
                    false,
                )
            }
        };
        Ok(Measures::new(law, demand.sizes, terms.lines, exact))
    }

    /// The law and whether it is exact, or None where only a simulation will do.
    fn computed_law(&self, reorder_point: i64) -> Result<Option<(Vec<f64>, bool)>> {
        let never_ordered = reorder_point == DO_NOT_STOCK && self.terms.shortage == Shortage::Lost;
        if never_ordered || self.lines_per_review() < 1e-30 {
            let mut law = vec![0.0; self.terms.starting_stock(reorder_point) as usize];
            law.push(1.0);
            return Ok(Some((law, true)));
        }
        let exactly = |law: Option<Vec<f64>>| law.map(|law| (law, true));
        match self.terms.shortage {
            Shortage::Lost if self.terms.lead_time <= self.terms.review_period => {
                lost_sales::stock_law(self, reorder_point).map(exactly)
            }
            Shortage::Lost => open_orders::stock_law(self, reorder_point).map(exactly),
            Shortage::Backorder => backorders::stock_law(self, reorder_point),
            Shortage::Conditional => Ok(None),
        }
    }

    /// The number of values, from 0, that the position can take after a review.
    fn levels(&self, reorder_point: i64) -> usize {
        (reorder_point + self.terms.pack.reach() + 1) as usize
    }

    fn lines_per_review(&self) -> f64 {
        self.demand.rate * self.terms.review_period
    }

    fn splits_lines(&self) -> bool {
        self.terms.lines == Lines::Split
    }
}
