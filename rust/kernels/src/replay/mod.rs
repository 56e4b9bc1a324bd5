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
        waiting = serve_until_event(shelf, first, &mut lines, &mut now, &mut service, observer);
    }
    observer.hold(shelf.on_hand(), until - now);
    service
}

/// Serves lines until the shelf's next event, and returns the first line after it. This is a
/// function of its own so that the loop's state fits in registers.
#[inline(never)]
fn serve_until_event(
    shelf: &mut impl Shelf,
    first: Line,
    lines: &mut impl Iterator<Item = Line>,
    now: &mut f64,
    service: &mut Service,
    observer: &mut impl Observer,
) -> Option<Line> {
    let (mut time, mut counted) = (*now, *service);
    let (mut quantity, mut window, mut next) = (first.quantity, first.window, first.time);
    let waiting = loop {
        observer.hold(shelf.on_hand(), next - time);
        time = next;
        counted.add_line(quantity, shelf.serve(Line { time, quantity, window }));
        match lines.next() {
            Some(line) if line.time < shelf.next_event() => {
                (quantity, window, next) = (line.quantity, line.window, line.time);
            }
            waiting => break waiting,
        }
    };
    (*now, *service) = (time, counted);
    waiting
}
