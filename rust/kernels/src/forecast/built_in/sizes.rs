//! The sizes of an item's next lines: its own, its SKU's elsewhere, and those that items with
//! similar sizes went on to sell.

use super::MEMORY;
use crate::demand::grid::Grid;
use crate::demand::sales::{History, Sales};
use crate::demand::sizes::SizeMoments;
use crate::math::smoothing::{decay, discount_and_add, shrunk};
use crate::parallel::exact_sum::ExactSums;

/// A count of lines, then the sums of their sizes, squares and cubes.
type Sums = [f64; 4];

const HALF_LIFE: f64 = 13.0;
/// How many of an item's own lines its other locations, and similar items, count for.
const OTHER_LOCATIONS: f64 = 8.0;
const SIMILAR_ITEMS: f64 = 4.0;
/// By the doubling of the mean square, each split by whether the item has few lines.
const CLASSES: usize = 2 * 24;
const FEW_LINES: f64 = 6.0;
/// One freak line is no lesson for a whole class: it is cut at this many times the class's size.
const LARGEST_SURPRISE: f64 = 50.0;

#[derive(Clone, Copy)]
pub struct SeenSizes {
    pub moments: SizeMoments,
    lines: f64,
}

impl SeenSizes {
    fn class(&self) -> usize {
        2 * (self.doublings() as usize).min(CLASSES / 2 - 1) + usize::from(self.lines > FEW_LINES)
    }

    fn doublings(&self) -> u32 {
        ((self.moments[1] * 1.25) as u64).max(1).ilog2()
    }

    /// Classes keep sizes in this unit, so that their sums stay within range.
    fn unit(&self) -> f64 {
        f64::from(1u32 << (self.doublings() / 2))
    }
}

#[inline(always)]
fn sums_of(sizes: impl Iterator<Item = f64>) -> Sums {
    sizes.fold([0.0; 4], |[n, a, b, c], x| [n + 1.0, a + x, b + x * x, c + x * x * x])
}

/// A SKU's recent sizes at the end of each week. Empty if it has one location.
pub struct SkuSizes {
    grid: Grid,
    by_week: Vec<Sums>,
}

impl SkuSizes {
    pub fn new(sales: &Sales, sku: usize, grid: Grid) -> Self {
        let mut by_week = Vec::new();
        if sales.items_of(sku).len() > 1 && sales.totals.is_none() {
            by_week.resize(grid.weeks, [0.0; 4]);
            for (day, size) in sales.histories_of(sku).flat_map(History::observed) {
                if let Some(sums) = by_week.get_mut(grid.week_of(day)) {
                    discount_and_add(sums, 1.0, sums_of([f64::from(size)].into_iter()));
                }
            }
            let mut recent = [0.0; 4];
            for sums in &mut by_week {
                discount_and_add(&mut recent, decay(HALF_LIFE), *sums);
                *sums = recent;
            }
        }
        Self { grid, by_week }
    }

    /// Visits the start of each week after the item's first sale, with the lines of that week.
    #[inline(always)]
    pub fn walk(&self, mut history: History, mut visit: impl FnMut(usize, SeenSizes, History)) {
        let Some((first_sale, _)) = history.observed().next() else { return };
        let (keep, first) = (decay(HALF_LIFE), self.grid.week_of(first_sale));
        let mut own = [0.0; 4];
        let mut lines = history.take_before(self.grid.first_day(first + 1));
        for week in first + 1..=self.grid.weeks {
            discount_and_add(
                &mut own,
                keep,
                sums_of(lines.observed().map(|(_, size)| f64::from(size))),
            );
            let mut sums = own;
            if let Some(sku) =
                self.by_week.get(week - 1).filter(|sku| sku[0] > own[0] * (1.0 + 1e-6))
            {
                let weight = (OTHER_LOCATIONS / (sku[0] - own[0])).min(1.0);
                sums = std::array::from_fn(|order| {
                    own[order] + weight * (sku[order] - own[order]).max(0.0)
                });
            }
            lines = history.take_before(self.grid.first_day(week + 1));
            let per_line = 1.0 / sums[0];
            let moments = [1, 2, 3].map(|order| (sums[order] * per_line).max(1.0));
            visit(week, SeenSizes { moments, lines: sums[0] }, lines);
        }
    }
}

/// By week, then class: the lines that the class's items went on to sell.
pub struct SimilarSizes(Vec<[Sums; CLASSES]>);

impl SimilarSizes {
    pub fn empty_tally(grid: Grid) -> ExactSums<4> {
        ExactSums::new((grid.weeks + 2) * CLASSES)
    }

    pub fn tally(tally: &mut ExactSums<4>, history: History, shared: &SkuSizes) {
        shared.walk(history, |week, seen, next| {
            if !next.days.is_empty() {
                let per_unit = 1.0 / seen.unit();
                let sizes = next
                    .observed()
                    .map(|(_, size)| (f64::from(size) * per_unit).min(LARGEST_SURPRISE));
                tally.add((week + 1) * CLASSES + seen.class(), sums_of(sizes));
            }
        });
    }

    pub fn new(tally: &ExactSums<4>, grid: Grid) -> Self {
        let mut recent = [[0.0; 4]; CLASSES];
        let by_week = (0..=grid.weeks).map(|week| {
            for (class, sums) in recent.iter_mut().enumerate() {
                discount_and_add(sums, decay(MEMORY), tally.get(week * CLASSES + class));
            }
            recent
        });
        Self(by_week.collect())
    }

    #[inline(always)]
    pub fn widen(&self, week: usize, seen: SeenSizes) -> SizeMoments {
        let ([lines, sums @ ..], unit) = (self.0[week][seen.class()], seen.unit());
        let units = [unit, unit * unit, unit * unit * unit];
        std::array::from_fn(|order| {
            let own = seen.moments[order];
            let similar = shrunk(sums[order] * units[order], lines, own, 10.0);
            shrunk(own * seen.lines, seen.lines, similar, SIMILAR_ITEMS)
        })
    }
}
