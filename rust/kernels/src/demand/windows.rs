//! Estimates how much of an item's demand falls due soon after it is placed.
//!
//! The estimate comes from the delivery windows of the item's own lines. Where those are few, it is
//! shrunk towards the windows that similar items went on to have. Items are similar if their mean
//! windows so far fall in the same class.

use super::grid::Grid;
use super::sales::{History, Sales};
use crate::math::smoothing::{decay, discount_and_add, shrunk};
use crate::outcome::Result;
use crate::parallel::batch::Batch;
use crate::parallel::exact_sum::ExactSums;

/// The weight of a line halves in this many weeks.
const HALF_LIFE: f64 = 13.0;
/// How many of an item's own lines the similar items count for.
const SIMILAR_ITEMS: f64 = 8.0;
/// Mean windows, in days, that part one class from the next.
const CLASS_BOUNDS: [f64; 3] = [0.01, 3.0, 10.0];
const CLASSES: usize = CLASS_BOUNDS.len() + 1;
/// Similar items' windows are counted by day up to here. A longer one counts as this.
const DAYS: usize = 184;

/// H(t) = E max(t - W, 0) for a window W, at the lead time and at the cover period: the days' worth
/// of demand that is both placed and due within each.
pub type Exposure = [f64; 2];

/// Five sums over lines: their number, their units, units times the window, and units times max(t -
/// window, 0) for each of the two spans t.
#[derive(Clone, Copy, Default)]
struct LineSums([f64; 5]);

impl LineSums {
    fn of(history: History, spans: [f64; 2]) -> Self {
        let mut sums = [0.0; 5];
        for line in history.observed_lines() {
            let units = line.quantity as f64;
            let [lead, cover] = spans.map(|span| units * (span - line.window).max(0.0));
            discount_and_add(&mut sums, 1.0, [1.0, units, units * line.window, lead, cover]);
        }
        Self(sums)
    }

    fn class(&self) -> usize {
        CLASS_BOUNDS.partition_point(|bound| bound * self.0[1] < self.0[2])
    }

    /// With no line, everything is due at once.
    fn exposure(&self, spans: [f64; 2]) -> Exposure {
        let [lines, units, _, lead, cover] = self.0;
        if lines > 1e-50 { [lead / units, cover / units] } else { spans }
    }
}

/// The exposure from the item's own lines, with no shrinkage towards similar items.
pub fn own_exposure(history: History, spans: [f64; 2]) -> Exposure {
    LineSums::of(history, spans).exposure(spans)
}

/// Visits the start of each week with what was seen before it, and the lines of that week.
fn walk(
    mut history: History,
    grid: Grid,
    spans: [f64; 2],
    mut visit: impl FnMut(usize, LineSums, History),
) {
    let (mut seen, keep) = (LineSums::default(), decay(HALF_LIFE));
    for week in 0..=grid.weeks {
        let lines = history.take_before(grid.first_day(week + 1));
        visit(week, seen, lines);
        discount_and_add(&mut seen.0, keep, LineSums::of(lines, spans).0);
    }
}

pub struct Windows {
    grid: Grid,
    /// By week and class: the discounted number of lines, and for each span of whole days their sum
    /// of max(span - window, 0).
    similar: Vec<(f64, [f64; DAYS + 1])>,
}

impl Windows {
    pub fn learn(sales: &Sales, grid: Grid, batch: &Batch) -> Result<Self> {
        let add_item = |tally: &mut ExactSums<1>, item| {
            walk(sales.history(item), grid, [0.0; 2], |week, seen, next| {
                let row = ((week + 1) * CLASSES + seen.class()) * (DAYS + 1);
                for line in next.observed_lines().filter(|_| seen.0[0] > 1e-50) {
                    tally.add(row + (line.window as usize).min(DAYS), [1.0]);
                }
            });
        };
        let rows = (grid.weeks + 2) * CLASSES * (DAYS + 1);
        let tally = batch.tally(sales.item_count(), || ExactSums::new(rows), add_item)?;
        let mut recent = [[0.0; DAYS + 1]; CLASSES];
        let similar = (0..(grid.weeks + 1) * CLASSES).map(|row| {
            let counts = &mut recent[row % CLASSES];
            let new = std::array::from_fn(|day| tally.get(row * (DAYS + 1) + day)[0]);
            discount_and_add(counts, decay(HALF_LIFE), new);
            let (mut due, mut exposure) = (0.0, 0.0);
            let exposures = counts.map(|count| {
                (exposure, due) = (exposure + due, due + count);
                exposure
            });
            (due, exposures)
        });
        Ok(Self { grid, similar: similar.collect() })
    }

    /// The exposure at the start of each week, from the lines before it. `spans` are whole days.
    pub fn by_week(&self, history: History, spans: [f64; 2]) -> Vec<Exposure> {
        let mut exposures = Vec::with_capacity(self.grid.weeks + 1);
        walk(history, self.grid, spans, |week, seen, _| {
            let ((lines, by_day), of_item) =
                (&self.similar[week * CLASSES + seen.class()], seen.exposure(spans));
            exposures.push(std::array::from_fn(|k| {
                let sum = by_day[(spans[k] as usize).min(DAYS)]
                    + lines * (spans[k] - DAYS as f64).max(0.0);
                // The prior is one line that is due at once, which errs towards more stock.
                let similar = shrunk(sum, *lines, spans[k], 1.0);
                shrunk(of_item[k] * seen.0[0], seen.0[0], similar, SIMILAR_ITEMS)
            }));
        });
        exposures
    }
}
