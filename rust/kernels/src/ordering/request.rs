//! One item at a review: what its own policy would order, and what a shared decision weighs.

use super::pack::Pack;
use crate::math::logistic::CensoredLogistic;

/// An item's stock at a review: after that day's expiry and deliveries, before its customers.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct StockAtReview {
    pub on_hand: i64,
    pub on_order: i64,
    /// On hand and on order, less what is owed to customers.
    pub position: i64,
}

#[derive(Clone, Copy)]
pub struct Request {
    /// False where it takes part only because of its depot or its shops, and orders nothing.
    pub is_reviewed: bool,
    pub stock: StockAtReview,
    pub reorder_point: i64,
    /// How far above that it orders up to, where that is more than its pack takes it.
    pub gap: i64,
    /// The shortage price: the days that it is worth holding a unit, to serve one. Only the
    /// calibrated methods have one.
    pub price: Option<f64>,
    /// What the item's own policy orders.
    pub needed: i64,
    /// What is ordered in the end.
    pub units: i64,
    /// For a depot: what it sends to its shops.
    pub sent: i64,
    /// The item's share of the one order that it is part of.
    pub share_of_order: f64,
    /// Set where the order is held back because no top-up could reach the minimum.
    pub is_out_of_reach: bool,
    pub prospect: Prospect,
}

/// The part of a request that does not depend on the item's level or stock.
#[derive(Clone, Copy)]
pub struct Prospect {
    pub pack: Pack,
    /// What buying a unit costs. It is 0 for what a depot sends.
    pub unit_cost: f64,
    /// What a unit in stock counts for, and a unit that is served.
    pub holding_cost: f64,
    pub worth: f64,
    /// The share of its own demand that may go short. It is 1 where it has no target of its own.
    pub allowed_shortfall: f64,
    /// Units a day.
    pub demand: f64,
    /// For a depot: the mean and the variance of what its own customers buy in a day.
    pub own_sales: [f64; 2],
    pub review_period: f64,
    /// Demand until the next review's order arrives.
    pub cover: CensoredLogistic,
    /// Demand until today's order arrives, if what goes short of it is lost.
    pub losable: Option<CensoredLogistic>,
    /// No top-up makes the position, or the order, larger than these.
    pub most_held: f64,
    pub most_ordered: f64,
}

impl Request {
    pub fn new(prospect: Prospect) -> Self {
        Self {
            stock: StockAtReview::default(),
            is_reviewed: true,
            reorder_point: 0,
            gap: 0,
            sent: 0,
            price: None,
            needed: 0,
            units: 0,
            share_of_order: 0.0,
            is_out_of_reach: false,
            prospect,
        }
    }

    /// For a policy that orders at a level: what its stock and its reorder point call for.
    #[inline]
    pub fn set_need(&mut self) {
        let order =
            self.prospect.pack.order_up_to(self.stock.position, self.reorder_point, self.gap);
        self.needed = if self.is_reviewed { order } else { 0 };
    }

    pub fn value(&self) -> f64 {
        self.units as f64 * self.prospect.unit_cost
    }

    /// The units that today's order saves from going short before the next one can arrive.
    pub fn saving(&self, units: i64) -> f64 {
        self.prospect.saving(self.stock.position as f64, units as f64)
    }
}

impl Prospect {
    /// Sales that are lost before an order arrives take nothing from it, so they count as stock.
    #[inline]
    pub fn against_cover(&self, position: f64) -> f64 {
        position + self.losable.map_or(0.0, |law| law.loss(position.max(0.0)))
    }

    #[inline]
    pub fn saving(&self, position: f64, units: f64) -> f64 {
        let level = self.against_cover(position);
        self.cover.loss(level) - self.cover.loss(level + units)
    }
}
