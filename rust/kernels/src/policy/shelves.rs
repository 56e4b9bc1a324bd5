//! The shelf of any policy. The choice is made once for each run of lines, not for each line.

use super::parameters::{Parameters, Policy};
use super::settings::Settings;
use crate::models::order_window::shelf::{self as promising, PromisingShelf, Rule};
use crate::models::perishable::item::Ageing;
use crate::models::perishable::shelf::{PerishableShelf, Rules};
use crate::models::reorder::shelf::ReorderShelf;
use crate::ordering::request::StockAtReview;
use crate::replay::backorders::BackorderRule;
use crate::replay::expiring::{Discards, Expiring};
use crate::replay::{self, Line, Observer, Service, Shelf, StockLedger};

pub enum AnyShelf {
    Reorder(ReorderShelf),
    ExpiringReorder(Expiring<ReorderShelf>),
    Perishable(PerishableShelf),
    Promising(PromisingShelf),
}

/// Evaluates an expression on whichever shelf it is.
macro_rules! on_shelf {
    ($any:expr, $shelf:ident => $expression:expr) => {
        match $any {
            AnyShelf::Reorder($shelf) => $expression,
            AnyShelf::ExpiringReorder($shelf) => $expression,
            AnyShelf::Perishable($shelf) => $expression,
            AnyShelf::Promising($shelf) => $expression,
        }
    };
}

impl AnyShelf {
    /// Starts with fresh stock, and nothing on order.
    pub fn open(settings: &Settings, parameters: Parameters, day: i32) -> Self {
        let Settings { terms, shelf_life, .. } = *settings;
        let (stock, now) = (parameters.starting_stock(), f64::from(day));
        match settings.policy {
            Policy::Reorder | Policy::OrderUpTo => Self::periodic(settings, stock, now, now),
            Policy::Perishable => {
                let (lead_time, lines) = (terms.lead_time, terms.lines);
                let rules = Rules { lead_time, shelf_life, ageing: Ageing::Arrival, lines };
                Self::Perishable(PerishableShelf::new(rules, parameters.perishable(), stock, now))
            }
            Policy::OrderWindow => {
                let period = Some(terms.review_period);
                let rules =
                    promising::Rules::new(terms.lead_time, period, Rule::Deferred, terms.lines);
                let ordering = settings.order_window_rule(parameters);
                Self::Promising(PromisingShelf::new(rules, ordering, stock, now))
            }
        }
    }

    /// A shelf that orders only through `place_order`, and serves as that of (R,s,nQ) does.
    pub fn without_reviews(settings: &Settings, stock: i64, day: i32) -> Self {
        Self::periodic(settings, stock, f64::from(day), f64::INFINITY)
    }

    /// The reorder point and the back-order rule are set by each `run`.
    fn periodic(settings: &Settings, stock: i64, now: f64, first_review: f64) -> Self {
        let Settings { terms, shelf_life, .. } = *settings;
        let mut shelf = ReorderShelf::new(terms, 0, BackorderRule::NEVER, stock, first_review);
        shelf.lead_times = settings.lead_times();
        if shelf_life.is_finite() {
            return Self::ExpiringReorder(Expiring::new(shelf, shelf_life, now));
        }
        Self::Reorder(shelf)
    }

    /// For a shelf `without_reviews` that has been run up to `day`: handles that day's expiry and
    /// deliveries, and returns what is then in stock.
    pub fn stock_at_review(&mut self, day: i32) -> StockAtReview {
        let now = f64::from(day);
        on_shelf!(self, shelf => while shelf.next_event() <= now { shelf.handle_event(now) });
        self.stock()
    }

    pub fn stock(&self) -> StockAtReview {
        let (on_hand, StockLedger { on_order, backlog, .. }) = (self.on_hand(), self.ledger());
        StockAtReview { on_hand, on_order, position: on_hand + on_order - backlog }
    }

    /// The reorder point that these parameters give at a review on `day`.
    pub fn reorder_point(&self, parameters: &Parameters, day: i32) -> i64 {
        match (self, parameters.projection) {
            (Self::Reorder(shelf) | Self::ExpiringReorder(Expiring { shelf, .. }), Some(rule)) => {
                shelf.projected(rule, day.into())
            }
            _ => parameters.reorder_point,
        }
    }

    /// For a shelf `without_reviews`. The other policies place their own orders.
    pub fn place_order(&mut self, units: i64, day: i32) {
        if let Self::Reorder(shelf) | Self::ExpiringReorder(Expiring { shelf, .. }) = self
            && units > 0
        {
            shelf.place_order(units, f64::from(day));
        }
    }

    /// For a shelf `without_reviews`: takes out stock that is sent to shops, the oldest first.
    pub fn send(&mut self, units: i64) {
        if let Self::Reorder(shelf) | Self::ExpiringReorder(Expiring { shelf, .. }) = self {
            shelf.discard(units);
        }
    }

    /// Runs under these parameters from the first day up to the second.
    #[inline]
    pub fn run(
        &mut self,
        (parameters, backorder_rule): (Parameters, BackorderRule),
        lines: impl Iterator<Item = Line>,
        (from, until): (i32, i32),
        observer: &mut impl Observer,
    ) -> Service {
        let span = (f64::from(from), f64::from(until));
        match self {
            Self::Reorder(shelf) | Self::ExpiringReorder(Expiring { shelf, .. }) => {
                (shelf.reorder_point, shelf.backorder_rule) =
                    (parameters.reorder_point, backorder_rule);
                (shelf.gap, shelf.projection) = (parameters.quantity, parameters.projection);
            }
            Self::Perishable(shelf) => shelf.set_policy(parameters.perishable(), span.0),
            Self::Promising(shelf) => {
                shelf.ordering.reorder_point = parameters.reorder_point;
                (shelf.ordering.gap, shelf.rules.backorder_rule) =
                    (parameters.quantity, backorder_rule);
            }
        }
        on_shelf!(self, shelf => replay::run(shelf, lines, span, observer))
    }

    pub fn on_hand(&self) -> i64 {
        on_shelf!(self, shelf => shelf.on_hand())
    }

    pub fn ledger(&self) -> StockLedger {
        on_shelf!(self, shelf => shelf.ledger())
    }
}
