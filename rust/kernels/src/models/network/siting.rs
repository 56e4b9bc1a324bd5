//! The sites that ship cheapest when none runs out: the p-median problem.

use super::coverage::Network;
use crate::outcome::{Result, require};
use crate::parallel::batch::Batch;

/// Subsets times nodes, up to which all subsets are tried.
const EXHAUSTIVE_WORK: f64 = 2e9;
/// Stands in for the cost of a node that a site cannot serve.
const UNSERVED: f64 = 1e30;

/// `[site][node]`: the shipping cost, times the node's share of demand.
struct Costs(Vec<Vec<f64>>);

/// The best `count` sites, in rising order. The answer is exact where all subsets can be tried;
/// otherwise no single swap improves on it.
pub fn choose(network: &Network, count: usize, batch: &Batch) -> Result<Vec<usize>> {
    let sites = network.sites;
    require!((1..=sites).contains(&count), "n must be from 1 to {sites}, got {count}");
    let shares = network.node_shares(network.region_shares);
    let weighed = |site: usize| {
        let cost =
            |(node, share): (usize, &f64)| share * network.costs_of(node)[site].min(UNSERVED);
        shares.iter().enumerate().map(cost).collect()
    };
    let costs = Costs((0..sites).map(weighed).collect());
    let subsets: f64 = (0..count).map(|k| (sites + 1 - k) as f64 / (k + 1) as f64).product();
    if subsets * shares.len() as f64 > EXHAUSTIVE_WORK {
        return costs.by_swapping(count, batch);
    }
    let mut best = (f64::INFINITY, Vec::new());
    costs.extend(&mut Vec::new(), &costs.cheapest(&[]), count, &mut best, batch)?;
    Ok(best.1)
}

impl Costs {
    fn cheapest(&self, sites: &[usize]) -> Vec<f64> {
        let none = vec![f64::INFINITY; self.0[0].len()];
        sites.iter().fold(none, |least, &site| self.with(&least, site).collect())
    }

    fn with<'a>(&'a self, least: &'a [f64], site: usize) -> impl Iterator<Item = f64> + 'a {
        least.iter().zip(&self.0[site]).map(|(least, cost)| least.min(*cost))
    }

    fn extend(
        &self,
        chosen: &mut Vec<usize>,
        least: &[f64],
        missing: usize,
        best: &mut (f64, Vec<usize>),
        batch: &Batch,
    ) -> Result<()> {
        batch.check()?;
        for site in chosen.last().map_or(0, |last| last + 1)..=self.0.len() - missing {
            chosen.push(site);
            if missing > 1 {
                let least: Vec<f64> = self.with(least, site).collect();
                self.extend(chosen, &least, missing - 1, best, batch)?;
            } else if let total = self.with(least, site).sum::<f64>()
                && total < best.0
            {
                *best = (total, chosen.clone());
            }
            chosen.pop();
        }
        Ok(())
    }

    /// Adds the best site until there are enough. Then it replaces each in turn by the best one
    /// available, until a full turn brings no gain.
    fn by_swapping(&self, count: usize, batch: &Batch) -> Result<Vec<usize>> {
        let (mut chosen, mut total, mut unchanged) = (Vec::new(), f64::INFINITY, 0);
        while unchanged < count {
            batch.check()?;
            if chosen.len() == count {
                chosen.remove(0);
            }
            let least = self.cheapest(&chosen);
            let others = (0..self.0.len()).filter(|site| !chosen.contains(site));
            let totals = others.map(|site| (self.with(&least, site).sum::<f64>(), site));
            let best = totals.min_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or_default();
            chosen.push(best.1);
            unchanged = if best.0 < total || chosen.len() < count { 0 } else { unchanged + 1 };
            total = best.0;
        }
        chosen.sort_unstable();
        Ok(chosen)
    }
}
