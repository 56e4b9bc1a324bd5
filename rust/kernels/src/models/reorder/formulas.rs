//! The reorder points of Veldhuizen (2017). Numbers in brackets are its equations.

use strum::{EnumString, IntoStaticStr, VariantNames};

use super::compound_poisson;
use super::terms::Terms;
use crate::conventions::{HIGHEST_TARGET, Lines, Shortage};
use crate::demand::Demand;
use crate::limits;
use crate::math::gamma::Gamma;
use crate::math::roots::invert_decreasing;
use crate::math::{normal, round_up};
use crate::outcome::{Error, Result};
use crate::parallel::batch::Batch;

#[derive(Clone, Copy, Debug, PartialEq, Eq, EnumString, IntoStaticStr, VariantNames)]
#[strum(serialize_all = "snake_case")]
pub enum Formula {
    Standard,
    CycleService,
    Tijms,
    CompoundPoisson,
    CompoundPoissonWhole,
    Power,
    AddUndershoot,
    Overwrite,
    Max,
    FirstMoment,
    #[strum(to_string = "by_pattern", serialize = "recommended")]
    ByPattern,
}

/// `(target, order-up-to level over mean cover demand)`, from Nenes et al. (2010), for R = L.
const POWER_FACTORS: [(f64, f64); 4] = [(0.80, 3.403), (0.90, 4.275), (0.95, 5.509), (0.99, 7.670)];
/// Above this coefficient of variation the normal law has too much negative demand.
const LARGEST_NORMAL_VARIATION: f64 = 0.5;

pub struct Item<'a> {
    pub demand: Demand<'a>,
    /// The variance of demand per unit of time. It may be measured, so it need not follow from
    /// `demand`.
    pub variance: f64,
    pub terms: Terms,
    pub target: f64,
}

impl Formula {
    /// Resolves `ByPattern` to the formula that Veldhuizen recommends for the size pattern [5.8].
    pub fn for_pattern(self, is_multimodal: impl FnOnce() -> bool) -> Self {
        match self {
            Self::ByPattern if is_multimodal() => Self::CompoundPoisson,
            Self::ByPattern => Self::AddUndershoot,
            other => other,
        }
    }
}

impl Item<'_> {
    /// None where the formula does not hold.
    pub fn reorder_point(&self, formula: Formula, batch: &Batch) -> Result<Option<i64>> {
        let search = |credit| {
            compound_poisson::reorder_point(self.demand, &self.terms, self.target(), credit, batch)
        };
        let safety_stock = match formula {
            _ if self.demand.rate == 0.0 => 0.0,
            Formula::ByPattern => {
                let pattern = || crate::demand::pattern::is_multimodal(self.demand.sizes);
                return self.reorder_point(formula.for_pattern(pattern), batch);
            }
            Formula::CompoundPoisson => return search(Lines::Split).map(Some),
            Formula::CompoundPoissonWhole => return search(Lines::Whole).map(Some),
            Formula::Power => match self.power_level() {
                Some(level) => level - self.terms.pack.moq as f64 - self.cover_mean(),
                None => return Ok(None),
            },
            Formula::Standard => self.standard(self.cover_variance()),
            Formula::CycleService => normal::quantile(self.target()) * self.cover_variance().sqrt(),
            Formula::Tijms => self.tijms(),
            Formula::AddUndershoot => {
                self.standard(self.cover_variance() + self.undershoot_variance())
                    + self.mean_undershoot()
            }
            Formula::Overwrite => self.mean_undershoot(),
            Formula::Max => self.standard(self.cover_variance()).max(self.mean_undershoot()),
            Formula::FirstMoment => self.target() * self.cover_mean(),
        };
        let level = round_up(self.cover_mean() + safety_stock).max(0);
        if level > limits::REORDER_POINT { Err(Error::TooLarge) } else { Ok(Some(level)) }
    }

    fn target(&self) -> f64 {
        self.target.min(HIGHEST_TARGET)
    }

    fn cover_mean(&self) -> f64 {
        self.demand.mean() * self.terms.cover()
    }

    fn cover_variance(&self) -> f64 {
        self.variance * self.terms.cover()
    }

    fn review_mean(&self) -> f64 {
        self.demand.mean() * self.terms.review_period
    }

    fn lot_size(&self) -> f64 {
        self.review_mean().max(self.terms.pack.moq as f64)
    }

    /// The units that may be short per unit ordered. With lost sales only the demand that is served
    /// is reordered, hence the division. Conditional back-ordering uses the lost-sales form.
    fn allowed_shortage(&self) -> f64 {
        let target = self.target();
        if self.terms.shortage == Shortage::Backorder {
            1.0 - target
        } else {
            (1.0 - target) / target
        }
    }

    /// Safety stock by the normal loss function, never negative [2.1-2.4].
    fn standard(&self, variance: f64) -> f64 {
        let (deviation, shortage) = (variance.sqrt(), self.allowed_shortage() * self.lot_size());
        if shortage >= deviation * normal::density(0.0) {
            return 0.0;
        }
        normal::inverse_loss(shortage / deviation) * deviation
    }

    /// Safety stock by Tijms and Groenevelt (1984) [3.8-3.12]. With D the demand over the cover
    /// period and D_R that over a review period, s solves E max(D - s, 0)^2 = allowed shortage x (2
    /// Q E D_R + E D_R^2).
    fn tijms(&self) -> f64 {
        let (mean, variance) = (self.cover_mean(), self.cover_variance());
        let review_square = self.variance * self.terms.review_period + self.review_mean().powi(2);
        let allowed =
            self.allowed_shortage() * (2.0 * self.review_mean() * self.lot_size() + review_square);
        let deviation = variance.sqrt();
        let squared_loss = |level: f64| {
            if deviation == 0.0 {
                (mean - level).max(0.0).powi(2)
            } else if deviation > LARGEST_NORMAL_VARIATION * mean {
                Gamma::from_moments(mean, variance).squared_loss(level)
            } else {
                variance * normal::squared_loss((level - mean) / deviation)
            }
        };
        invert_decreasing(squared_loss, allowed, mean + deviation) - mean
    }

    fn power_level(&self) -> Option<f64> {
        let (_, factor) = POWER_FACTORS.iter().find(|(at, _)| (at - self.target).abs() < 1e-9)?;
        (self.terms.review_period == self.terms.lead_time).then(|| factor * self.cover_mean())
    }

    /// The mean undershoot of s at a review, by Hill (1988) [3.18, 3.20, 3.22]. It is the excess of
    /// the line that reaches s, plus the demand of half a review period.
    fn mean_undershoot(&self) -> f64 {
        let sizes = self.demand.sizes;
        sizes.moment(2) / (2.0 * sizes.mean()) - 0.5 + self.review_mean() / 2.0
    }

    /// The variance of the undershoot [3.19, 3.21, 3.23]: that of the line's excess, plus that of
    /// compound-Poisson demand over a uniform part of a review period.
    fn undershoot_variance(&self) -> f64 {
        let [first, second, third] = [1, 2, 3].map(|order| self.demand.sizes.moment(order));
        let customers = self.demand.rate * self.terms.review_period;
        let by_size = third / (3.0 * first) - (second / (2.0 * first)).powi(2) - 1.0 / 12.0;
        by_size.max(0.0) + second * customers / 2.0 + self.review_mean().powi(2) / 12.0
    }
}
