//! How a call or one item of it can end.

use std::ops::RangeInclusive;

use strum::{IntoStaticStr, VariantNames};

/// Stops a whole call.
#[derive(Debug, PartialEq, thiserror::Error)]
pub enum Error {
    #[error("{0}")]
    Invalid(String),
    #[error("the call was cancelled")]
    Cancelled,
    /// Beyond `limits`. A batch turns this into the item's `Status::TooLarge`.
    #[error("the item is too large to compute")]
    TooLarge,
    /// Not a failure: a partition's part of a tally. See `parallel::all_reduce`.
    #[error("the call needs the other partitions")]
    Partial(Vec<i128>),
    #[error("could not start worker threads: {0}")]
    Threads(String),
}

impl Error {
    /// Says which item of a batch was at fault.
    pub fn naming(self, item: usize, count: usize) -> Self {
        match self {
            Self::Invalid(cause) if count > 1 => Self::Invalid(format!("{cause} (item {item})")),
            other => other,
        }
    }
}

pub type Result<T> = std::result::Result<T, Error>;

/// Returns `Error::Invalid` with the formatted message unless the condition holds.
macro_rules! require {
    ($condition:expr, $($message:tt)+) => {
        let holds: bool = $condition;
        if !holds {
            return Err($crate::outcome::invalid(format_args!($($message)+)));
        }
    };
}
pub(crate) use require;

#[cold]
pub fn invalid(cause: std::fmt::Arguments) -> Error {
    Error::Invalid(cause.to_string())
}

/// The value, if it lies in the range. NaN never does.
#[inline]
pub fn within(name: &str, value: f64, range: RangeInclusive<f64>) -> Result<f64> {
    if range.contains(&value) { Ok(value) } else { Err(out_of_range(name, value, range)) }
}

#[cold]
fn out_of_range(name: &str, value: f64, range: RangeInclusive<f64>) -> Error {
    let shown = |x: f64| {
        if x == 0.0 || (1e-4..1e7).contains(&x.abs()) { format!("{x}") } else { format!("{x:e}") }
    };
    let [low, high, value] = [*range.start(), *range.end(), value].map(shown);
    Error::Invalid(format!("{name} must be from {low} to {high}, got {value}"))
}

#[inline]
pub fn whole(name: &str, value: f64) -> Result<i64> {
    require!(value == value as i64 as f64, "{name} must be a whole number, got {value}");
    Ok(value as i64)
}

/// Lets the rest of a batch go on when one item is too large.
pub fn unless_too_large<T>(result: Result<T>) -> Result<Option<T>> {
    match result {
        Err(Error::TooLarge) => Ok(None),
        other => other.map(Some),
    }
}

/// How one well-formed item fared.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, IntoStaticStr, VariantNames)]
#[strum(serialize_all = "snake_case")]
pub enum Status {
    #[default]
    Ok,
    NoSales,
    ShortHistory,
    NoReorderPoint,
    NotApplicable,
    Unreachable,
    TooLarge,
    ShortShelfLife,
    NotWorthStocking,
    Incoherent,
}
