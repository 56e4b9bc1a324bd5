//! Runs a policy unit by unit. A day is: deliveries, the review, demand, and shifts of stock.
//!
//! Demand, shifts and projections have their own random streams, so that policies which are run
//! with one seed meet the same customers.

use rand::seq::SliceRandom;
use rand_distr::{Binomial, Distribution};

use super::allocation::Allocator;
use super::demand::{Demand, Generator, generator};
use super::diagnostics::whiplash;
use super::item::Item;
use super::projection::{Arrival, Projector};
use super::split::split;
use crate::ordering::pack::Pack;
use crate::outcome::{Error, Result, require};
use crate::parallel::batch::Batch;

/// A replication draws enough demand for this many projections, and all of its projections sample
/// their paths from that.
const PATH_SUPPLY: usize = 8;
const MOST_UNITS: f64 = 2e8;

#[derive(Clone, Copy)]
pub struct Experiment<'a> {
    pub item: &'a Item,
    pub shift_probability: f64,
    /// Review periods before measuring, and measured.
    pub warmup: usize,
    pub periods: usize,
    /// The paths in a projection. With None, each site orders up to its local level.
    pub paths: Option<usize>,
    /// The starting stock. By default the network's order-up-to level, split as the local levels
    /// are.
    pub on_hand: Option<&'a [i64]>,
    pub seed: u64,
}

#[derive(Default)]
pub struct Replication {
    pub shipped: i64,
    pub spilled: i64,
    pub lost: i64,
    pub cost: f64,
    /// The part of `cost` above that of shipping from the cheapest site.
    pub spillover_cost: f64,
    pub whiplash: f64,
    /// `[review][site]`: stock on hand, and what was ordered.
    pub stock: Vec<i64>,
    pub orders: Vec<i64>,
}

struct Shifts {
    pairs: Vec<(usize, usize)>,
    count: Option<Binomial>,
    generator: Generator,
}

impl Shifts {
    fn new(sites: usize, probability: f64, generator: Generator) -> Self {
        let pairs: Vec<_> =
            (0..sites * sites).map(|k| (k / sites, k % sites)).filter(|(a, b)| a != b).collect();
        let count =
            Binomial::new(pairs.len() as u64, probability).ok().filter(|_| probability > 0.0);
        Self { pairs, count, generator }
    }

    /// For each ordered pair, in random order and by chance, all stock moves from one to the other.
    fn apply(&mut self, shelves: &mut [i64]) {
        let Some(count) = self.count.map(|law| law.sample(&mut self.generator)) else { return };
        for &mut (from, to) in self.pairs.partial_shuffle(&mut self.generator, count as usize).0 {
            shelves[to] += std::mem::take(&mut shelves[from]);
        }
    }
}

impl Experiment<'_> {
    pub fn run(&self, targets: &[f64], replication: u64, batch: &Batch) -> Result<Replication> {
        let Self { item, warmup, periods, seed, .. } = *self;
        let (coverage, sites, period) = (&item.coverage, item.coverage.sites, item.review_period);
        let (days, variance) = ((warmup + periods) * period, item.deviation.powi(2));
        require!(
            targets.len() == sites && self.on_hand.is_none_or(|stock| stock.len() == sites),
            "every site must have its stock and target"
        );
        if days as f64 * (1.0 + item.mean) + 10.0 * variance / item.mean.max(1e-300) > MOST_UNITS {
            return Err(Error::TooLarge);
        }
        let stream = |purpose: u64| generator(seed, 3 * replication + purpose);
        let demand = Demand::new(item.mean, variance, &coverage.shares)?.draw(days, &mut stream(0));
        let mut shifts = Shifts::new(sites, self.shift_probability, stream(1));
        let projector = self.paths.map(|paths| Projector::new(item, paths, PATH_SUPPLY, stream(2)));
        let mut allocator =
            Allocator::new(item, targets, projector.transpose()?, Pack { moq: 1, ioq: 1 });

        let (mut shelves, mut arrivals) = (coverage.shelves(), Vec::<Arrival>::new());
        match self.on_hand {
            Some(given) => shelves[..sites].copy_from_slice(given),
            None => split(
                item.base_stock(),
                &vec![0.0; sites],
                &item.local_levels(),
                &mut shelves[..sites],
            ),
        }
        let mut result = Replication::default();
        for day in 0..days {
            if day == warmup * period {
                result = Replication::default();
            }
            receive(&mut arrivals, day % period, &mut shelves);
            if day % period == 0 {
                batch.check()?;
                allocator.review(&shelves[..sites], &arrivals);
                result.stock.extend(&shelves[..sites]);
                result.orders.extend(&allocator.orders);
                let orders = allocator.orders.iter().enumerate().filter(|(_, units)| **units > 0);
                arrivals.extend(orders.map(|(site, &units)| Arrival {
                    day: item.lead_times[site],
                    site,
                    units,
                }));
                receive(&mut arrivals, 0, &mut shelves);
            }
            for &node in demand.between(day, day + 1) {
                let choice = coverage.serve(&mut shelves, node);
                result.add(coverage.cost(node, choice), choice);
            }
            shifts.apply(&mut shelves);
            if (day + 1) % period == 0 {
                arrivals.iter_mut().for_each(|open| open.day -= period);
            }
        }
        let orders: Vec<f64> = result.orders.iter().map(|&units| units as f64).collect();
        result.whiplash = whiplash(&orders, sites);
        Ok(result)
    }
}

/// Days count from the last review.
fn receive(arrivals: &mut Vec<Arrival>, today: usize, shelves: &mut [i64]) {
    arrivals.retain(|open| {
        shelves[open.site] += if open.day == today { open.units } else { 0 };
        open.day > today
    });
}

impl Replication {
    #[inline]
    fn add(&mut self, costs: Option<(f64, f64)>, choice: usize) {
        let Some((cost, least)) = costs else {
            self.lost += 1;
            return;
        };
        self.shipped += 1;
        self.spilled += i64::from(choice > 0);
        self.cost += cost;
        self.spillover_cost += cost - least;
    }
}
