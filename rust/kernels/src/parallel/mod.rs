//! Work on many items at once, with results that do not depend on threads or partitions.

pub mod all_reduce;
pub mod batch;
pub mod chunks;
pub mod exact_sum;
pub mod offsets;
pub mod tally;
