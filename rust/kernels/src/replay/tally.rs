//! What a replay adds up.

use std::ops::AddAssign;

use super::Observer;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Service {
    pub demanded: i64,
    pub served: i64,
    pub lines: i64,
    pub lines_served: i64,
}

impl Service {
    #[inline]
    pub fn add_line(&mut self, quantity: i64, served: i64) {
        self.demanded += quantity;
        self.served += served;
        self.lines += 1;
        self.lines_served += i64::from(served == quantity);
    }
}

impl AddAssign for Service {
    fn add_assign(&mut self, other: Self) {
        self.demanded += other.demanded;
        self.served += other.served;
        self.lines += other.lines;
        self.lines_served += other.lines_served;
    }
}

/// What a shelf has ordered and thrown away so far, and what is still open.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct StockLedger {
    pub orders: i64,
    /// Units received, including the starting stock.
    pub received: i64,
    pub wasted: i64,
    pub on_order: i64,
    /// Units owed to customers.
    pub backlog: i64,
}

impl StockLedger {
    #[inline]
    pub fn order(&mut self, units: i64) {
        self.orders += 1;
        self.on_order += units;
    }

    #[inline]
    pub fn receive(&mut self, units: i64) {
        self.on_order -= units;
        self.received += units;
    }
}

/// Integrals of stock over time.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct StockTime {
    /// Units on hand times the time for which they were held.
    pub units: f64,
    /// Time with some stock on hand, but less than `enough`.
    pub too_little: f64,
    enough: i64,
}

impl StockTime {
    pub fn new(enough: i64) -> Self {
        Self { enough, ..Self::default() }
    }
}

impl Observer for StockTime {
    #[inline]
    fn hold(&mut self, on_hand: i64, duration: f64) {
        self.units += on_hand as f64 * duration;
        // One comparison and no branch, which would often be mispredicted.
        let is_too_little = ((on_hand - 1) as u64) < (self.enough - 1).max(0) as u64;
        self.too_little += f64::from_bits(duration.to_bits() * u64::from(is_too_little));
    }
}
