//! Sorts items into the groups that share a decision, and SKUs into the clusters that hold whole
//! groups.

use std::collections::BTreeMap;

use super::orders::Objective;
use super::settings::Settings;
use crate::demand::sales::Sales;
use crate::math::components::components;
use crate::ordering::group::Group;
use crate::ordering::joint::JointTerms;
use crate::parallel::chunks::Jobs;

/// A SKU's locations are forecast together, so a cluster is the least that one job can work on.
pub struct Clusters<'a> {
    sales: &'a Sales<'a>,
    /// Cluster by cluster, with where each ends.
    skus: Vec<usize>,
    ends: Vec<usize>,
}

impl<'a> Clusters<'a> {
    pub fn new(sales: &'a Sales<'a>, settings: &[Settings]) -> Self {
        let joints =
            |sku| sales.items_of(sku).filter_map(move |item| Some((sku, joint(&settings[item])?)));
        let first_sku = linked(sales.sku_count(), (0..sales.sku_count()).flat_map(joints));
        let mut skus: Vec<_> = (0..sales.sku_count()).collect();
        skus.sort_by_key(|&sku| first_sku[sku]);
        let sizes = skus.chunk_by(|&a, &b| first_sku[a] == first_sku[b]).map(<[usize]>::len);
        let ends = sizes.scan(0, |end, size| {
            *end += size;
            Some(*end)
        });
        Self { sales, ends: ends.collect(), skus }
    }

    pub fn jobs(&self) -> impl Jobs {
        let cost = |cluster| self.skus(cluster).iter().map(|&sku| self.sales.cost_of(sku)).sum();
        (self.ends.len(), cost)
    }

    pub fn skus(&self, cluster: usize) -> &[usize] {
        let start = cluster.checked_sub(1).map_or(0, |before| self.ends[before]);
        &self.skus[start..self.ends[cluster]]
    }

    /// In rising order.
    pub fn items(&self, cluster: usize) -> Vec<usize> {
        self.skus(cluster).iter().flat_map(|&sku| self.sales.items_of(sku)).collect()
    }
}

/// For each of `count` things, the first that it is linked to. Each pair is a thing and what it
/// shares with others.
pub fn linked<Shared: Ord>(
    count: usize,
    pairs: impl Iterator<Item = (usize, Shared)>,
) -> Vec<usize> {
    let mut firsts = BTreeMap::new();
    components(count, pairs.map(|(thing, shared)| (thing, *firsts.entry(shared).or_insert(thing))))
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Link {
    Joint(u32),
    Echelon(u32),
}

/// The smallest groups that these items can be decided in.
pub fn split(items: &[usize], settings: &[Settings], objective: Objective) -> Vec<Group> {
    let links = items.iter().enumerate().flat_map(|(place, &item)| {
        let echelon = settings[item].supply.echelon.map(|own| Link::Echelon(own.number));
        [joint(&settings[item]).map(Link::Joint), echelon]
            .into_iter()
            .flatten()
            .map(move |link| (place, link))
    });
    let mut groups: BTreeMap<usize, Vec<usize>> = BTreeMap::new();
    for (&item, first) in items.iter().zip(linked(items.len(), links)) {
        groups.entry(first).or_default().push(item);
    }
    groups.into_values().map(|items| as_one(items, settings, objective)).collect()
}

/// One group of all these items. Only the least cost takes account of the cost of an order.
pub fn as_one(mut items: Vec<usize>, settings: &[Settings], objective: Objective) -> Group {
    items.sort_by_key(|&item| joint(&settings[item]));
    let (mut joints, mut start) = (Vec::new(), 0);
    for together in items.chunk_by(|&a, &b| joint(&settings[a]) == joint(&settings[b])) {
        if let Some((_, terms)) = settings[together[0]].supply.joint {
            let order_cost = if objective == Objective::Cost { terms.order_cost } else { 0.0 };
            joints.push((start..start + together.len(), JointTerms { order_cost, ..terms }));
        }
        start += together.len();
    }
    let mut echelons: BTreeMap<u32, (Option<usize>, Vec<usize>)> = BTreeMap::new();
    for (member, &item) in items.iter().enumerate() {
        match settings[item].supply.echelon {
            Some(own) if own.is_depot => echelons.entry(own.number).or_default().0 = Some(member),
            Some(own) => echelons.entry(own.number).or_default().1.push(member),
            None => {}
        }
    }
    let depots =
        echelons.into_values().filter_map(|(depot, shops)| Some((depot?, shops))).collect();
    Group { items, joints, depots }
}

fn joint(settings: &Settings) -> Option<u32> {
    settings.supply.joint.map(|(number, _)| number)
}
