//! What a back-test notes over time, for a report.

use crate::replay::Service;

#[derive(Clone, Copy, PartialEq)]
pub enum Watch {
    Totals,
    /// The item adds to the catalogue's weeks.
    Weeks,
    /// Its own days are kept as well.
    Days,
}

/// A day or a week of one item.
#[derive(Clone, Copy)]
pub struct Step {
    pub day: i32,
    pub service: Service,
    pub received: i64,
    pub wasted: i64,
    /// At its end.
    pub on_hand: i64,
}

/// Units demanded, served, received and wasted in each week from the warm-up.
pub type Weeks = Vec<[i64; 4]>;

impl Step {
    pub fn add_to(&self, week: &mut [i64; 4]) {
        let units = [self.service.demanded, self.service.served, self.received, self.wasted];
        week.iter_mut().zip(units).for_each(|(sum, units)| *sum += units);
    }
}
