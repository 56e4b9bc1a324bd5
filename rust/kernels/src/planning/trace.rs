//! What a back-test records over time, for a report to draw.

use strum::{VariantArray, VariantNames};

use crate::replay::Service;

/// How much is recorded of an item. Each level includes those before it.
#[derive(Clone, Copy, PartialEq, PartialOrd, VariantArray, VariantNames)]
#[strum(serialize_all = "snake_case")]
pub enum TraceLevel {
    /// Its totals over the whole back-test.
    Totals,
    /// Its part of the catalogue's weekly totals.
    Weeks,
    /// Its own days, if it makes the `Shortlist`.
    DaysIfShortlisted,
    Days,
}

/// Units that moved in some days.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Flows {
    pub demanded: i64,
    pub served: i64,
    pub received: i64,
    pub wasted: i64,
}

impl Flows {
    pub fn new(service: Service, received: i64, wasted: i64) -> Self {
        Self { demanded: service.demanded, served: service.served, received, wasted }
    }

    pub fn add(&mut self, other: Self) {
        self.demanded += other.demanded;
        self.served += other.served;
        self.received += other.received;
        self.wasted += other.wasted;
    }
}

/// One day of one item.
#[derive(Clone, Copy)]
pub struct Day {
    pub day: i32,
    pub flows: Flows,
    /// At the day's end.
    pub on_hand: i64,
    /// None under a rule, which has no levels.
    pub reorder_point: Option<i64>,
}

/// Adds a day to an item's trace. Days on which nothing changed are left out, except the latest.
pub fn push_day(trace: &mut Vec<Day>, day: Day) {
    if let [.., before, last] = trace.as_slice()
        && last.flows == Flows::default()
        && (last.on_hand, last.reorder_point) == (before.on_hand, before.reorder_point)
    {
        trace.pop();
    }
    trace.push(day);
}
