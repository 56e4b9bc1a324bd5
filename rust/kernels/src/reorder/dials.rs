//! The two ways in which a service dial sets reorder points: `auto` and `pooled`.

use std::sync::LazyLock;

use super::need::{Need, Nominal, mean_stock};
use super::terms::Terms;
use crate::calibration::RUNGS;
use crate::conventions::DO_NOT_STOCK;
use crate::demand::forecast::Forecast;
use crate::limits;
use crate::math::vectors::{greater, lanes, lesser};

/// The nominal fill rates that `pooled` chooses among, from 7% to 99.9997%.
const CHOICES: usize = 25;
/// What `auto` adds with no record to go by: steady demand needs none, and real demand 0.5 to 4.
const USUAL_DEVIATIONS: f64 = 0.75;
static NOMINALS: LazyLock<[Nominal; CHOICES]> =
    LazyLock::new(|| std::array::from_fn(|choice| Nominal::of_z(0.25 * choice as f64 - 1.5)));
static RUNG_SETTINGS: LazyLock<[[f64; RUNGS]; 2]> = LazyLock::new(|| {
    [Aim::EachItem, Aim::AllItems].map(|aim| std::array::from_fn(|rung| aim.setting(rung as f64)))
});

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Aim {
    /// `auto`: the dial is a number of deviations of safety stock.
    EachItem,
    /// `pooled`: the dial is the stock that one more unit served in a review period is worth.
    AllItems,
}

impl Aim {
    /// The steps are fine where most catalogues end up, and wide beyond.
    pub fn setting(self, position: f64) -> f64 {
        match self {
            Self::EachItem => (0.35 * position - 1.5).sinh(),
            Self::AllItems => (0.4 + 1.4 * (0.24 * position - 0.85).sinh()).exp(),
        }
    }

    pub fn rung_settings(self) -> [f64; RUNGS] {
        RUNG_SETTINGS[self as usize]
    }
}

/// One item's reorder point as a function of the dial.
#[derive(Clone, Copy)]
pub struct Dialling {
    pub aim: Aim,
    pub terms: Terms,
    pub target: Nominal,
    /// What `pooled` adds: the item's cost against a typical one, and its least fill rate.
    pub relative_cost: f64,
    pub floor: Option<Nominal>,
    pub totals: bool,
}

impl Dialling {
    #[inline(always)]
    pub fn need(&self, forecast: &Forecast) -> Need {
        Need::new(forecast.rate, forecast.dispersion, forecast.sizes, &self.terms)
    }

    /// The reorder point at each of some settings of the dial, and the share of demand that the
    /// forecast alone would expect to go short there.
    #[inline(always)]
    pub fn levels_at<const N: usize>(
        &self,
        forecast: &Forecast,
        settings: [f64; N],
    ) -> ([f64; N], [f64; N]) {
        let (levels, shortfalls) = match self.aim {
            _ if forecast.dormant => return ([DO_NOT_STOCK as f64; N], [0.0; N]),
            Aim::EachItem => {
                // Only the crossing matters: the target is met at the usual extra deviations.
                let allowed = 1.0 - self.target.fill_rate;
                let shortfall =
                    |k: f64| lesser(greater(allowed * (1.0 + USUAL_DEVIATIONS - k), 0.0), 1.0);
                (self.each_item(forecast, settings), lanes(|lane| shortfall(settings[lane])))
            }
            Aim::AllItems => self.all_items(forecast, settings),
        };
        let most = limits::REORDER_POINT as f64;
        (lanes(|lane| lesser(levels[lane] + 1.5, most).floor() - 1.0), shortfalls)
    }

    #[inline(always)]
    fn cover_deviation(&self, forecast: &Forecast) -> f64 {
        (forecast.variance() * self.terms.cover()
            + (forecast.mean() * self.terms.lead_time_sd).powi(2))
        .sqrt()
    }

    /// Starts from the level that would meet the target if demand stayed as seen. What the replay
    /// finds missing is shared out as equal deviations, which is where it buys the most. A slow
    /// mover, whose level is mostly its line size, gains only once those deviations exceed that.
    #[inline(always)]
    fn each_item<const N: usize>(&self, forecast: &Forecast, deviations: [f64; N]) -> [f64; N] {
        let dispersion = if self.totals { forecast.dispersion } else { 1.0 };
        let steady = Need::new(forecast.rate, dispersion, forecast.seen_sizes, &self.terms)
            .level(self.target);
        let (base, deviation) =
            (steady.min(forecast.mean() * self.terms.cover()), self.cover_deviation(forecast));
        let level = |k: f64| greater(steady + lesser(k, 0.0) * deviation, base + k * deviation);
        lanes(|lane| greater(level(deviations[lane]), 0.0))
    }

    /// The level that gains most, in units served times the price less the cost of its stock.
    #[inline(always)]
    fn all_items<const N: usize>(
        &self,
        forecast: &Forecast,
        prices: [f64; N],
    ) -> ([f64; N], [f64; N]) {
        let (need, deviation) = (self.need(forecast), self.cover_deviation(forecast));
        let (mut levels, mut fill_rates, mut gains) =
            ([DO_NOT_STOCK as f64; N], [0.0; N], [0.0; N]);
        for &nominal in NOMINALS.iter() {
            // Real demand has a longer tail than three moments give it.
            let level = need.level(nominal) + 0.5 * (nominal.z - 1.0).max(0.0).powi(2) * deviation;
            let level = greater(level + 0.5, 0.0).floor();
            let served = nominal.fill_rate * forecast.mean() * self.terms.review_period;
            let cost = self.relative_cost
                * mean_stock(level, forecast.mean(), nominal.fill_rate, &self.terms);
            for lane in 0..N {
                let gain = prices[lane] * served - cost;
                let better = gain > gains[lane];
                levels[lane] = if better { level } else { levels[lane] };
                fill_rates[lane] = if better { nominal.fill_rate } else { fill_rates[lane] };
                gains[lane] = if better { gain } else { gains[lane] };
            }
        }
        let (least_level, least_fill_rate) = self
            .floor
            .map_or((f64::MIN, 0.0), |floor| (need.level(floor).max(0.0), floor.fill_rate));
        (
            lanes(|lane| greater(levels[lane], least_level)),
            lanes(|lane| 1.0 - greater(fill_rates[lane], least_fill_rate)),
        )
    }
}
