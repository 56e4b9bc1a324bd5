//! How large a one-off or a promotion can be, and still be a regular part of the catalogue's trade.
//!
//! The promised fill rate covers regular trade, so calibration replays that much of each. The rest
//! is left out, or one item's freak week would raise the levels of all the others.

use super::adjusted::AdjustedItem;
use super::slots::{MEMORY_DAYS, Slots};
use crate::demand::sales::Sales;
use crate::outcome::Result;
use crate::parallel::batch::Batch;
use crate::parallel::tally::Tally;

/// An excess is regular if, in the last year, so many SKUs have had one as large, and there has
/// been one in so many slots.
const OCCURRENCES: i128 = 3;
/// Amounts are counted in bins, two to each doubling.
const BINS: usize = 80;

/// By slot: the largest regular excess, in units.
pub struct RegularTrade(Vec<f64>);

/// By slot and bin.
struct Counts {
    /// The SKUs whose largest excess of the last year is in the bin.
    skus: Vec<[i128; BINS]>,
    /// The excesses of the slot itself.
    excesses: Vec<[i128; BINS]>,
}

impl Tally for Counts {
    fn words(&mut self) -> Vec<&mut [i128]> {
        vec![self.skus.as_flattened_mut(), self.excesses.as_flattened_mut()]
    }
}

fn bin_of(units: f64) -> usize {
    ((units * units).max(1.0) as u128).ilog2().min(BINS as u32 - 1) as usize
}

impl RegularTrade {
    pub fn learn(
        sales: &Sales,
        items: &[Option<Box<AdjustedItem>>],
        slots: &Slots,
        batch: &Batch,
    ) -> Result<Self> {
        let empty = || Counts {
            skus: vec![[0; BINS]; slots.count()],
            excesses: vec![[0; BINS]; slots.count()],
        };
        let add_sku = |counts: &mut Counts, sku| {
            let mut largest: Vec<Option<usize>> = Vec::new();
            for excess in
                items[sales.items_of(sku)].iter().flatten().flat_map(|item| &item.excesses)
            {
                let (bin, day) = (bin_of(excess.units), slots.days(excess.slot).start);
                let forgotten = slots.ended_by(excess.credited.unwrap_or(day + MEMORY_DAYS));
                counts.excesses[excess.slot][bin] += 1;
                largest.resize(slots.count(), None);
                largest[excess.slot..forgotten.max(excess.slot)]
                    .iter_mut()
                    .for_each(|so_far| *so_far = Some(bin).max(*so_far));
            }
            for (of_slot, bin) in counts.skus.iter_mut().zip(largest) {
                bin.into_iter().for_each(|bin| of_slot[bin] += 1);
            }
        };
        let Counts { skus, excesses } = batch.tally(sales.sku_count(), empty, add_sku)?;
        let largest: Vec<_> = excesses.iter().map(|counts| nth_largest(counts, 1)).collect();
        let limit = |slot: usize| {
            let (mut of_slots, day) = ([0; BINS], slots.days(slot).start);
            let last_year = &largest[slots.ended_by(day - MEMORY_DAYS)..=slot];
            last_year.iter().flatten().for_each(|&bin| of_slots[bin] += 1);
            let bin =
                nth_largest(&skus[slot], OCCURRENCES).min(nth_largest(&of_slots, OCCURRENCES));
            bin.map_or(0.0, |bin| (0.5 * (bin + 1) as f64).exp2())
        };
        Ok(Self((0..slots.count()).map(limit).collect()))
    }

    /// The share of an excess that calibration replays.
    pub fn share_of(&self, slot: usize, units: f64) -> f64 {
        (self.0[slot] / units).min(1.0)
    }
}

fn nth_largest(counts: &[i128; BINS], mut rank: i128) -> Option<usize> {
    counts.iter().rposition(|count| {
        rank -= count;
        rank <= 0
    })
}
