//! What a promotion does to sales, as learnt from the item, its SKU elsewhere, and the catalogue.

use std::ops::Range;

use super::adjusted::AdjustedItem;
use super::slots::Slots;
use crate::demand::facts::Facts;
use crate::math::smoothing::{discount_and_add, shrunk};
use crate::outcome::Result;
use crate::parallel::batch::Batch;
use crate::parallel::exact_sum::ExactSums;

/// Before any promotion has been seen, sales are taken to double, give or take as much again as
/// usual sales. These are the mean and the mean square, and how many weeks they count for.
const PRIOR: ([f64; 2], f64) = ([2.0, 5.0], 0.2);
/// The catalogue counts for so many of a SKU's promoted weeks, and the SKU for so many of an item's.
const WIDER_WEEKS: f64 = 8.0;

/// A multiple of usual sales.
#[derive(Clone, Copy)]
pub struct Uplift {
    pub mean: f64,
    pub variance: f64,
}

/// By the day on which they were known: the sums so far of weight, and of weight times an uplift
/// and times its square.
pub struct Uplifts(Vec<(i32, [f64; 3])>);

impl Uplifts {
    pub fn learn(
        facts: &Facts,
        items: &[Option<Box<AdjustedItem>>],
        slots: &Slots,
        batch: &Batch,
    ) -> Result<Self> {
        if facts.announced_from.is_none() {
            return Ok(Self(Vec::new()));
        }
        let add_item = |sums: &mut ExactSums<3>, item: usize| {
            for &(day, terms) in items[item].iter().flat_map(|adjusted| &adjusted.uplifts) {
                sums.add(slots.ended_by(day - 1), terms);
            }
        };
        let sums = batch.tally(items.len(), || ExactSums::new(slots.count()), add_item)?;
        Ok(Self::summed(
            (0..slots.count()).map(|slot| (slots.days(slot).end, sums.get(slot))).collect(),
        ))
    }

    /// Gives the uplift of one of these items, as known on a day.
    pub fn of_sku(
        &self,
        sku: Range<usize>,
        items: &[Option<Box<AdjustedItem>>],
    ) -> impl Fn(usize, i32) -> Uplift {
        let seen = |item: usize| items[item].as_ref().map_or(Vec::new(), |one| one.uplifts.clone());
        let of_sku = Self::summed(sku.clone().flat_map(seen).collect());
        let of_items: Vec<_> = sku.clone().map(|item| Self::summed(seen(item))).collect();
        move |item, day| {
            let wider = of_sku.moments(day, self.moments(day, PRIOR.0, PRIOR.1), WIDER_WEEKS);
            let [mean, square] = of_items[item - sku.start].moments(day, wider, WIDER_WEEKS);
            Uplift { mean: mean.max(1.0), variance: (square - mean * mean).max(0.0) }
        }
    }

    fn summed(mut terms: Vec<(i32, [f64; 3])>) -> Self {
        terms.sort_by_key(|&(day, _)| day);
        let mut sums = [0.0; 3];
        for (_, of_day) in &mut terms {
            discount_and_add(&mut sums, 1.0, *of_day);
            *of_day = sums;
        }
        Self(terms)
    }

    fn moments(&self, day: i32, prior: [f64; 2], prior_weight: f64) -> [f64; 2] {
        let known = &self.0[..self.0.partition_point(|&(known, _)| known <= day)];
        let [weight, sums @ ..] = known.last().map_or([0.0; 3], |&(_, sums)| sums);
        [0, 1].map(|order| shrunk(sums[order], weight, prior[order], prior_weight))
    }
}
