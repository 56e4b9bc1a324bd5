//! How a call or one item of it can end.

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
    #[error("could not start worker threads: {0}")]
    Threads(String),
}

pub type Result<T> = std::result::Result<T, Error>;

/// Returns `Error::Invalid` with the formatted message unless the condition holds.
macro_rules! require {
    ($condition:expr, $($message:tt)+) => {
        let holds: bool = $condition;
        if !holds {
            return Err($crate::outcome::Error::Invalid(format!($($message)+)));
        }
    };
}
pub(crate) use require;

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
}
