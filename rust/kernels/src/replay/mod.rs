//! The per-transaction loop, shared by simulations and back-tests.
//!
//! A back-test gives every line and event the time of its day. Stock then holds still from the
//! last line of one day to the start of the next, so its time average is end-of-day stock.

pub mod tally;

pub use tally::{Service, StockTime};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Line {
    pub time: f64,
    pub quantity: i64,
}

impl Line {
    #[inline]
    pub fn on_day(day: i32, quantity: u32) -> Self {
        Self { time: f64::from(day), quantity: i64::from(quantity) }
    }
}

/// The stock of one item under the rules of one policy.
pub trait Shelf {
    fn on_hand(&self) -> i64;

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
#[inline]
pub fn run(
    shelf: &mut impl Shelf,
    lines: impl Iterator<Item = Line>,
    (from, until): (f64, f64),
    observer: &mut impl Observer,
) -> Service {
    let mut service = Service::default();
    let mut now = from;
    let mut move_to = |time: f64, on_hand: i64| {
        observer.hold(on_hand, time - now);
        now = time;
    };
    for line in lines {
        while shelf.next_event() <= line.time {
            move_to(shelf.next_event(), shelf.on_hand());
            shelf.handle_event(line.time);
        }
        move_to(line.time, shelf.on_hand());
        service.add_line(line.quantity, shelf.serve(line));
    }
    while shelf.next_event() < until {
        move_to(shelf.next_event(), shelf.on_hand());
        shelf.handle_event(until);
    }
    move_to(until, shelf.on_hand());
    service
}
