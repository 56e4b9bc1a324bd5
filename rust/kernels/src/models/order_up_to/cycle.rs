//! One replenishment cycle, from a delivery to the next: its fill rate at a level, and the level
//! for a fill rate.
//!
//! Net stock is S - U at the start of the cycle and S - V at its end. The cycle's shortage is the
//! growth of the backlog between the two, E max(V - S, 0) - E max(U - S, 0).

use strum::{EnumString, VariantNames};

use super::item::Item;
use crate::conventions::HIGHEST_TARGET;
use crate::math::gamma::Gamma;
use crate::math::normal;

#[derive(Clone, Copy, Debug, PartialEq, EnumString, VariantNames)]
#[strum(serialize_all = "snake_case")]
pub enum Method {
    /// Gamma laws for demand, and root-finding.
    Gamma,
    /// De Kok's PDF method. A measure that rises from 0 to 1 with the level is read as a
    /// distribution function, and a gamma law is fitted to its first two moments.
    Pdf,
    /// The textbook fill rate, which counts a backlog again in each cycle that it lasts into.
    OneTerm,
    /// Stock with no allowance for backlog [3.28, 3.48].
    Linear,
    /// Stock as the mean of the cycle's two ends [3.31].
    Trapezoid,
}

#[derive(Clone, Copy)]
pub struct Cycle {
    /// U: the demand over the lead time.
    pub lead: Gamma,
    /// V: the demand over the lead time and a review period.
    pub cover: Gamma,
}

impl Cycle {
    #[inline]
    pub fn of(item: &Item) -> Option<Self> {
        let over = |span| item.demand.over(span, item.lead_variance);
        Some(Self {
            lead: over(item.lead_time)?,
            cover: over(item.lead_time + item.review_period)?,
        })
    }

    /// A cycle from forecasts of U and V. None if no demand process could have both laws.
    pub fn forecast(lead: Gamma, cover: Gamma) -> Option<Self> {
        let cycle = Self { lead, cover };
        (cycle.demand() == 0.0 || (cycle.demand() > 0.0 && cycle.fill_rate_law().is_some()))
            .then_some(cycle)
    }

    pub fn demand(&self) -> f64 {
        self.cover.mean - self.lead.mean
    }

    /// E V^n - E U^n, for n from 1 to 4.
    pub fn moment_gaps(&self) -> [f64; 4] {
        let (lead, cover) = (self.lead.raw_moments(), self.cover.raw_moments());
        std::array::from_fn(|order| cover[order] - lead[order])
    }

    /// The mean and variance of the fill rate, read as the distribution function of a level.
    /// Integrating the shortage over all levels gives its first two moments as e2 / (2 e1) and e3 /
    /// (3 e1), where e1, e2 and e3 are the `moment_gaps`.
    #[inline]
    fn fill_rate_moments(&self) -> (f64, f64) {
        let [first, second, third, _] = self.moment_gaps();
        let mean = second / (2.0 * first);
        (mean, third / (3.0 * first) - mean * mean)
    }

    fn fill_rate_law(&self) -> Option<Gamma> {
        let (mean, variance) = self.fill_rate_moments();
        (mean > 0.0 && variance > 0.0).then(|| Gamma::from_moments(mean, variance))
    }

    pub fn fill_rate(&self, level: f64, method: Method) -> Option<f64> {
        Some(match method {
            _ if self.demand() == 0.0 => 1.0,
            Method::Pdf => self.fill_rate_law()?.cut(level).below,
            Method::OneTerm => 1.0 - self.cover.cut(level).loss / self.demand(),
            _ => (1.0 - (self.cover.cut(level).loss - self.lead.cut(level).loss) / self.demand())
                .clamp(0.0, 1.0),
        })
    }

    #[inline]
    pub fn level_for(&self, fill_rate: f64, method: Method) -> Option<f64> {
        let fill_rate = fill_rate.min(HIGHEST_TARGET);
        Some(match method {
            _ if self.demand() == 0.0 => 0.0,
            Method::Pdf => self.fill_rate_law()?.quantile(fill_rate),
            Method::OneTerm => self.root(Gamma::from_moments(0.0, 0.0), fill_rate),
            _ => self.root(self.lead, fill_rate),
        })
    }

    /// The level that meets a fill rate, by Halley's method on the log of the shortage. It starts
    /// near the PDF method's level, and bisects whenever a step would leave the bracket.
    fn root(&self, lead: Gamma, fill_rate: f64) -> f64 {
        let allowed = (1.0 - fill_rate) * self.demand();
        if self.cover.variance == 0.0 && lead.variance == 0.0 {
            return self.cover.mean - allowed;
        }
        let (mean, variance) = self.fill_rate_moments();
        let (spread, z) = (self.cover.variance.sqrt(), normal::quantile(fill_rate));
        let guess = Gamma::rough_quantile(mean, variance, z);
        let (mut level, mut low, mut high) =
            (if guess > 0.0 { guess } else { self.cover.mean }, 0.0, f64::INFINITY);
        for _ in 0..200 {
            let (end, start) = (self.cover.cut(level), lead.cut(level));
            // `fall` is minus the derivative of the shortage with respect to the level.
            let (short, fall) = (end.loss - start.loss, end.above - start.above);
            (low, high) = if short > allowed { (level, high) } else { (low, level) };
            let newton = (short / allowed).ln() * short / fall;
            let correction = 0.5 * newton * ((end.density - start.density) / fall - fall / short);
            let step = if correction.abs() < 0.5 { newton / (1.0 - correction) } else { newton };
            let next = level + step;
            if (low..=high).contains(&next) && next < 4.0 * level + 10.0 * spread {
                // Convergence is cubic, so the relative error after this step is about 2e-4 cubed.
                if step.abs() < 2e-4 * level.min(spread).min(short / fall) {
                    return next;
                }
                level = next;
            } else {
                level = if high.is_finite() { 0.5 * (low + high) } else { 2.0 * level + spread };
            }
            if high - low <= 1e-14 * level {
                return high;
            }
        }
        level
    }
}
