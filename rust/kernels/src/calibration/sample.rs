//! Which weeks of which items calibration replays, where a catalogue has more than one price needs.
//!
//! Each SKU draws one number for good. Its week counts if that is below its chance, and then counts
//! for as many weeks as the chance is one in (Horvitz and Thompson, 1952). Busy SKUs have a higher
//! chance. A chance rests only on earlier weeks, so cutting a file short changes no earlier price.

use rand::{RngExt, SeedableRng};
use rand_xoshiro::SplitMix64;

use super::groups::TargetGroups;
use crate::demand::grid::Grid;
use crate::demand::sales::Sales;
use crate::forecast::Forecaster;
use crate::math::smoothing::discount_and_add;
use crate::outcome::Result;
use crate::parallel::batch::Batch;
use crate::parallel::exact_sum::ExactSums;
use crate::policy::settings::Settings;
use crate::tuning::{SAMPLED_ITEMS, SAMPLED_SKUS};

pub struct Sample {
    /// `[group][week]`: the SKUs of average size that one of them stands for. Empty for a group that
    /// is replayed whole.
    thinning: Vec<Vec<f64>>,
}

/// What each of an item's weeks counts for: 0 if it is not in the sample.
#[derive(Default)]
pub struct Weights(Option<Vec<u32>>);

/// One item's week, as a table takes it.
#[derive(Clone, Copy)]
pub struct Cell {
    pub week: usize,
    pub group: usize,
    pub weight: u32,
}

impl Weights {
    #[inline(always)]
    pub fn at(&self, week: usize) -> u32 {
        self.0.as_ref().map_or(1, |by_week| by_week.get(week).copied().unwrap_or(0))
    }

    /// No forecast from this week on is needed. What goes short before an item's first forecast is
    /// booked to the week before that.
    pub fn end(&self) -> usize {
        self.0
            .as_ref()
            .map_or(usize::MAX, |by_week| by_week.len() + usize::from(!by_week.is_empty()))
    }
}

impl Sample {
    pub fn new(sales: &Sales, groups: &TargetGroups, grid: Grid, batch: &Batch) -> Result<Self> {
        let (count, weeks) = (groups.targets.len(), grid.weeks + 1);
        let add_sku = |starts: &mut ExactSums<2>, sku| {
            let row = |item| Some(groups.first_of(item) * weeks + first_week(sales, item, grid)?);
            let mut rows: Vec<_> = sales.items_of(sku).filter_map(row).collect();
            rows.sort_unstable();
            for of_group in rows.chunk_by(|a, b| a / weeks == b / weeks) {
                starts.add(of_group[0], [0.0, 1.0]);
                of_group.iter().for_each(|&row| starts.add(row, [1.0, 0.0]));
            }
        };
        let starts = batch.tally(sales.sku_count(), || ExactSums::new(count * weeks), add_sku)?;
        let of_group = |group: usize| {
            let mut so_far = [0.0; 2];
            let in_week = |week| {
                discount_and_add(&mut so_far, 1.0, starts.get(group * weeks + week));
                f64::min(so_far[0] / SAMPLED_ITEMS, so_far[1] / SAMPLED_SKUS)
            };
            let by_week: Vec<_> = (0..weeks).map(in_week).collect();
            if by_week[grid.weeks] < 1.0 { Vec::new() } else { by_week }
        };
        Ok(Self { thinning: (0..count).map(of_group).collect() })
    }

    /// For each of a SKU's items. Those of a joint order depend on other SKUs, and always count.
    pub fn weights(
        &self,
        forecaster: &Forecaster,
        (sku, settings): (usize, &[Settings]),
        groups: &TargetGroups,
    ) -> Vec<Weights> {
        let (items, mut sizes) = (forecaster.demand.to_serve.items_of(sku), None);
        let draw: f64 = SplitMix64::seed_from_u64(settings[items.start].sku_seed).random();
        let is_joint = settings[items.clone()].iter().any(|item| item.supply.joint.is_some());
        let of_item = |item: usize| {
            let thinning = &self.thinning[groups.first_of(item)];
            if thinning.is_empty() || is_joint {
                return Weights::default();
            }
            let sizes = sizes.get_or_insert_with(|| relative_sizes(forecaster, sku));
            let weight = |(thinning, size): (&f64, &f64)| {
                let weight = ((2.0 * thinning / (1.0 + size)) as u32).max(1);
                if draw * f64::from(weight) < 1.0 { weight } else { 0 }
            };
            let mut by_week: Vec<_> = thinning.iter().zip(&*sizes).map(weight).collect();
            let end = by_week.iter().rposition(|&weight| weight > 0).map_or(0, |last| last + 1);
            by_week.truncate(end);
            Weights(Some(by_week))
        };
        items.clone().map(of_item).collect()
    }
}

/// The first week at whose start the item has sold.
fn first_week(sales: &Sales, item: usize, grid: Grid) -> Option<usize> {
    let week = grid.week_of(*sales.history(item).days.first()?) + 1;
    (week <= grid.weeks).then_some(week)
}

/// At the start of each week: the weekly units of the SKU's items so far, over those of an average item.
fn relative_sizes(forecaster: &Forecaster, sku: usize) -> Vec<f64> {
    let (sales, grid) = (&forecaster.demand.to_serve, forecaster.grid);
    // By week: the units of the week before, and the items that have just started.
    let mut added = vec![[0.0; 2]; grid.weeks + 1];
    for item in sales.items_of(sku) {
        let Some(first) = first_week(sales, item, grid) else { continue };
        let sold = sales.history(item).take_before(grid.first_day(grid.weeks));
        added[first][1] += 1.0;
        for (&day, &size) in sold.days.iter().zip(sold.quantities) {
            added[grid.week_of(day) + 1][0] += f64::from(size);
        }
    }
    // A first sale says little, so every SKU starts with some weeks of none.
    let (mut units, mut items, mut item_weeks) = (0.0, 0.0, 4.0);
    let size = |([sold, started], typical): ([f64; 2], &f64)| {
        (units, items) = (units + sold, items + started);
        item_weeks += items;
        units / (item_weeks * typical.max(1e-9))
    };
    added.into_iter().zip(forecaster.typical_demands()).map(size).collect()
}
