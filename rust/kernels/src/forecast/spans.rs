//! The days that an item's level is for, which a supplier's closure stretches in some weeks.

/// In days.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Span {
    /// From the start of the week to its first review.
    pub wait: i32,
    pub cover: f64,
    pub review_period: f64,
}

#[derive(Clone)]
pub struct Spans {
    pub usual: Span,
    /// The weeks that differ, in rising order.
    pub stretched: Vec<(usize, Span)>,
}

impl Spans {
    #[inline(always)]
    pub fn of_week(&self, week: usize) -> Span {
        self.stretched.iter().find(|(own, _)| *own == week).map_or(self.usual, |(_, span)| *span)
    }
}
