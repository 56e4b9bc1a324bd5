//! The shelf rules of (R,s,nQ).

use std::collections::VecDeque;

use super::terms::Terms;
use crate::conventions::Lines;
use crate::ordering::projection::Projection;
use crate::replay::backorders::BackorderRule;
use crate::replay::expiring::Discards;
use crate::replay::lead_times::LeadTimes;
use crate::replay::{Line, Shelf, StockLedger};

pub struct ReorderShelf {
    pub reorder_point: i64,
    /// For `least_cost`: as `quantity` and `projection` among the policy's parameters.
    pub gap: i64,
    pub projection: Option<Projection>,
    pub backorder_rule: BackorderRule,
    pub lead_times: Option<LeadTimes>,
    terms: Terms,
    on_hand: i64,
    ledger: StockLedger,
    /// Back-ordered whole lines, oldest first. Split lines need only the backlog.
    waiting: Vec<i64>,
    /// `(arrival time, units)`, in the order of delivery.
    pipeline: VecDeque<(f64, i64)>,
    first_review: f64,
    /// Counted from the first review, so that rounding errors do not pile up.
    reviews_passed: f64,
    next_review: f64,
    next_event: f64,
}

impl ReorderShelf {
    /// Starts at a review, with `stock` on hand and nothing on order.
    pub fn new(
        terms: Terms,
        reorder_point: i64,
        backorder_rule: BackorderRule,
        stock: i64,
        first_review: f64,
    ) -> Self {
        Self {
            reorder_point,
            gap: 0,
            projection: None,
            backorder_rule,
            lead_times: None,
            terms,
            on_hand: stock,
            ledger: StockLedger { received: stock, ..StockLedger::default() },
            waiting: Vec::new(),
            pipeline: VecDeque::new(),
            first_review,
            reviews_passed: 0.0,
            next_review: first_review,
            next_event: first_review,
        }
    }

    /// Places an order that was decided elsewhere. Such a shelf has its first review at infinity.
    pub fn place_order(&mut self, units: i64, now: f64) {
        self.send_order(units, now);
        self.next_event = self.next_event.min(self.pipeline[0].0);
    }

    #[inline]
    fn send_order(&mut self, units: i64, now: f64) {
        self.ledger.order(units);
        let Some(law) = self.lead_times else {
            return self.pipeline.push_back((now + self.terms.lead_time, units));
        };
        // Deliveries leave the pipeline in turn, so one that joins at its end overtakes none.
        let arrival = now + law.of_order_on(now);
        let before = |&(other, _): &(f64, i64)| !law.overtake || other <= arrival;
        self.pipeline.insert(self.pipeline.partition_point(before), (arrival, units));
    }

    #[inline]
    fn review(&mut self, quiet_until: f64) {
        let position = self.on_hand + self.ledger.on_order - self.ledger.backlog;
        let reorder_point = self
            .projection
            .map_or(self.reorder_point, |rule| self.projected(rule, self.next_review));
        let order = self.terms.pack.order_up_to(position, reorder_point, self.gap);
        if order > 0 {
            self.send_order(order, self.next_review);
        }
        // The position is now above s, so no review before the next customer can order. But a
        // projected s rises as deliveries draw near.
        let is_settled = self.projection.is_none() || self.pipeline.is_empty();
        let period = self.terms.review_period;
        self.reviews_passed += 1.0;
        if self.next_review + period < quiet_until && is_settled {
            let quiet_reviews = ((quiet_until - self.first_review) / period).ceil();
            self.reviews_passed = self.reviews_passed.max(quiet_reviews);
        }
        self.next_review = self.first_review + self.reviews_passed * period;
    }

    /// The reorder point of a review at this time.
    #[inline(never)]
    pub fn projected(&self, rule: Projection, now: f64) -> i64 {
        let deliveries = self.pipeline.iter().map(|&(due, units)| (due - now, units));
        rule.reorder_point(self.on_hand, deliveries, self.terms.lead_time)
    }

    #[inline]
    fn receive(&mut self, units: i64) {
        self.ledger.receive(units);
        self.on_hand += units;
        if self.ledger.backlog > 0 {
            self.serve_waiting();
        }
    }

    fn serve_waiting(&mut self) {
        let mut left = self.on_hand;
        match self.terms.lines {
            Lines::Split => left -= left.min(self.ledger.backlog),
            Lines::Whole => self.waiting.retain(|&quantity| {
                let fits = quantity <= left;
                left -= if fits { quantity } else { 0 };
                !fits
            }),
        }
        self.ledger.backlog -= self.on_hand - left;
        self.on_hand = left;
    }
}

impl Discards for ReorderShelf {
    fn discard(&mut self, units: i64) {
        self.on_hand -= units;
    }
}

impl Shelf for ReorderShelf {
    fn ledger(&self) -> StockLedger {
        self.ledger
    }

    #[inline]
    fn on_hand(&self) -> i64 {
        self.on_hand
    }

    #[inline]
    fn next_event(&self) -> f64 {
        self.next_event
    }

    #[inline]
    fn handle_event(&mut self, quiet_until: f64) {
        let now = self.next_event;
        // Neither a delivery nor serving those who wait moves the position, so reviewing first
        // is the same as reviewing second, and it lets an order with no lead time arrive.
        if self.next_review <= now {
            self.review(quiet_until);
        }
        self.next_event = self.next_review;
        while let Some(&(arrival, units)) = self.pipeline.front() {
            if arrival > now {
                self.next_event =
                    if arrival < self.next_review { arrival } else { self.next_review };
                break;
            }
            self.pipeline.pop_front();
            self.receive(units);
        }
    }

    #[inline]
    fn serve(&mut self, Line { quantity, .. }: Line) -> i64 {
        let served = self.terms.lines.served(quantity, self.on_hand);
        self.on_hand -= served;
        if self.backorder_rule != BackorderRule::NEVER
            && (served < quantity) & self.backorder_rule.waits(quantity)
        {
            self.ledger.backlog += quantity - served;
            if self.terms.lines == Lines::Whole {
                self.waiting.push(quantity);
            }
        }
        served
    }

    #[inline]
    fn bare_stock(&mut self) -> Option<(&mut i64, Lines)> {
        (self.backorder_rule == BackorderRule::NEVER)
            .then_some((&mut self.on_hand, self.terms.lines))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::conventions::Shortage;
    use crate::ordering::pack::Pack;
    use crate::replay::{StockTime, run};

    #[test]
    fn waiting_lines_that_do_not_fit_are_skipped() {
        let terms =
            Terms::new(1.0, 2.0, Pack { moq: 1, ioq: 1 }, Shortage::Backorder, Lines::Whole);
        let mut shelf = ReorderShelf::new(terms.unwrap(), 0, BackorderRule::ALWAYS, 1, 0.0);
        // Day 1 orders 1 unit, due on day 3. By then a line of 5 waits ahead of a line of 1.
        let lines = [(0, 1), (1, 5), (2, 1)].map(|(day, quantity)| Line::on_day(day, quantity));
        let mut stock = StockTime::new(1);
        let service = run(&mut shelf, lines.into_iter(), (0.0, 4.0), &mut stock);
        assert_eq!((service.served, shelf.ledger().backlog, shelf.on_hand()), (1, 5, 0));
        assert_eq!((shelf.ledger().on_order, stock.units), (6, 0.0));
    }
}
