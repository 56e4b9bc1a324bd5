//! Keeps the daily traces of the items that a reader will want to see first.
//!
//! The days of a million items do not fit in memory, and which items matter is known only once they
//! have been replayed. So every trace is offered to a list of bounded length.

use std::cmp::Ordering;

use strum::VariantNames;

use super::item_replay::Replayed;
use super::trace::Day;

/// An item is far below its target if it misses this many times the units that the target allows.
const SHORT_FACTOR: f64 = 2.0;
/// It wastes much if this share of what it received expires.
const WASTE_SHARE: f64 = 0.1;

/// Why a replayed item needs a look, the most pressing first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, VariantNames)]
#[strum(serialize_all = "snake_case")]
pub enum Attention {
    FarBelowTarget,
    MuchWaste,
    StockButNoSales,
    Nothing,
}

/// The item's reason for a look, and the amount by which items with that reason are ranked.
pub fn attention(item: &Replayed, target: f64) -> (Attention, f64) {
    let (demanded, wasted) = (item.service.demanded as f64, item.ledger.wasted as f64);
    let (missed, allowed) = (demanded - item.service.served as f64, demanded * (1.0 - target));
    if missed > SHORT_FACTOR * allowed {
        (Attention::FarBelowTarget, missed - allowed)
    } else if wasted > WASTE_SHARE * item.ledger.received as f64 {
        (Attention::MuchWaste, wasted)
    } else if demanded == 0.0 && item.units_sent == 0 && item.stock.units > 0.0 {
        (Attention::StockButNoSales, item.stock.units)
    } else {
        (Attention::Nothing, demanded)
    }
}

struct Entry {
    item: usize,
    attention: (Attention, f64),
    demanded: i64,
    days: Vec<Day>,
}

/// The `length` items that most need attention, and the `length` / 3 best sellers. Ties go to the
/// earlier item, so the list does not depend on the order in which items are offered.
pub struct Shortlist {
    length: usize,
    entries: Vec<Entry>,
}

impl Shortlist {
    pub fn new(length: usize) -> Self {
        Self { length, entries: Vec::new() }
    }

    /// Takes the item's trace.
    pub fn offer(&mut self, item: usize, replayed: &mut Replayed, target: f64) {
        let (attention, demanded) = (attention(replayed, target), replayed.service.demanded);
        let days = std::mem::take(&mut replayed.trace);
        self.entries.push(Entry { item, attention, demanded, days });
        if self.entries.len() > 2 * self.length {
            self.prune();
        }
    }

    /// Gives the traces back to the items that made the list.
    pub fn hand_back(mut self, items: &mut [Replayed]) {
        self.prune();
        self.entries.into_iter().for_each(|entry| items[entry.item].trace = entry.days);
    }

    fn prune(&mut self) {
        let mut by_sales: Vec<_> =
            self.entries.iter().map(|one| (-one.demanded, one.item)).collect();
        by_sales.sort_unstable();
        let first_left_out = by_sales.get(self.length / 3).copied();
        self.entries.sort_unstable_by(by_attention);
        let mut rank = 0;
        self.entries.retain(|entry| {
            rank += 1;
            rank <= self.length
                || first_left_out.is_none_or(|key| (-entry.demanded, entry.item) < key)
        });
    }
}

fn by_attention(a: &Entry, b: &Entry) -> Ordering {
    let ((a_reason, a_amount), (b_reason, b_amount)) = (a.attention, b.attention);
    a_reason.cmp(&b_reason).then(b_amount.total_cmp(&a_amount)).then(a.item.cmp(&b.item))
}
