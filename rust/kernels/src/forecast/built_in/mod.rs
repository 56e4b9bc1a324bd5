//! The built-in forecast.
//!
//! An item's rate is its share of the catalogue's lines times a forecast of those lines. Whatever
//! is learnt across items is a sum of small tallies, booked to the week by which it was known, so
//! a forecast never uses a later line and does not depend on how items are shared out.

mod catalogue;
mod rates;
mod sizes;
mod weeks;

use super::prediction::{Forecast, Forecasts, Source};
use crate::demand::calendar::WEEK;
use crate::demand::grid::Grid;
use crate::demand::sales::{History, Sales};
use crate::math::vectors::vectorized;
use crate::outcome::Result;
use crate::parallel::batch::Batch;
use crate::parallel::exact_sum::ExactSums;
use catalogue::CatalogueTrend;
use rates::RateModel;
use sizes::{SimilarSizes, SkuSizes};
use weeks::ItemWeeks;

/// Weeks after which a sale counts half, from the quickest view of demand to the steadiest.
const HALF_LIVES: [f64; 4] = [1.0, 3.0, 9.0, 40.0];
/// The half-life, in weeks, of what is learnt across items.
const MEMORY: f64 = 26.0;
const YEAR: usize = 52;
/// A longer cover period is forecast at the rate of its first so many weeks.
const LONGEST_HORIZON: usize = 13;

pub struct BuiltIn<'a> {
    sales: Sales<'a>,
    /// Each item's cover period, in days.
    pub covers: Vec<f64>,
    grid: Grid,
    trend: CatalogueTrend,
    rates: RateModel,
    similar: SimilarSizes,
}

impl<'a> BuiltIn<'a> {
    pub fn learn(sales: &Sales<'a>, covers: Vec<f64>, grid: Grid, batch: &Batch) -> Result<Self> {
        let weeks = |item| ItemWeeks::new(sales, item, grid);
        let add_item = |tally: &mut _, item| CatalogueTrend::tally(tally, weeks(item));
        let totals = batch.tally(sales.item_count(), || ExactSums::new(grid.weeks), add_item)?;
        let trend = CatalogueTrend::new(&totals, sales, grid);

        let add_item = |tally: &mut _, item| {
            vectorized(
                #[inline(always)]
                || RateModel::tally(tally, weeks(item), &trend, covers[item]),
            )
        };
        let rates = batch.tally(sales.item_count(), || RateModel::empty_tally(grid), add_item)?;

        let add_sku = |tally: &mut _, sku| {
            let shared = SkuSizes::new(sales, sku, grid);
            sales
                .histories_of(sku)
                .for_each(|history| SimilarSizes::tally(tally, history, &shared));
        };
        let skus = if sales.totals.is_some() { 0 } else { sales.sku_count() };
        let similar = batch.tally(skus, || SimilarSizes::empty_tally(grid), add_sku)?;
        let (rates, similar) = (RateModel::new(&rates, grid), SimilarSizes::new(&similar, grid));
        Ok(Self { sales: sales.clone(), covers, grid, trend, rates, similar })
    }

    /// The forecasts of each of the SKU's items.
    pub fn forecasts(&self, sku: usize) -> impl Iterator<Item = Forecasts> {
        let shared = SkuSizes::new(&self.sales, sku, self.grid);
        self.sales.items_of(sku).map(move |item| {
            vectorized(
                #[inline(always)]
                || self.item_forecasts(item, self.sales.history(item), &shared),
            )
        })
    }

    #[inline(always)]
    fn item_forecasts(&self, item: usize, history: History, shared: &SkuSizes) -> Forecasts {
        let Some(weeks) = ItemWeeks::new(&self.sales, item, self.grid) else {
            return Forecasts::default();
        };
        let mut by_week = Vec::with_capacity(weeks.lines.len());
        self.rates.forecast(&weeks, &self.trend, self.covers[item], |rate| {
            by_week.push(Forecast {
                rate: rate.lines / f64::from(WEEK),
                base_rate: rate.lines / f64::from(WEEK),
                dispersion: rate.dispersion,
                base_dispersion: if self.sales.totals.is_some() { rate.dispersion } else { 1.0 },
                sizes: [1.0; 3],
                seen_sizes: [1.0; 3],
                dormant: rate.dormant,
                source: Source::BuiltIn,
                uplift: 1.0,
            });
        });
        if self.sales.totals.is_none() {
            let mut forecasts = by_week.iter_mut();
            shared.walk(history, |week, seen, _| {
                if let Some(forecast) = forecasts.next() {
                    (forecast.sizes, forecast.seen_sizes) =
                        (self.similar.widen(week, seen), seen.moments);
                }
            });
        }
        Forecasts { first_week: weeks.first + 1, by_week }
    }
}

/// The whole weeks over which a cover period's demand is forecast.
fn horizon(cover: f64) -> usize {
    ((cover / f64::from(WEEK) + 0.5) as usize).clamp(1, LONGEST_HORIZON)
}
