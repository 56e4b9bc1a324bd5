//! The per-transaction loop, shared by simulations and back-tests.
//!
//! A back-test gives every line and event the time of its day. Stock then holds still from the
//! last line of one day to the start of the next, so its time average is end-of-day stock.

pub mod backorders;
pub mod drive;
pub mod expiring;
pub mod group;
pub mod lead_times;
pub mod tally;

pub use crate::demand::line::Line;
pub use tally::{Service, StockLedger, StockTime};

use crate::conventions::Lines;

/// The stock of one item under the rules of one policy.
pub trait Shelf {
    fn on_hand(&self) -> i64;

    fn ledger(&self) -> StockLedger;

    /// The time of the next delivery, review or other event of the shelf's own.
    fn next_event(&self) -> f64;

    /// Handles that event. No customer comes and no setting changes before `quiet_until`.
    fn handle_event(&mut self, quiet_until: f64);

    /// Returns the units served at once.
    fn serve(&mut self, line: Line) -> i64;

    /// The stock on hand and the rule for short lines, if serving a line changes nothing else.
    #[inline]
    fn bare_stock(&mut self) -> Option<(&mut i64, Lines)> {
        None
    }
}

/// What the lines between two events see of a shelf.
trait Counter {
    fn stock(&self) -> i64;
    fn open_until(&self) -> f64;
    fn sell(&mut self, line: Line) -> i64;
}

impl<S: Shelf> Counter for S {
    #[inline]
    fn stock(&self) -> i64 {
        self.on_hand()
    }

    #[inline]
    fn open_until(&self) -> f64 {
        self.next_event()
    }

    #[inline]
    fn sell(&mut self, line: Line) -> i64 {
        self.serve(line)
    }
}

/// A shelf's `bare_stock`, which is small enough to stay in registers.
struct BareCounter {
    on_hand: i64,
    lines: Lines,
    next_event: f64,
}

impl Counter for BareCounter {
    #[inline]
    fn stock(&self) -> i64 {
        self.on_hand
    }

    #[inline]
    fn open_until(&self) -> f64 {
        self.next_event
    }

    #[inline]
    fn sell(&mut self, line: Line) -> i64 {
        let served = self.lines.served(line.quantity, self.on_hand);
        self.on_hand -= served;
        served
    }
}

/// Is told how long each stock level lasted.
pub trait Observer {
    fn hold(&mut self, on_hand: i64, duration: f64);
}

/// Observes nothing.
impl Observer for () {
    #[inline]
    fn hold(&mut self, _: i64, _: f64) {}
}

/// Runs the shelf from `from` up to, but not including, `until`.
/// Events come before the customers of the same instant.
pub fn run(
    shelf: &mut impl Shelf,
    mut lines: impl Iterator<Item = Line>,
    (from, until): (f64, f64),
    observer: &mut impl Observer,
) -> Service {
    let (mut now, mut service) = (from, Service::default());
    let mut waiting = lines.next();
    loop {
        let quiet_until = waiting.map_or(until, |line| line.time);
        while shelf.next_event() <= quiet_until && shelf.next_event() < until {
            observer.hold(shelf.on_hand(), shelf.next_event() - now);
            now = shelf.next_event();
            shelf.handle_event(quiet_until);
        }
        let Some(first) = waiting else { break };
        let (next_event, tallies) = (shelf.next_event(), (&mut now, &mut service));
        waiting = match shelf.bare_stock() {
            Some((on_hand, rule)) => {
                let mut bare = BareCounter { on_hand: *on_hand, lines: rule, next_event };
                let waiting = serve_until_event(&mut bare, first, &mut lines, tallies, observer);
                *on_hand = bare.on_hand;
                waiting
            }
            None => serve_until_event(shelf, first, &mut lines, tallies, observer),
        };
    }
    observer.hold(shelf.on_hand(), until - now);
    service
}

/// Serves lines until the shelf's next event, and returns the first line after it. This is a
/// function of its own so that the loop's state fits in registers.
#[inline(never)]
fn serve_until_event(
    counter: &mut impl Counter,
    first: Line,
    lines: &mut impl Iterator<Item = Line>,
    (now, service): (&mut f64, &mut Service),
    observer: &mut impl Observer,
) -> Option<Line> {
    let (mut time, mut counted) = (*now, *service);
    let (mut quantity, mut window, mut next) = (first.quantity, first.window, first.time);
    let waiting = loop {
        observer.hold(counter.stock(), next - time);
        time = next;
        counted.add_line(quantity, counter.sell(Line { time, quantity, window }));
        match lines.next() {
            Some(line) if line.time < counter.open_until() => {
                (quantity, window, next) = (line.quantity, line.window, line.time);
            }
            waiting => break waiting,
        }
    };
    (*now, *service) = (time, counted);
    waiting
}
