//! How a forecast and a safety parameter give a reorder point, for `auto` and for `pooled`.

use std::sync::LazyLock;

use super::GRID_POINTS;
use crate::conventions::DO_NOT_STOCK;
use crate::forecast::Forecast;
use crate::limits;
use crate::math::vectors::{greater, lanes, lesser};
use crate::models::reorder::protection::{ProtectionDemand, ServiceLevel, mean_stock};
use crate::models::reorder::terms::Terms;

/// The safety factor of `auto` before anything has been replayed. Steady demand needs none, and
/// real demand 0.5 to 4.
const PRIOR_SAFETY_FACTOR: f64 = 0.75;
/// The fill rates that `pooled` chooses among for each item, from 7% to 99.9997%.
static SERVICE_LEVELS: LazyLock<[ServiceLevel; 25]> =
    LazyLock::new(|| std::array::from_fn(|choice| ServiceLevel::of_z(0.25 * choice as f64 - 1.5)));
static GRIDS: LazyLock<[[f64; GRID_POINTS]; 2]> = LazyLock::new(|| {
    [TargetScope::EachItem, TargetScope::AllItems]
        .map(|scope| std::array::from_fn(|point| scope.safety_at(point as f64)))
});

/// Whom the target is meant for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum TargetScope {
    /// `auto`. The safety parameter is a safety factor: standard deviations of cover-period demand.
    EachItem,
    /// `pooled`. The safety parameter is a shortage price: the stock that is worth holding to serve
    /// one more unit in a review period.
    AllItems,
}

impl TargetScope {
    /// The safety parameter at a position on the grid. The steps are fine where most catalogues
    /// end up, and wide beyond.
    pub fn safety_at(self, position: f64) -> f64 {
        match self {
            Self::EachItem => (0.35 * position - 1.5).sinh(),
            Self::AllItems => (0.4 + 1.4 * (0.24 * position - 0.85).sinh()).exp(),
        }
    }

    /// The safety parameter at each grid point.
    pub fn grid(self) -> [f64; GRID_POINTS] {
        GRIDS[self as usize]
    }
}

/// One item's reorder point as a function of its forecast and the safety parameter. A higher
/// parameter never gives a lower reorder point.
#[derive(Clone, Copy)]
pub struct LevelRule {
    pub scope: TargetScope,
    pub terms: Terms,
    pub target: ServiceLevel,
    /// For `pooled`: the item's unit cost over a typical one.
    pub relative_cost: f64,
    /// For `pooled`: the least fill rate that the item may be given.
    pub floor: Option<ServiceLevel>,
}

impl LevelRule {
    #[inline(always)]
    pub fn protection_demand(&self, forecast: &Forecast) -> ProtectionDemand {
        ProtectionDemand::new(forecast.rate, forecast.dispersion, forecast.sizes, &self.terms)
    }

    /// The reorder point at each of some safety parameters, and the share of demand that the
    /// forecast alone predicts to go short there.
    #[inline(always)]
    pub fn levels_at<const N: usize>(
        &self,
        forecast: &Forecast,
        safeties: [f64; N],
    ) -> ([f64; N], [f64; N]) {
        let (levels, shortfalls) = match self.scope {
            _ if forecast.dormant => return ([DO_NOT_STOCK as f64; N], [0.0; N]),
            TargetScope::EachItem => {
                // These shares only serve to find the prior position, so any falling line will do
                // that crosses the target at the prior safety factor.
                let allowed = 1.0 - self.target.fill_rate;
                let shortfall =
                    |k: f64| lesser(greater(allowed * (1.0 + PRIOR_SAFETY_FACTOR - k), 0.0), 1.0);
                (self.each_item(forecast, safeties), lanes(|lane| shortfall(safeties[lane])))
            }
            TargetScope::AllItems => self.all_items(forecast, safeties),
        };
        let most = limits::REORDER_POINT as f64;
        (lanes(|lane| lesser(levels[lane] + 1.5, most).floor() - 1.0), shortfalls)
    }

    /// The standard deviation of demand over the cover period.
    #[inline(always)]
    fn cover_deviation(&self, forecast: &Forecast) -> f64 {
        (forecast.variance() * self.terms.cover()
            + (forecast.mean() * self.terms.lead_time_sd).powi(2))
        .sqrt()
    }

    /// Starts from the level that would meet the target if demand stayed as seen. Every item then
    /// gets the same number of standard deviations more, which serves more units than equal fill
    /// rates would. A slow mover's level is mostly its line size, so it rises only once those
    /// deviations exceed that.
    #[inline(always)]
    fn each_item<const N: usize>(&self, forecast: &Forecast, factors: [f64; N]) -> [f64; N] {
        let Forecast { base_rate, base_dispersion, seen_sizes, .. } = *forecast;
        let stationary = ProtectionDemand::new(base_rate, base_dispersion, seen_sizes, &self.terms)
            .level(self.target);
        let (base, deviation) =
            (stationary.min(forecast.mean() * self.terms.cover()), self.cover_deviation(forecast));
        let level = |k: f64| greater(stationary + lesser(k, 0.0) * deviation, base + k * deviation);
        lanes(|lane| greater(level(factors[lane]), 0.0))
    }

    /// The level with the largest gain: units served times the price, less the cost of its stock.
    #[inline(always)]
    fn all_items<const N: usize>(
        &self,
        forecast: &Forecast,
        prices: [f64; N],
    ) -> ([f64; N], [f64; N]) {
        let (demand, deviation) =
            (self.protection_demand(forecast), self.cover_deviation(forecast));
        let (mut levels, mut fill_rates, mut gains) =
            ([DO_NOT_STOCK as f64; N], [0.0; N], [0.0; N]);
        for &service in SERVICE_LEVELS.iter() {
            // Real demand has a longer tail than three moments give it.
            let level =
                demand.level(service) + 0.5 * (service.z - 1.0).max(0.0).powi(2) * deviation;
            let level = greater(level + 0.5, 0.0).floor();
            let served = service.fill_rate * forecast.mean() * self.terms.review_period;
            let cost = self.relative_cost
                * mean_stock(level, forecast.mean(), service.fill_rate, &self.terms);
            for lane in 0..N {
                let gain = prices[lane] * served - cost;
                let better = gain > gains[lane];
                levels[lane] = if better { level } else { levels[lane] };
                fill_rates[lane] = if better { service.fill_rate } else { fill_rates[lane] };
                gains[lane] = if better { gain } else { gains[lane] };
            }
        }
        let (least_level, least_fill_rate) = self
            .floor
            .map_or((f64::MIN, 0.0), |floor| (demand.level(floor).max(0.0), floor.fill_rate));
        (
            lanes(|lane| greater(levels[lane], least_level)),
            lanes(|lane| 1.0 - greater(fill_rates[lane], least_fill_rate)),
        )
    }
}
