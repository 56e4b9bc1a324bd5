//! Bounds that keep arithmetic in range and time and memory finite.

/// Units on one order line.
pub const LINE_SIZE: u32 = 1_000_000_000;
/// Units in a minimum or incremental order quantity.
pub const PACK: i64 = 1_000_000_000;
/// Units in a reorder point, or in stock.
pub const REORDER_POINT: i64 = 1_000_000_000_000;
/// Stock levels in a table of probabilities.
pub const STOCK_LEVELS: usize = 20_000_000;
/// Multiplications in one compound-Poisson recursion.
pub const RECURSION_WORK: usize = 2_000_000_000;
/// The mean of a table of Poisson chances.
pub const POISSON_MEAN: f64 = 1e9;
/// Order lines in one simulation that the caller asked for.
pub const SIMULATED_LINES: f64 = 1e11;
/// Days in a history, a review period or a lead time.
pub const DAYS: i32 = 36_600;
