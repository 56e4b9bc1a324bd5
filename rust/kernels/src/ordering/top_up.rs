//! Tops an order up with the packs that will be needed soonest.
//!
//! A pack is needed once the position has fallen to the reorder point. Buying it before then ties up
//! its value for those days. The top-up reaches the minimum with the least such money-days.

use super::request::Request;
use crate::conventions::DO_NOT_STOCK;
use crate::math::knapsack::{Ladder, cover};

/// Shared among an order's items, as the number of relaxations that the search may solve.
const SEARCH_EFFORT: usize = 600;
/// Beyond so many items one pack hardly matters, so the effort falls off quickly.
const FEW_ITEMS: usize = 12;

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Search {
    /// Packs in the order in which they are needed, less any that the last one makes needless.
    Quick,
    /// Also tries other packs, which may reach the minimum more closely.
    #[default]
    Thorough,
}

/// The packs that could be added to one item's order.
struct Packs {
    /// The units of the first, and of each after it.
    first: f64,
    later: f64,
    count: i64,
    unit_cost: f64,
    /// The days until the first is needed, until the second is, and between later ones.
    first_due: f64,
    second_due: f64,
    interval: f64,
    per_day: f64,
}

impl Packs {
    fn of(request: &Request) -> Self {
        let Request { stock, reorder_point, units, prospect, .. } = *request;
        let later = prospect.pack.ioq as f64;
        let first = if units == 0 { prospect.pack.moq as f64 } else { later };
        let most = prospect.most_ordered.min(prospect.most_held - stock.position as f64);
        let sells = request.is_reviewed && reorder_point != DO_NOT_STOCK && prospect.demand > 0.0;
        let count = if sells { ((most - units as f64 - first) / later + 1.0) as i64 } else { 0 };
        let days_per_unit = if sells { prospect.demand.recip() } else { 1.0 };
        let first_due =
            ((stock.position + units - reorder_point) as f64 - 0.5).max(0.5) * days_per_unit;
        Self {
            first,
            later,
            count: count.max(0),
            unit_cost: prospect.unit_cost,
            first_due,
            second_due: first_due + first * days_per_unit,
            interval: later * days_per_unit,
            per_day: (later * days_per_unit).recip(),
        }
    }

    #[inline]
    fn units(&self, packs: i64) -> f64 {
        if packs == 0 { 0.0 } else { self.first + (packs - 1) as f64 * self.later }
    }
}

impl Ladder for Packs {
    fn steps(&self) -> i64 {
        if self.unit_cost > 0.0 { self.count } else { 0 }
    }

    #[inline]
    fn amount(&self, packs: i64) -> f64 {
        self.unit_cost * self.units(packs)
    }

    fn cost(&self, packs: i64) -> f64 {
        let further = (packs - 1).max(0) as f64;
        let mean_due = self.second_due + 0.5 * (further - 1.0) * self.interval;
        let of_first = if packs == 0 { 0.0 } else { self.first * self.first_due };
        self.unit_cost * (of_first + further * self.later * mean_due)
    }

    #[inline]
    fn steps_within(&self, days: f64) -> i64 {
        let further = ((days - self.second_due) * self.per_day + 1.0).max(0.0) as i64;
        i64::from(days >= self.first_due).saturating_add(further)
    }
}

/// Adds every pack that will be needed within so many days.
pub fn for_days(requests: &mut [Request], days: f64) {
    for request in requests {
        let packs = Packs::of(request);
        request.units += packs.units(packs.steps_within(days).min(packs.count)) as i64;
    }
}

/// Adds packs worth at least `lack`. Returns false, and adds nothing, if there are too few.
pub fn by_value(requests: &mut [Request], lack: f64, search: Search) -> bool {
    let ladders: Vec<_> = requests.iter().map(Packs::of).collect();
    // The days that would do if packs could be split, and none were barred.
    let (mut held, mut daily) = (lack, 0.0);
    for packs in ladders.iter().filter(|packs| packs.steps() > 0) {
        let value = packs.unit_cost * packs.later * packs.per_day;
        (held, daily) = (held + value * packs.first_due, daily + value);
    }
    let effort = SEARCH_EFFORT * FEW_ITEMS.pow(2) / ladders.len().max(FEW_ITEMS).pow(2);
    let nodes = if search == Search::Quick { 1 } else { (effort / ladders.len()).max(1) };
    let Some(chosen) = cover(&ladders, lack, held / daily, nodes) else { return false };
    for ((request, packs), steps) in requests.iter_mut().zip(ladders).zip(chosen) {
        request.units += packs.units(steps) as i64;
    }
    true
}
