//! How a forecast and the shortage price give a reorder point, for `auto` and for `pooled`.

use super::level_curve::LevelCurve;
use crate::conventions::DO_NOT_STOCK;
use crate::demand::calendar::WEEK;
use crate::forecast::Forecast;
use crate::limits;
use crate::math::elementary::{exp, ln};
use crate::math::vectors::{greater, lanes, lesser};
use crate::models::reorder::protection::{ProtectionDemand, ServiceLevel};
use crate::models::reorder::terms::Terms;
use crate::policy::orders::Objective;
use crate::tuning::{HIGHEST_OWN_LOG_PRICE, LIFT, TILT};

/// Whom the target is meant for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum TargetScope {
    /// `auto`. An item's price lies between the common one and that at which it alone would meet
    /// the target.
    EachItem,
    /// `pooled`. An item has the common price, tilted by its size and over its relative cost.
    AllItems,
    /// `least_cost`. There is no target, and an item's price follows from its own costs.
    Nobody,
}

impl TargetScope {
    pub fn objective(self) -> Objective {
        match self {
            Self::EachItem => Objective::UnitsInStock,
            Self::AllItems => Objective::ValueInStock,
            Self::Nobody => Objective::Cost,
        }
    }
}

/// One item's reorder point as a function of its forecast and the common shortage price. A higher
/// price never gives a lower reorder point.
#[derive(Clone, Copy)]
pub struct LevelRule {
    pub scope: TargetScope,
    pub terms: Terms,
    pub target: ServiceLevel,
    /// For `pooled`: the item's unit cost over a typical one.
    pub relative_cost: f64,
    /// For `pooled`: the least fill rate that the item may be given.
    pub floor: Option<f64>,
    /// Added to the logarithm of the common price.
    pub premium: f32,
}

impl LevelRule {
    #[inline(always)]
    pub fn protection_demand(&self, forecast: &Forecast) -> ProtectionDemand {
        ProtectionDemand::new(forecast.rate, forecast.dispersion, forecast.sizes, &self.terms)
    }

    /// The fill rate that the forecast alone predicts of a reorder point.
    pub fn fill_rate_of(&self, forecast: &Forecast, reorder_point: i64) -> f64 {
        LevelCurve::new(forecast, &self.terms).fill_rate_of(reorder_point)
    }

    /// The reorder point at each of some logarithms of the common price, and the share of demand
    /// that the forecast alone predicts to go short there.
    #[inline(always)]
    pub fn levels_at<const N: usize>(
        &self,
        forecast: &Forecast,
        log_prices: [f64; N],
    ) -> ([f64; N], [f64; N]) {
        if forecast.dormant {
            return ([DO_NOT_STOCK as f64; N], [0.0; N]);
        }
        let curve = LevelCurve::new(forecast, &self.terms);
        let common: [f32; N] = lanes(|lane| log_prices[lane] as f32 + self.premium);
        let (log_prices, least_level, most_short) = match (self.scope, self.floor) {
            (TargetScope::EachItem, _) => {
                let least = greater(self.even_level(forecast), 0.0);
                (self.lifted(common, forecast, &curve), least, 1.0)
            }
            (TargetScope::AllItems, None) | (TargetScope::Nobody, _) => {
                (self.over_cost(common, forecast), DO_NOT_STOCK as f64, 1.0)
            }
            (TargetScope::AllItems, Some(floor)) => {
                let [position] = curve.positions(&[curve.log_price_for(floor)]);
                let level = (position - 1.0).ceil();
                (self.over_cost(common, forecast), greater(level, 0.0), 1.0 - floor)
            }
        };
        let (positions, shortfalls) = (curve.positions(&log_prices), curve.shortfalls(&log_prices));
        let most = limits::REORDER_POINT as f64;
        // The position stays above the reorder point, so that is a unit lower.
        let level = |lane: usize| greater(positions[lane] - 1.0, least_level);
        (
            lanes(|lane| lesser(level(lane) + 0.5, most).floor()),
            lanes(|lane| lesser(shortfalls[lane], most_short)),
        )
    }

    /// The item's own shortage price, in days, at each logarithm of the common one.
    pub fn prices<const N: usize>(&self, forecast: &Forecast, log_prices: [f64; N]) -> [f64; N] {
        let common: [f32; N] = lanes(|lane| log_prices[lane] as f32 + self.premium);
        let own = match self.scope {
            TargetScope::EachItem => {
                self.lifted(common, forecast, &LevelCurve::new(forecast, &self.terms))
            }
            _ => self.over_cost(common, forecast),
        };
        lanes(|lane| f64::from(WEEK) * f64::from(exp(own[lane])))
    }

    /// The least reorder point that could meet the target, even if demand came evenly.
    #[inline(always)]
    fn even_level(&self, forecast: &Forecast) -> f64 {
        self.target.fill_rate * forecast.mean() * self.terms.cover() - self.terms.pack.moq as f64
    }

    /// A unit short lowers the fill rate of a slow item more than that of a fast one. So its price
    /// is lifted, but no further than to where the item is expected to meet the target.
    #[inline(always)]
    fn lifted<const N: usize>(
        &self,
        common: [f32; N],
        forecast: &Forecast,
        curve: &LevelCurve,
    ) -> [f32; N] {
        let own = lesser(curve.log_price_for(self.target.fill_rate), HIGHEST_OWN_LOG_PRICE);
        let most = 2.0 * greater(tilt(forecast), 0.0);
        lanes(|lane| {
            let gap = greater(own - common[lane], 0.0);
            common[lane] + lesser(gap, most + LIFT * gap)
        })
    }

    #[inline(always)]
    fn over_cost<const N: usize>(&self, common: [f32; N], forecast: &Forecast) -> [f32; N] {
        let log_cost = ln(self.relative_cost.clamp(1e-30, 1e30) as f32);
        let change = tilt(forecast) - log_cost;
        lanes(|lane| common[lane] + change)
    }
}

/// What an item's size adds to the logarithm of its price. Items fall back towards their
/// catalogue's average, so stock is safer with a slow one. The networks are not told that average.
#[inline(always)]
pub(super) fn tilt(forecast: &Forecast) -> f32 {
    let slowness = lesser(forecast.typical_demand / forecast.mean(), 1e6);
    TILT * ln(0.5 * (1.0 + slowness as f32))
}
