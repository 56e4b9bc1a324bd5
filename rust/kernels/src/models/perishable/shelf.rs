//! The shelf rules of (Q,r,T).

use std::collections::VecDeque;

use super::item::{Ageing, Policy};
use crate::conventions::{DO_NOT_STOCK, Lines};
use crate::replay::{Line, Shelf, StockLedger};

#[derive(Clone, Copy)]
pub struct Rules {
    pub lead_time: f64,
    pub shelf_life: f64,
    pub ageing: Ageing,
    pub lines: Lines,
}

pub struct PerishableShelf {
    policy: Policy,
    rules: Rules,
    /// `(time from which it ages, units)`, oldest first.
    batches: VecDeque<(f64, i64)>,
    on_hand: i64,
    /// When the open order is due.
    arrival: f64,
    ledger: StockLedger,
    next_event: f64,
}

impl PerishableShelf {
    /// Starts with one fresh batch of `stock`, and nothing on order.
    pub fn new(rules: Rules, policy: Policy, stock: i64, now: f64) -> Self {
        Self {
            policy,
            rules,
            batches: (stock > 0).then_some((now, stock)).into_iter().collect(),
            on_hand: stock,
            arrival: f64::INFINITY,
            ledger: StockLedger { received: stock, ..StockLedger::default() },
            next_event: now,
        }
    }

    pub fn set_policy(&mut self, policy: Policy, now: f64) {
        (self.policy, self.next_event) = (policy, now);
    }

    fn finish_batch(&mut self, now: f64) {
        self.batches.pop_front();
        if let (Some((since, _)), Ageing::Opening) = (self.batches.front_mut(), self.rules.ageing) {
            *since = now;
        }
    }

    /// Orders if it is time to, and finds the next event.
    fn review(&mut self, now: f64) {
        let may_order = self.ledger.on_order == 0 && self.policy.reorder_point != DO_NOT_STOCK;
        let since = self.batches.front().map_or(f64::INFINITY, |&(since, _)| since);
        let timed = may_order && self.batches.len() == 1;
        let mut alarm = if timed { since + self.policy.timer } else { f64::INFINITY };
        if may_order && self.policy.is_due(self.on_hand, alarm <= now) {
            self.ledger.order(self.policy.quantity);
            (self.arrival, alarm) = (now + self.rules.lead_time, f64::INFINITY);
        }
        self.next_event = alarm.min(self.arrival).min(since + self.rules.shelf_life);
    }
}

impl Shelf for PerishableShelf {
    fn on_hand(&self) -> i64 {
        self.on_hand
    }

    fn ledger(&self) -> StockLedger {
        self.ledger
    }

    fn next_event(&self) -> f64 {
        self.next_event
    }

    fn handle_event(&mut self, _: f64) {
        let now = self.next_event;
        while let Some(&(since, units)) = self.batches.front()
            && since + self.rules.shelf_life <= now
        {
            self.on_hand -= units;
            self.ledger.wasted += units;
            self.finish_batch(now);
        }
        if self.arrival <= now {
            let units = self.ledger.on_order;
            self.ledger.receive(units);
            self.batches.push_back((now, units));
            (self.on_hand, self.arrival) = (self.on_hand + units, f64::INFINITY);
        }
        self.review(now);
    }

    #[inline]
    fn serve(&mut self, line: Line) -> i64 {
        let served = self.rules.lines.served(line.quantity, self.on_hand);
        self.on_hand -= served;
        let (mut wanted, mut finished) = (served, false);
        while wanted > 0
            && let Some((_, units)) = self.batches.front_mut()
        {
            let taken = wanted.min(*units);
            (*units, wanted) = (*units - taken, wanted - taken);
            if *units == 0 {
                self.finish_batch(line.time);
                finished = true;
            }
        }
        if finished || self.on_hand <= self.policy.reorder_point {
            self.review(line.time);
        }
        served
    }
}
