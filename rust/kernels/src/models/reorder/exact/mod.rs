//! The long-run law of stock under (R,s,nQ): exact where that is affordable, else simulated.

mod backorders;
mod depletion;
mod lost_sales;
mod open_orders;
mod split_lines;

use backorders::KeptLaw;
use lost_sales::Chain;

use super::measures::Measures;
use super::simulation::{self, Precision};
use super::terms::Terms;
use crate::conventions::{DO_NOT_STOCK, Lines, Shortage};
use crate::demand::Demand;
use crate::limits;
use crate::outcome::{Error, Result};
use crate::parallel::batch::Batch;

/// What one evaluation may cost.
#[derive(Clone, Copy)]
pub struct Effort {
    /// Multiplications, roughly, that an exact answer may take.
    pub work: f64,
    /// The precision of the simulation that is used when the exact answer would take more.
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

/// One reorder point's fill rate. Its other measures may be still to work out.
pub struct Trial {
    pub reorder_point: i64,
    pub fill_rate: f64,
    pub exact: bool,
    rest: Rest,
}

enum Rest {
    Known(Measures),
    /// The law of stock at a review.
    FromChain(Vec<f64>),
}

/// Evaluates a model at several reorder points, which share what they can.
pub struct Trials<'a> {
    pub model: Model<'a>,
    chain: Option<Chain>,
    /// Under back-orders: the law of the demand that net stock has met since its review.
    demand_law: Vec<f64>,
    /// Levels to leave room for, above those of the first trial.
    headroom: usize,
}

impl<'a> Trials<'a> {
    pub fn new(model: Model<'a>, headroom: usize) -> Self {
        Self { model, chain: None, demand_law: Vec::new(), headroom }
    }

    /// The least reorder point that meets the target, where that can be read off without trials.
    pub fn read_off(&mut self, target: f64) -> Option<i64> {
        let model = &self.model;
        if model.terms.shortage != Shortage::Backorder || !model.is_monotone() {
            return None;
        }
        backorders::least_level(model, target, &mut self.demand_law)
    }

    pub fn at(&mut self, reorder_point: i64) -> Result<Trial> {
        let (model, levels) = (&self.model, self.model.levels(reorder_point));
        if levels > limits::STOCK_LEVELS {
            return Err(Error::TooLarge);
        }
        if !model.has_chain(reorder_point) {
            let known =
                model.without_chain(reorder_point, (&mut self.demand_law, self.headroom))?;
            let (fill_rate, exact) = (known.fill_rate, known.exact);
            return Ok(Trial { reorder_point, fill_rate, exact, rest: Rest::Known(known) });
        }
        let chain = match self.chain.take().filter(|chain| chain.levels >= levels) {
            Some(chain) => chain,
            None => Chain::new(model, levels + self.headroom)?,
        };
        let law = self.chain.insert(chain).at_review(model, reorder_point)?;
        let fill_rate = lost_sales::fill_rate(model, reorder_point, &law);
        Ok(Trial { reorder_point, fill_rate, exact: true, rest: Rest::FromChain(law) })
    }

    /// All measures of a trial, which must have come from `self.at`.
    pub fn measures(&self, trial: Trial) -> Measures {
        let model = &self.model;
        match (trial.rest, &self.chain) {
            (Rest::FromChain(at_review), Some(chain)) => {
                let law = chain.stock_law(model, trial.reorder_point, at_review);
                Measures::new(law, model.demand.sizes, model.terms.lines, true)
            }
            (Rest::Known(measures), _) => measures,
            (Rest::FromChain(_), None) => unreachable!("a chain is only ever replaced"),
        }
    }
}

impl Model<'_> {
    pub fn evaluate(&self, reorder_point: i64) -> Result<Measures> {
        let mut trials = Trials::new(*self, 0);
        let trial = trials.at(reorder_point)?;
        Ok(trials.measures(trial))
    }

    /// Its lines are served unit by unit and its orders are whole packs. A higher reorder point then
    /// never serves less: by any time it has ordered at least as much, and so has sold at least as much.
    pub fn is_monotone(&self) -> bool {
        self.serves_by_the_unit() && self.terms.pack.moq == self.terms.pack.ioq
    }

    fn serves_by_the_unit(&self) -> bool {
        self.splits_lines() || self.demand.sizes.largest() == 1
    }

    fn has_chain(&self, reorder_point: i64) -> bool {
        self.terms.shortage == Shortage::Lost
            && self.terms.lead_time <= self.terms.review_period
            && !self.stands_still(reorder_point)
            && Chain::is_affordable(self, self.levels(reorder_point))
    }

    fn stands_still(&self, reorder_point: i64) -> bool {
        let never_ordered = reorder_point == DO_NOT_STOCK && self.terms.shortage == Shortage::Lost;
        never_ordered || self.lines_per_review() < 1e-30
    }

    fn without_chain(&self, reorder_point: i64, kept: KeptLaw) -> Result<Measures> {
        let Self { demand, terms, effort, seed, batch } = *self;
        let (law, exact) = match self.computed_law(reorder_point, kept)? {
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
    fn computed_law(&self, reorder_point: i64, kept: KeptLaw) -> Result<Option<(Vec<f64>, bool)>> {
        if self.stands_still(reorder_point) {
            let mut law = vec![0.0; self.terms.starting_stock(reorder_point) as usize];
            law.push(1.0);
            return Ok(Some((law, true)));
        }
        let exactly = |law: Option<Vec<f64>>| law.map(|law| (law, true));
        match self.terms.shortage {
            Shortage::Lost if self.terms.lead_time <= self.terms.review_period => Ok(None),
            Shortage::Lost => open_orders::stock_law(self, reorder_point).map(exactly),
            Shortage::Backorder => backorders::stock_law(self, reorder_point, kept),
            Shortage::Conditional => Ok(None),
        }
    }

    /// The number of values, from 0, that the position can take after a review.
    pub fn levels(&self, reorder_point: i64) -> usize {
        (reorder_point + self.terms.pack.reach() + 1) as usize
    }

    fn lines_per_review(&self) -> f64 {
        self.demand.rate * self.terms.review_period
    }

    fn splits_lines(&self) -> bool {
        self.terms.lines == Lines::Split
    }
}
