//! Adds expiry to a shelf whose policy takes no account of shelf life.

use std::collections::VecDeque;

use super::{Line, Shelf, StockLedger};

pub trait Discards: Shelf {
    fn discard(&mut self, units: i64);
}

/// The oldest stock is sold first. So when a delivery expires, what is left of it is the stock on
/// hand less everything that was received after it.
pub struct Expiring<S> {
    pub shelf: S,
    shelf_life: f64,
    /// `(expiry, units received up to and with that delivery)`, earliest first.
    deliveries: VecDeque<(f64, i64)>,
    wasted: i64,
}

impl<S: Discards> Expiring<S> {
    /// The stock at the start is fresh.
    pub fn new(shelf: S, shelf_life: f64, now: f64) -> Self {
        let deliveries = [(now + shelf_life, shelf.ledger().received)].into();
        Self { shelf, shelf_life, deliveries, wasted: 0 }
    }

    fn next_expiry(&self) -> f64 {
        self.deliveries.front().map_or(f64::INFINITY, |&(expiry, _)| expiry)
    }
}

impl<S: Discards> Shelf for Expiring<S> {
    fn on_hand(&self) -> i64 {
        self.shelf.on_hand()
    }

    fn ledger(&self) -> StockLedger {
        StockLedger { wasted: self.wasted, ..self.shelf.ledger() }
    }

    fn next_event(&self) -> f64 {
        self.shelf.next_event().min(self.next_expiry())
    }

    fn handle_event(&mut self, quiet_until: f64) {
        let (now, received) = (self.next_event(), self.shelf.ledger().received);
        if let Some(&(expiry, through)) = self.deliveries.front()
            && expiry <= now
        {
            let expired = (self.on_hand() - (received - through)).max(0);
            self.deliveries.pop_front();
            self.shelf.discard(expired);
            self.wasted += expired;
            return;
        }
        self.shelf.handle_event(quiet_until.min(self.next_expiry()).min(now + self.shelf_life));
        if self.shelf.ledger().received > received {
            self.deliveries.push_back((now + self.shelf_life, self.shelf.ledger().received));
        }
    }

    fn serve(&mut self, line: Line) -> i64 {
        self.shelf.serve(line)
    }
}
