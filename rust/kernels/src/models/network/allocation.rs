//! One review: the order of the whole network, and each site's part of it.

use super::item::Item;
use super::projection::{Arrival, Projector};
use super::split::split;
use crate::ordering::pack::Pack;

pub struct Allocator<'a> {
    item: &'a Item,
    base_stock: i64,
    /// `moq` is a multiple of `ioq`.
    pack: Pack,
    local_levels: Vec<f64>,
    /// The stock wanted after a delivery. With none, each site orders up to its local level.
    projecting: Option<(Projector<'a>, &'a [f64])>,
    pub positions: Vec<i64>,
    pub projected: Vec<f64>,
    pub orders: Vec<i64>,
    in_packs: Vec<f64>,
    ones: Vec<f64>,
}

impl<'a> Allocator<'a> {
    /// Without a projector, `targets` are the sites' order-up-to levels. With one, they are the
    /// stock that each site should have on hand just after its delivery.
    pub fn new(
        item: &'a Item,
        targets: &'a [f64],
        projector: Option<Projector<'a>>,
        pack: Pack,
    ) -> Self {
        let sites = item.coverage.sites;
        let moq = (pack.moq as u64).next_multiple_of(pack.ioq as u64) as i64;
        Self {
            item,
            base_stock: item.base_stock(),
            pack: Pack { moq, ..pack },
            local_levels: if projector.is_some() { item.local_levels() } else { targets.to_vec() },
            projecting: projector.map(|projector| (projector, targets)),
            positions: vec![0; sites],
            projected: vec![f64::NAN; sites],
            orders: vec![0; sites],
            in_packs: vec![0.0; sites],
            ones: vec![1.0; sites],
        }
    }

    /// Sets `orders`. Negative stock on hand is owed.
    pub fn review(&mut self, on_hand: &[i64], arrivals: &[Arrival]) {
        self.positions.copy_from_slice(on_hand);
        arrivals.iter().for_each(|open| self.positions[open.site] += open.units);
        let packs =
            self.pack.order(self.positions.iter().sum(), self.base_stock - 1) / self.pack.ioq;
        let size = self.pack.ioq as f64;
        for (site, short) in self.in_packs.iter_mut().enumerate() {
            *short = (self.positions[site] as f64 - self.local_levels[site]) / size;
        }
        split(packs, &self.in_packs, &self.ones, &mut self.orders);
        self.orders.iter_mut().for_each(|order| *order *= self.pack.ioq);

        let Some((projector, targets)) = &mut self.projecting else { return };
        // A site that gets its delivery early stops spilling demand over to the others. So where
        // lead times differ, the projection depends on the split, and both are computed a second
        // time.
        for _ in 0..if self.item.lead_times_differ() { 2 } else { 1 } {
            projector.project(on_hand, arrivals, &self.orders, &mut self.projected);
            // A pack is judged by its middle unit.
            let in_packs = |left: &f64| (left + 0.5 * (size - 1.0)) / size;
            self.in_packs
                .iter_mut()
                .zip(&self.projected)
                .for_each(|(stock, left)| *stock = in_packs(left));
            split(packs, &self.in_packs, targets, &mut self.orders);
            self.orders.iter_mut().for_each(|order| *order *= self.pack.ioq);
        }
    }
}
