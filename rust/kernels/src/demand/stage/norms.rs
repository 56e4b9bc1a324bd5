//! What the whole catalogue shows to be normal: the size of a large line, and a busy week.

use super::slots::Slots;
use crate::demand::sales::{History, Sales};
use crate::math::smoothing::{decay, discount_and_add};
use crate::outcome::Result;
use crate::parallel::batch::Batch;
use crate::parallel::exact_sum::ExactSums;
use crate::parallel::tally::Tally;

/// Line sizes are counted by their number of binary digits.
const SIZE_BINS: usize = 32;
/// This share of the catalogue's lines, and at least two, are larger than a large one.
const SHARE_ABOVE_LARGE: f64 = 0.02;
/// With fewer lines than this, the catalogue says nothing of sizes.
const FEWEST_LINES: i128 = 10;
/// An item adds at most this multiple of its usual sales to how busy a slot was.
const LARGEST_RATIO: f64 = 10.0;
/// In slots, of those usual sales.
const HALF_LIFE: f64 = 8.0;
/// A normal slot counts for so many items, so that a small catalogue is not swayed by a few.
const PRIOR_ITEMS: f64 = 2.0;

pub struct Norms {
    /// By slot, from the lines up to its end.
    large_lines: Vec<Option<u32>>,
    /// By slot: the items' sales over their usual ones, weighted; and the weights.
    activity: ExactSums<2>,
}

struct Sums {
    sizes: Vec<[i128; SIZE_BINS]>,
    activity: ExactSums<2>,
}

impl Tally for Sums {
    fn words(&mut self) -> Vec<&mut [i128]> {
        let mut words = vec![self.sizes.as_flattened_mut()];
        words.extend(self.activity.words());
        words
    }
}

impl Norms {
    pub fn learn(sales: &Sales, slots: &Slots, batch: &Batch) -> Result<Self> {
        let count = slots.count();
        let empty = || Sums { sizes: vec![[0; SIZE_BINS]; count], activity: ExactSums::new(count) };
        let add_item = |sums: &mut Sums, item| {
            each_slot(sales.history(item), slots, |slot, lines, activity| {
                lines.iter().for_each(|size| sums.sizes[slot][size.ilog2() as usize] += 1);
                sums.activity.add(slot, activity);
            });
        };
        let Sums { sizes, activity } = batch.tally(sales.item_count(), empty, add_item)?;
        let mut so_far = [0; SIZE_BINS];
        let large_line = |counts: [i128; SIZE_BINS]| {
            so_far.iter_mut().zip(counts).for_each(|(sum, count)| *sum += count);
            let lines: i128 = so_far.iter().sum();
            let mut above = ((SHARE_ABOVE_LARGE * lines as f64) as i128).max(2);
            let bin = so_far.iter().rposition(|count| {
                above -= count;
                above < 0
            });
            bin.filter(|_| lines >= FEWEST_LINES).map(|bin| (2 << bin) - 1)
        };
        Ok(Self { large_lines: sizes.into_iter().map(large_line).collect(), activity })
    }

    pub fn large_line(&self, slot: usize) -> Option<u32> {
        self.large_lines[slot]
    }

    /// How many times their usual sales the other items sold in a slot; at least 1.
    pub fn busyness(&self, slot: usize, history: History, slots: &Slots) -> f64 {
        let [mut ratios, mut weights] = self.activity.get(slot);
        each_slot(history, slots, |other, _, [ratio, weight]| {
            if other == slot {
                (ratios, weights) = (ratios - ratio, weights - weight);
            }
        });
        ((ratios + PRIOR_ITEMS) / (weights + PRIOR_ITEMS)).max(1.0)
    }
}

/// Visits the slots from an item's first sale, with their line sizes and its terms of `activity`.
fn each_slot(mut history: History, slots: &Slots, mut visit: impl FnMut(usize, &[u32], [f64; 2])) {
    let Some(&first) = history.days.first() else { return };
    // Units, slots with a sale, and slots.
    let (mut recent, keep) = ([0.0; 3], decay(HALF_LIFE));
    for slot in slots.ended_by(first)..slots.count() {
        let lines = history.take_before(slots.days(slot).end).quantities;
        let units = lines.iter().map(|&size| u64::from(size)).sum::<u64>() as f64;
        // An item that sells in few slots says little of any one.
        let weight = if recent[2] > 0.0 { recent[1] / recent[2] } else { 0.0 };
        let ratio = (units * recent[2] / (recent[0] + 1e-9)).min(LARGEST_RATIO);
        visit(slot, lines, [weight * ratio, weight]);
        discount_and_add(&mut recent, keep, [units, units.min(1.0), 1.0]);
    }
}
