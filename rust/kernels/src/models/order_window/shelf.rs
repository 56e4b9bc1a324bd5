//! The shelf of a shop that promises or refuses each order as it comes in.
//!
//! The balance at a time is stock on hand, plus what arrives by then, less what is due by then. It
//! rises only at arrivals, so its lowest points are just before each, and just before the horizon:
//! the earliest arrival of a replenishment that is not yet placed. Those points are kept up to date.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

use strum::{EnumString, VariantNames};

use crate::conventions::Lines;
use crate::ordering::pack::Pack;
use crate::replay::backorders::BackorderRule;
use crate::replay::{Line, Shelf, StockLedger};

#[derive(Clone, Copy, PartialEq, EnumString, VariantNames)]
#[strum(serialize_all = "snake_case")]
pub enum Rule {
    /// An order due from the horizon on is always accepted, and bought just in time.
    Deferred,
    /// Every order needs stock on hand or on its way, and lowers the position at once.
    Strict,
}

#[derive(Clone, Copy)]
pub struct Rules {
    pub lead_time: f64,
    /// None is continuous review.
    pub review_period: Option<f64>,
    pub rule: Rule,
    pub lines: Lines,
    /// A line that waits is promised for the earliest date.
    pub backorder_rule: BackorderRule,
}

impl Rules {
    pub fn new(lead_time: f64, review_period: Option<f64>, rule: Rule, lines: Lines) -> Self {
        Self { lead_time, review_period, rule, lines, backorder_rule: BackorderRule::NEVER }
    }
}

/// At or below the reorder point, order the packs that lift the position at least `gap` above it.
#[derive(Clone, Copy)]
pub struct Ordering {
    pub reorder_point: i64,
    pub gap: i64,
    pub pack: Pack,
}

impl Ordering {
    pub fn up_to(reorder_point: i64, gap: i64) -> Self {
        Self { reorder_point, gap, pack: Pack { moq: 1, ioq: 1 } }
    }

    pub fn batches(reorder_point: i64, quantity: i64) -> Self {
        Self { reorder_point, gap: 1, pack: Pack { moq: quantity, ioq: quantity } }
    }

    #[inline]
    pub fn order(&self, position: i64) -> i64 {
        if position > self.reorder_point {
            return 0;
        }
        self.pack.order(position, self.reorder_point + self.gap.max(1) - 1)
    }
}

struct Replenishment {
    arrival: f64,
    units: i64,
    /// The balance just before it arrives.
    balance: i64,
    /// Whether a customer was refused who could have been served had it arrived sooner.
    missed: bool,
}

/// `(due time, units)`, earliest first. Times are not negative, so their bits sort as they do.
#[derive(Default)]
struct Commitments(BinaryHeap<Reverse<(u64, i64)>>);

impl Commitments {
    #[inline]
    fn add(&mut self, due: f64, units: i64) {
        self.0.push(Reverse((due.to_bits(), units)));
    }

    #[inline]
    fn first_due(&self) -> f64 {
        self.0.peek().map_or(f64::INFINITY, |first| f64::from_bits(first.0.0))
    }

    #[inline]
    fn take_first(&mut self) -> i64 {
        self.0.pop().map_or(0, |first| first.0.1)
    }
}

pub struct PromisingShelf {
    pub ordering: Ordering,
    pub rules: Rules,
    /// The number of replenishments so far that arrived too late for some customer.
    pub stockouts: i64,
    on_hand: i64,
    ledger: StockLedger,
    pipeline: VecDeque<Replenishment>,
    next_missed: bool,
    /// Commitments due before the horizon, and the balance just before it.
    near: Commitments,
    balance: i64,
    /// The other commitments, and their units.
    far: Commitments,
    far_units: i64,
    first_review: f64,
    reviews_passed: f64,
    /// Under continuous review, the moment at which the horizon reaches a commitment.
    next_review: f64,
    next_event: f64,
}

impl PromisingShelf {
    /// Starts at a review, with `stock` on hand and nothing on order or promised.
    pub fn new(rules: Rules, ordering: Ordering, stock: i64, now: f64) -> Self {
        Self {
            ordering,
            rules,
            stockouts: 0,
            on_hand: stock,
            ledger: StockLedger { received: stock, ..StockLedger::default() },
            pipeline: VecDeque::new(),
            next_missed: false,
            near: Commitments::default(),
            balance: stock,
            far: Commitments::default(),
            far_units: 0,
            first_review: now,
            reviews_passed: 0.0,
            next_review: now,
            next_event: now,
        }
    }

    #[inline]
    fn position(&self) -> i64 {
        self.balance - if self.rules.rule == Rule::Strict { self.far_units } else { 0 }
    }

    #[inline]
    fn horizon(&self, now: f64) -> f64 {
        self.rules.lead_time + self.rules.review_period.map_or(now, |_| self.next_review)
    }

    /// The units that can be promised for a time.
    #[inline]
    fn available(&self, due: f64, horizon: f64) -> i64 {
        if due >= horizon && self.rules.rule == Rule::Deferred {
            return i64::MAX;
        }
        let later = self.pipeline.iter().rev().take_while(|open| open.arrival > due);
        later.fold(self.position(), |least, open| least.min(open.balance)).max(0)
    }

    /// Marks the replenishment that comes too late for these units, and returns when it arrives. It
    /// is the next one to be placed if those on order do not suffice.
    fn refuse(&mut self, units: i64, horizon: f64) -> f64 {
        let lacking = self.position() < units;
        match self.pipeline.iter_mut().rev().find(|open| open.balance < units) {
            Some(open) if !lacking => {
                open.missed = true;
                open.arrival
            }
            _ => {
                self.next_missed = true;
                horizon
            }
        }
    }

    #[inline]
    fn commit(&mut self, units: i64, now: f64, due: f64, horizon: f64) {
        if due >= horizon {
            self.far.add(due, units);
            self.far_units += units;
            return;
        }
        self.balance -= units;
        let later = self.pipeline.iter_mut().rev().take_while(|open| open.arrival > due);
        later.for_each(|open| open.balance -= units);
        if due > now { self.near.add(due, units) } else { self.ship(units) }
    }

    #[inline]
    fn ship(&mut self, units: i64) {
        self.on_hand -= units;
        assert!(self.on_hand >= 0, "a promise was broken");
    }

    /// `balance` is that just before an order placed now would arrive.
    #[inline]
    fn order(&mut self, now: f64, balance: i64) {
        let units = self.ordering.order(self.position());
        if units > 0 {
            let (arrival, missed) =
                (now + self.rules.lead_time, std::mem::take(&mut self.next_missed));
            self.pipeline.push_back(Replenishment { arrival, units, balance, missed });
            self.ledger.order(units);
            self.balance += units;
        }
    }

    fn review(&mut self, now: f64, quiet_until: f64) {
        let balance = self.balance;
        if let Some(period) = self.rules.review_period {
            self.reviews_passed += 1.0;
            // Until the next customer or far commitment, later reviews have nothing to order.
            let quiet = quiet_until.min(self.far.first_due() - self.rules.lead_time - 2.0 * period);
            if now + period < quiet {
                let quiet_reviews = ((quiet - self.first_review) / period).ceil();
                self.reviews_passed = self.reviews_passed.max(quiet_reviews);
            }
            self.next_review = self.first_review + self.reviews_passed * period;
        }
        while match self.rules.review_period {
            Some(_) => self.far.first_due() < self.horizon(now),
            None => self.last_chance() <= now,
        } {
            let (due, units) = (self.far.first_due(), self.far.take_first());
            self.near.add(due, units);
            (self.far_units, self.balance) = (self.far_units - units, self.balance - units);
        }
        self.order(now, balance);
    }

    /// The last moment to order for the first far commitment. Rounding must not make it too late.
    #[inline]
    fn last_chance(&self) -> f64 {
        let (due, lead_time) = (self.far.first_due(), self.rules.lead_time);
        let time = due - lead_time;
        if time + lead_time > due { due.next_down() - lead_time } else { time }
    }

    #[inline]
    fn schedule(&mut self, now: f64) {
        if self.rules.review_period.is_none() {
            self.next_review = self.last_chance().max(now);
        }
        let arrival = self.pipeline.front().map_or(f64::INFINITY, |open| open.arrival);
        self.next_event = self.next_review.min(arrival).min(self.near.first_due());
    }
}

impl Shelf for PromisingShelf {
    #[inline]
    fn on_hand(&self) -> i64 {
        self.on_hand
    }

    fn ledger(&self) -> StockLedger {
        self.ledger
    }

    #[inline]
    fn next_event(&self) -> f64 {
        self.next_event
    }

    #[inline]
    fn handle_event(&mut self, quiet_until: f64) {
        let now = self.next_event;
        // Reviewing first changes no order, and lets one with no lead time arrive.
        if self.next_review <= now {
            self.review(now, quiet_until);
        }
        while let Some(&Replenishment { arrival, units, missed, .. }) = self.pipeline.front()
            && arrival <= now
        {
            self.pipeline.pop_front();
            self.ledger.receive(units);
            self.on_hand += units;
            self.stockouts += i64::from(missed);
        }
        while self.near.first_due() <= now {
            let units = self.near.take_first();
            self.ship(units);
        }
        self.schedule(now);
    }

    /// Returns the units promised for the date that was asked for.
    #[inline]
    fn serve(&mut self, Line { time: now, quantity, window }: Line) -> i64 {
        let (due, horizon) = (now + window, self.horizon(now));
        let promised = self.rules.lines.served(quantity, self.available(due, horizon));
        if promised > 0 {
            self.commit(promised, now, due, horizon);
        }
        if promised < quantity {
            let earliest = self.refuse(quantity - promised, horizon);
            if self.rules.backorder_rule.waits(quantity) {
                self.commit(quantity - promised, now, earliest, horizon);
            }
        }
        if self.rules.review_period.is_none() {
            self.order(now, self.balance);
        }
        self.schedule(now);
        promised
    }
}
