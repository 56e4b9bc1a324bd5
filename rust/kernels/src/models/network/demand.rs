//! Draws each day's demand: the node of every unit, in the order of arrival.

use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_distr::weighted::WeightedAliasIndex;
use rand_distr::{Distribution, Poisson};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::outcome::{Error, Result};

pub type Generator = Xoshiro256PlusPlus;

/// One of many independent streams of a seed.
pub fn generator(seed: u64, stream: u64) -> Generator {
    let mixed = Generator::seed_from_u64(seed).random::<u64>();
    Generator::seed_from_u64(mixed ^ stream.wrapping_mul(0xD134_2543_DE82_EF95))
}

/// Independent negative binomial laws at all nodes, drawn as Poisson batches of logarithmic size.
/// Where the variance is not above the mean they are Poisson laws, and with none demand is constant.
pub struct Demand<'a> {
    mean: f64,
    shares: &'a [f64],
    nodes: WeightedAliasIndex<f64>,
    batches: Option<Poisson<f64>>,
    /// The log of the mean over the variance.
    log_ratio: f64,
}

/// The units of consecutive days.
#[derive(Default)]
pub struct Days {
    pub units: Vec<u32>,
    /// Where each day starts, and where the last ends.
    pub starts: Vec<usize>,
}

impl Days {
    #[inline]
    pub fn between(&self, first: usize, end: usize) -> &[u32] {
        &self.units[self.starts[first]..self.starts[end]]
    }
}

impl<'a> Demand<'a> {
    pub fn new(mean: f64, variance: f64, shares: &'a [f64]) -> Result<Self> {
        let nodes = WeightedAliasIndex::new(shares.to_vec())
            .map_err(|error| Error::Invalid(format!("the shares cannot be sampled: {error}")))?;
        let ratio = (mean / variance).min(1.0 - 1e-12);
        // With q = mean / variance, a logarithmic batch has a mean of -(1 - q) / (q ln q) units.
        let rate = -mean * ratio * ratio.ln() / (1.0 - ratio);
        let batches = Poisson::new(rate).ok().filter(|_| variance > 0.0);
        Ok(Self { mean, shares, nodes, batches, log_ratio: ratio.ln() })
    }

    pub fn draw(&self, count: usize, generator: &mut Generator) -> Days {
        let mut days = Days { units: Vec::new(), starts: vec![0] };
        let mut owed = vec![0.0; if self.batches.is_some() { 0 } else { self.shares.len() }];
        for day in 0..count {
            match &self.batches {
                Some(batches) => {
                    for _ in 0..batches.sample(generator) as usize {
                        let node = self.nodes.sample(generator) as u32;
                        days.units.extend(std::iter::repeat_n(node, self.batch_size(generator)));
                    }
                    days.units[days.starts[day]..].shuffle(generator);
                }
                None => {
                    let so_far = (self.mean * (day + 1) as f64 + 1e-9) as usize;
                    days.units.resize_with(so_far, || self.most_owed(&mut owed));
                }
            }
            days.starts.push(days.units.len());
        }
        days
    }

    /// A logarithmic size by Kemp's (1981) method: a geometric law whose parameter is itself drawn.
    #[inline]
    fn batch_size(&self, generator: &mut Generator) -> usize {
        let chance = 1.0 - generator.random::<f64>();
        if chance >= -self.log_ratio {
            return 1;
        }
        let going_on = -(self.log_ratio * generator.random::<f64>()).exp_m1();
        if chance >= going_on { 1 } else { 1 + (chance.ln() / going_on.ln()) as usize }
    }

    /// Constant demand goes to the node that is furthest behind its share.
    fn most_owed(&self, owed: &mut [f64]) -> u32 {
        owed.iter_mut().zip(self.shares).for_each(|(owed, share)| *owed += share);
        let node = (0..owed.len()).max_by(|&a, &b| owed[a].total_cmp(&owed[b])).unwrap_or(0);
        owed[node] -= 1.0;
        node as u32
    }
}
