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

use super::prediction::Forecasts;
use super::spans::Spans;
use crate::demand::stage::Demand;
use crate::math::vectors::vectorized;
use crate::outcome::Result;
use crate::parallel::batch::Batch;
use catalogue::Catalogue;
use inputs::{SkuPeers, Surroundings};
use season::Horizon;
use weeks::ItemWeeks;

pub struct BuiltIn {
    catalogue: Catalogue,
}

impl BuiltIn {
    pub fn learn(demand: &Demand, batch: &Batch) -> Result<Self> {
        Ok(Self { catalogue: Catalogue::learn(demand, batch)? })
    }

    /// The forecasts of each of the SKU's items, for the weeks from `from` on. `spans` are by
    /// location. `inspect` is shown the item and the inputs of each.
    pub fn forecasts(
        &self,
        demand: &Demand,
        (sku, spans): (usize, &[Spans]),
        from: usize,
        mut inspect: impl FnMut(usize, &Inputs),
    ) -> Vec<Forecasts> {
        let (items, catalogue) = (demand.usual.items_of(sku), &self.catalogue);
        let weeks_of =
            |item| Some(ItemWeeks::new(demand, item)?.without_closures(&catalogue.closed));
        let locations: Vec<_> = items.clone().map(weeks_of).collect();
        let sku = SkuPeers::new(locations.iter().flatten(), demand.grid.weeks);
        let period = f64::from(demand.usual.totals.map_or(1, |periods| periods.length()));
        let of_item = |((item, weeks), spans): ((usize, &Option<ItemWeeks>), &Spans)| {
            let Some(weeks) = weeks else { return Forecasts::default() };
            let first_week = from.max(weeks.first + 1);
            let longer = ItemWeeks::since_first_one_off(demand, item);
            let longer = longer.map(|weeks| weeks.without_closures(&catalogue.closed));
            let around = Surroundings { catalogue, sku: sku.as_ref(), spans, period };
            let mut by_week = Vec::with_capacity(demand.grid.weeks + 1 - first_week);
            vectorized(
                #[inline(always)]
                || {
                    inputs::walk(
                        longer.as_ref().unwrap_or(weeks),
                        around,
                        first_week,
                        #[inline(always)]
                        |inputs, horizon: Horizon| {
                            inspect(item, inputs);
                            by_week.push(network::forecast(inputs, horizon.cover));
                        },
                    );
                },
            );
            Forecasts { first_week, by_week }
        };
        items.zip(&locations).zip(spans).map(of_item).collect()
    }
}
