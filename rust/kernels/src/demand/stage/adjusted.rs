//! What the demand stage found for one item, and the two versions of its lines that follow.

use std::ops::Range;

use super::adjustment::{Adjustment, Reason};
use crate::demand::facts::{ItemFacts, MarkKind};
use crate::demand::sales::{History, OwnedHistory};

#[derive(Default)]
pub struct AdjustedItem {
    /// The lines that were judged. The first `like_lines` are those of the item that it is like.
    lines: OwnedHistory,
    pub like_lines: usize,
    /// By line: the units of it that are usual.
    pub usual: Vec<u32>,
    /// Lines that a lack of stock hid, as `(day, units)`: their mean, and one draw of them.
    pub expected: Vec<(i32, u32)>,
    pub drawn: Vec<(i32, u32)>,
    /// The part of a unit that `expected` is still owed.
    pub fraction: f64,
    /// Days of which the file says nothing.
    pub unknown: Vec<Range<i32>>,
    /// Days whose sales say nothing of usual demand.
    pub not_usual: Vec<Range<i32>>,
    pub excesses: Vec<Excess>,
    /// For each promoted slot, its end; a weight; and that times the uplift, and times its square.
    pub uplifts: Vec<(i32, [f64; 3])>,
    pub adjustments: Vec<Adjustment>,
    pub sold_out_since: Option<i32>,
    /// It has seemed sold out for so long that it is taken to have been dropped.
    pub given_up: bool,
}

/// The units of one slot that were not usual.
pub struct Excess {
    pub slot: usize,
    pub lines: Range<usize>,
    pub units: f64,
    /// The day on which one of its lines was credited.
    pub credited: Option<i32>,
    /// It holds a promotion, and all of those were announced.
    pub announced: bool,
    /// The most units that it counts for in the item's own variance.
    pub limit: f64,
}

impl AdjustedItem {
    /// Adds the changes that were made in reading. None if there are none of either kind.
    pub fn finish(mut self, history: History, facts: ItemFacts, today: i32) -> Option<Box<Self>> {
        let first_sale = history.days.get(self.like_lines).map_or(today, |&day| day);
        for mark in facts.marks.iter().take_while(|mark| mark.day < today) {
            let (reason, gained) = match mark.kind {
                MarkKind::Bulk => (Reason::BoughtIn, -mark.value),
                MarkKind::Kit => (Reason::Kit, mark.value),
                MarkKind::Replaced => (Reason::Replaced, mark.value),
                MarkKind::Like if mark.day < first_sale => (Reason::Like, mark.value),
                _ => continue,
            };
            let (recorded, used) = ((-gained).max(0.0), gained.max(0.0));
            self.adjustments.push(Adjustment { day: mark.day, recorded, used, reason });
        }
        self.adjustments.sort_by_key(|adjustment| adjustment.day);
        let unchanged = self.adjustments.is_empty()
            && self.unknown.is_empty()
            && self.not_usual.is_empty()
            && self.sold_out_since.is_none();
        (!unchanged).then(|| Box::new(Self { lines: history.to_owned(), ..self }))
    }

    /// Usual demand, and demand to serve. `regular_share` is the share of an excess to serve.
    pub fn versions(&self, regular_share: impl Fn(&Excess) -> f64) -> [OwnedHistory; 2] {
        let history = self.lines.history();
        let mut to_serve = self.usual.clone();
        for excess in &self.excesses {
            let (share, mut carried) = (regular_share(excess), 0.5);
            for line in excess.lines.clone() {
                carried += share * f64::from(history.quantities[line] - self.usual[line]);
                to_serve[line] += carried as u32;
                carried = carried.fract();
            }
        }
        to_serve[..self.like_lines].fill(0);
        let known = history.calendar.without(self.unknown.iter().cloned());
        let usual_days = known.without(self.not_usual.iter().cloned());
        [
            OwnedHistory::new(history, &self.usual, &self.expected, usual_days),
            OwnedHistory::new(history, &to_serve, &self.drawn, known),
        ]
    }
}
