//! The built-in forecast.
//!
//! A small network weighs several views of an item's weekly demand. It was trained on simulated
//! retailers alone. It is told how the item, its SKU and the catalogue have behaved so far, and so
//! adapts to the trade at hand. Whatever is learnt across items is a sum of small tallies, booked to
//! the week by which it was known, so a forecast never uses a later line and does not depend on how
//! items are shared out.

mod catalogue;
mod inputs;
mod network;
mod peers;
mod residuals;
mod season;
mod series;
mod smoothed;
mod weeks;

pub use inputs::Inputs;

use std::ops::Range;

use super::prediction::Forecasts;
use super::spans::Spans;
use crate::demand::stage::Demand;
use crate::math::vectors::vectorized;
use crate::outcome::Result;
use crate::parallel::batch::Batch;
use catalogue::Catalogue;
use inputs::{SkuPeers, Surroundings};
use peers::Ratios;
use season::Horizon;
use weeks::ItemWeeks;

/// The catalogue's ratios are worked out beforehand for up to so many horizons.
const COMMON_HORIZONS: usize = 64;

pub struct BuiltIn {
    catalogue: Catalogue,
    /// The catalogue's ratios by week, for each horizon.
    ratios: Vec<(Horizon, Vec<Ratios>)>,
}

impl BuiltIn {
    /// `spans` are by item.
    pub fn learn(demand: &Demand, spans: &[Spans], batch: &Batch) -> Result<Self> {
        let (catalogue, mut ratios) = (Catalogue::learn(demand, batch)?, Vec::new());
        for horizon in spans.iter().map(|spans| Horizon::new(spans.usual)) {
            if ratios.len() < COMMON_HORIZONS && ratios.iter().all(|(known, _)| *known != horizon) {
                let in_week = |week| catalogue.index.ratios(week, horizon);
                ratios.push((horizon, (0..=demand.grid.weeks).map(in_week).collect()));
            }
        }
        Ok(Self { catalogue, ratios })
    }

    pub fn typical_demands(&self) -> &[f64] {
        &self.catalogue.typical_demands
    }

    /// The forecasts of each of the SKU's items, for the `wanted` weeks. `spans` are by
    /// location. `inspect` is shown the item and the inputs of each.
    pub fn forecasts(
        &self,
        demand: &Demand,
        (sku, spans): (usize, &[Spans]),
        wanted: Range<usize>,
        mut inspect: impl FnMut(usize, &Inputs),
    ) -> Vec<Forecasts> {
        let (items, catalogue) = (demand.usual.items_of(sku), &self.catalogue);
        if wanted.is_empty() {
            return items.map(|_| Forecasts::default()).collect();
        }
        let end = wanted.end.min(demand.grid.weeks + 1);
        let weeks_of =
            |item| Some(ItemWeeks::new(demand, item)?.without_closures(&catalogue.closed));
        let locations: Vec<_> = items.clone().map(weeks_of).collect();
        let sku = SkuPeers::new(locations.iter().flatten(), demand.grid.weeks);
        let period = f64::from(demand.usual.totals.map_or(1, |periods| periods.length()));
        let of_item = |((item, weeks), spans): ((usize, &Option<ItemWeeks>), &Spans)| {
            let Some(weeks) = weeks else { return Forecasts::default() };
            let first_week = wanted.start.max(weeks.first + 1);
            if first_week >= end {
                return Forecasts::default();
            }
            let longer = ItemWeeks::since_first_one_off(demand, item);
            let longer = longer.map(|weeks| weeks.without_closures(&catalogue.closed));
            let usual = self.ratios.iter().find(|(known, _)| *known == Horizon::new(spans.usual));
            let around = Surroundings { catalogue, usual, sku: sku.as_ref(), spans, period };
            let mut weekly_inputs = Vec::with_capacity(end - first_week);
            let by_week = vectorized(
                #[inline(always)]
                || {
                    inputs::walk(
                        longer.as_ref().unwrap_or(weeks),
                        around,
                        first_week..end,
                        #[inline(always)]
                        |inputs, horizon: Horizon| weekly_inputs.push((inputs, horizon.cover)),
                    );
                    network::forecasts(&weekly_inputs)
                },
            );
            weekly_inputs.iter().for_each(|(inputs, _)| inspect(item, inputs));
            Forecasts { first_week, by_week }
        };
        items.zip(&locations).zip(spans).map(of_item).collect()
    }
}
