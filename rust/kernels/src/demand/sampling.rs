//! Draws order lines.

use rand::SeedableRng;
use rand_distr::weighted::WeightedAliasIndex;
use rand_distr::{Distribution, Exp1};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::Demand;
use super::line::Line;
use crate::outcome::{Error, Result};

pub struct Sampler<'a> {
    demand: Demand<'a>,
    size_index: WeightedAliasIndex<f64>,
    generator: Xoshiro256PlusPlus,
}

impl<'a> Sampler<'a> {
    pub fn new(demand: Demand<'a>, seed: u64) -> Result<Self> {
        let chances = demand.sizes.terms().iter().map(|&(_, chance)| chance).collect();
        let size_index = WeightedAliasIndex::new(chances)
            .map_err(|error| Error::Invalid(format!("sizes cannot be sampled: {error}")))?;
        Ok(Self { demand, size_index, generator: Xoshiro256PlusPlus::seed_from_u64(seed) })
    }

    /// From time 0, without end.
    pub fn lines(mut self) -> impl Iterator<Item = Line> {
        let (mut time, mean_gap) = (0.0, 1.0 / self.demand.rate);
        let sizes = self.demand.sizes.terms();
        std::iter::repeat_with(move || {
            let gap: f64 = Exp1.sample(&mut self.generator);
            time += gap * mean_gap;
            Line::new(time, sizes[self.size_index.sample(&mut self.generator)].0 as i64)
        })
    }
}
