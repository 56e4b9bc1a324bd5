//! What a customer does whose line cannot be served at once.

use crate::conventions::Shortage;
use crate::demand::pattern::is_multimodal;
use crate::demand::sizes::SizeLaw;

/// Which short lines wait for stock. The others are lost.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct BackorderRule {
    /// Lines of more than this many units wait.
    above: i64,
    /// Whether lines of one unit wait as well.
    single_units: bool,
}

impl BackorderRule {
    pub const NEVER: Self = Self { above: i64::MAX, single_units: false };
    pub const ALWAYS: Self = Self { above: 0, single_units: true };
    /// Under conditional back-ordering, lines above this many times the mean size wait.
    const LARGE_LINE_FACTOR: f64 = 3.0;

    /// `sizes` is only asked for under conditional back-ordering.
    pub fn new<'a>(shortage: Shortage, sizes: impl FnOnce() -> Option<&'a SizeLaw>) -> Self {
        match shortage {
            Shortage::Lost => Self::NEVER,
            Shortage::Backorder => Self::ALWAYS,
            Shortage::Conditional => sizes().map_or(Self::NEVER, |sizes| Self {
                above: (Self::LARGE_LINE_FACTOR * sizes.mean() + 1e-9) as i64,
                single_units: is_multimodal(sizes),
            }),
        }
    }

    #[inline]
    pub fn waits(&self, quantity: i64) -> bool {
        (quantity > self.above) | (self.single_units & (quantity == 1))
    }
}
