//! The shelf of any policy. The choice is made once for each run of lines, not for each line.

use super::parameters::{Parameters, Policy};
use super::settings::Settings;
use crate::models::order_window::shelf::{self as promising, PromisingShelf, Rule};
use crate::models::perishable::item::Ageing;
use crate::models::perishable::shelf::{PerishableShelf, Rules};
use crate::models::reorder::shelf::ReorderShelf;
use crate::replay::backorders::BackorderRule;
use crate::replay::expiring::Expiring;
use crate::replay::lead_times::LeadTimes;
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
        let Settings { terms, shelf_life, seed, .. } = *settings;
        let (stock, now) = (parameters.starting_stock(), f64::from(day));
        match settings.policy {
            Policy::Reorder | Policy::OrderUpTo => {
                let mut shelf = ReorderShelf::new(
                    terms,
                    parameters.reorder_point,
                    BackorderRule::NEVER,
                    stock,
                    now,
                );
                shelf.lead_times = LeadTimes::new(terms.lead_time, terms.lead_time_sd, seed);
                if shelf_life.is_finite() {
                    return Self::ExpiringReorder(Expiring::new(shelf, shelf_life, now));
                }
                Self::Reorder(shelf)
            }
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
