//! Which site serves which demand. A node of demand is a region at one delivery speed.

use crate::outcome::{Result, require};

const MOST_SITES: usize = 1000;

pub struct Network<'a> {
    /// `[node][site]`. Infinite where the site cannot serve the node.
    costs: &'a [f64],
    /// `[node][choice]`: the sites, from the cheapest. The nearer wins a tie.
    ranks: Vec<u16>,
    speed_shares: &'a [f64],
    pub region_shares: &'a [f64],
    pub sites: usize,
}

impl<'a> Network<'a> {
    /// `miles` is `[region][site]`.
    pub fn new(
        costs: &'a [f64],
        miles: &[f64],
        region_shares: &'a [f64],
        speed_shares: &'a [f64],
    ) -> Result<Self> {
        let (regions, speeds) = (region_shares.len(), speed_shares.len());
        let sites = miles.len() / regions.max(1);
        require!(
            (1..=MOST_SITES).contains(&sites),
            "a network has 1 to {MOST_SITES} sites, got {sites}"
        );
        require!(
            speeds > 0 && miles.len() == regions * sites && costs.len() == miles.len() * speeds,
            "a network needs a cost for each site, region and speed"
        );
        let mut ranks = Vec::with_capacity(costs.len());
        for (node, costs) in costs.chunks(sites).enumerate() {
            let miles = &miles[node / speeds * sites..];
            ranks.extend(0..sites as u16);
            ranks[node * sites..].sort_by(|&a, &b| {
                let (a, b) = (usize::from(a), usize::from(b));
                costs[a].total_cmp(&costs[b]).then(miles[a].total_cmp(&miles[b]))
            });
        }
        Ok(Self { costs, ranks, speed_shares, region_shares, sites })
    }

    pub fn costs_of(&self, node: usize) -> &[f64] {
        &self.costs[node * self.sites..][..self.sites]
    }

    pub fn node_shares(&self, region_shares: &[f64]) -> Vec<f64> {
        let of_region = |region: &f64| {
            let region = *region;
            self.speed_shares.iter().map(move |speed| region * speed)
        };
        region_shares.iter().flat_map(of_region).collect()
    }
}

/// The network as one item sees it. Its sites are numbered in the order given.
pub struct Coverage {
    pub sites: usize,
    pub shares: Vec<f64>,
    /// `[node][choice]`: the sites that can serve it, from the cheapest, and then `sites` itself,
    /// which stands for a lost sale.
    choices: Vec<u16>,
    costs: Vec<f64>,
    /// The share of demand for which each site is the cheapest.
    pub load_factors: Vec<f64>,
}

impl Coverage {
    pub fn new(network: &Network, sites: &[usize], region_shares: &[f64]) -> Result<Self> {
        let (count, mut number_in_item) = (sites.len(), vec![None; network.sites]);
        for (number, &site) in sites.iter().enumerate() {
            let unnumbered = number_in_item.get_mut(site).filter(|slot| slot.is_none());
            require!(
                unnumbered.map(|slot| *slot = Some(number as u16)).is_some(),
                "sites must be the network's, each once"
            );
        }
        let shares = network.node_shares(region_shares);
        let mut choices = vec![count as u16; shares.len() * (count + 1)];
        let (mut costs, mut load_factors) = (vec![0.0; choices.len()], vec![0.0; count]);
        for (node, ranks) in network.ranks.chunks(network.sites).enumerate() {
            let first = node * (count + 1);
            let carrying = |&site: &u16| {
                Some((
                    number_in_item[usize::from(site)]?,
                    network.costs_of(node)[usize::from(site)],
                ))
            };
            for (place, choice) in (first..)
                .zip(ranks.iter().filter_map(carrying).filter(|(_, cost)| cost.is_finite()))
            {
                (choices[place], costs[place]) = choice;
            }
            let home = load_factors.get_mut(usize::from(choices[first]));
            let served = home.map(|load| *load += shares[node]).is_some();
            require!(
                served || shares[node] == 0.0,
                "some demand can be served by none of the sites"
            );
        }
        Ok(Self { sites: count, shares, choices, costs, load_factors })
    }

    /// An empty shelf for each site, and one more with endless stock, from which lost sales are
    /// taken. That spares `serve` a test for the end of the choices.
    pub fn shelves(&self) -> Vec<i64> {
        let mut shelves = vec![0; self.sites + 1];
        shelves[self.sites] = i64::MAX;
        shelves
    }

    /// Takes a unit from the first choice that has one, and returns which choice that was.
    #[inline]
    pub fn serve(&self, shelves: &mut [i64], node: u32) -> usize {
        let first = node as usize * (self.sites + 1);
        let mut place = first;
        while shelves[usize::from(self.choices[place])] == 0 {
            place += 1;
        }
        shelves[usize::from(self.choices[place])] -= 1;
        place - first
    }

    /// The shipping cost of a choice, and that of the cheapest choice. None for a lost sale.
    #[inline]
    pub fn cost(&self, node: u32, choice: usize) -> Option<(f64, f64)> {
        let first = node as usize * (self.sites + 1);
        (usize::from(self.choices[first + choice]) < self.sites)
            .then(|| (self.costs[first + choice], self.costs[first]))
    }
}
