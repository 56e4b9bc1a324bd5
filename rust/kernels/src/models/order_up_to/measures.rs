//! Every long-run measure of a level, and the level for a target on any of them.

use strum::{EnumString, IntoStaticStr, VariantNames};

use super::cycle::{Cycle, Method};
use super::item::{Demand, Item};
use crate::conventions::HIGHEST_TARGET;
use crate::math::gamma::Gamma;
use crate::math::roots::invert_decreasing;

/// Stock is read once in each period of a cycle. A longer cycle than this is read at this many
/// points, evenly spread.
const MOST_READINGS: f64 = 2048.0;

#[derive(Clone, Copy, Debug, Default)]
pub struct Measures {
    pub fill_rate: f64,
    pub cycle_service: f64,
    pub no_new_shortage: f64,
    pub ready_rate: f64,
    pub mean_stock: f64,
    pub mean_backlog: f64,
    pub exact: bool,
}

/// The measures that move one way with the level.
#[derive(Clone, Copy, Debug, PartialEq, EnumString, IntoStaticStr, VariantNames)]
#[strum(serialize_all = "snake_case")]
pub enum Target {
    FillRate,
    CycleService,
    ReadyRate,
    MeanStock,
    MeanBacklog,
}

/// The law of Z, the demand since the review behind the last delivery. At a random reading, net
/// stock is the level less Z.
enum Drawdown {
    /// A gamma law for each point of the cycle at which stock is read, with its weight.
    Mixture(Vec<(f64, Gamma)>),
    /// For the PDF method: E Z, and the laws whose distribution functions at a level are the ready
    /// rate, and 1 - backlog / E Z.
    Pdf { mean: f64, ready: Gamma, backlog: Gamma },
}

impl Drawdown {
    fn new(item: &Item, cycle: &Cycle, method: Method) -> Option<Self> {
        let Item { demand, review_period, lead_time, lead_variance } = *item;
        let laws = match demand {
            Demand::Renewal { .. } => {
                // Z spans the lead time plus a time that is uniform over the review period.
                let variance = lead_variance + review_period * review_period / 12.0;
                vec![(1.0, demand.over(lead_time + 0.5 * review_period, variance)?)]
            }
            Demand::Periods { .. } => {
                let step = (review_period / MOST_READINGS).ceil();
                let reading = |start: f64| {
                    let periods = step.min(review_period - start);
                    let span = lead_time + start + 0.5 * (periods.ceil() - 1.0);
                    Some((periods / review_period, demand.over(span, lead_variance)?))
                };
                let starts =
                    (0..(review_period / step).ceil() as usize).map(|place| place as f64 * step);
                starts.map(reading).collect::<Option<_>>()?
            }
        };
        let moment = |order: usize| {
            laws.iter().map(|(weight, law)| weight * law.raw_moments()[order]).sum::<f64>()
        };
        let mean = moment(0);
        if method != Method::Pdf || mean == 0.0 {
            return Some(Self::Mixture(laws));
        }
        // The first three moments of the ready rate, read as a distribution function of the level.
        let [first, second, third] = match demand {
            Demand::Periods { .. } => [0, 1, 2].map(moment),
            Demand::Renewal { rate, gap_cv2, size, size_cv2 } => {
                // The time with stock in a cycle is the mean gap times the number of lines that the
                // stock lasts for, which is the renewal function of the line sizes. Expanding that
                // function for large stock gives each moment in terms of d_n, the moments of a
                // line's size, and e_n = E V^n - E U^n. g0, g1 and g2 are the constants of the
                // expansion, and the sums are divided by the lines in a cycle. The second and
                // third, over 2 E Z and 3 E Z, are [3.41] and [3.42] with the corrections that
                // docs/misprints.md lists.
                let [d1, d2, d3, d4] =
                    Gamma::from_moments(size, size_cv2 * size * size).raw_moments();
                let [e1, e2, e3, e4] = cycle.moment_gaps();
                let g0 = 0.5 * (gap_cv2 + size_cv2);
                let g1 = d2 * d2 / (4.0 * d1.powi(3)) - d3 / (6.0 * d1 * d1);
                let g2 = d2.powi(3) / (8.0 * d1.powi(4)) - d2 * d3 / (6.0 * d1.powi(3))
                    + d4 / (24.0 * d1 * d1);
                [
                    e2 / (2.0 * d1) - g0 * e1,
                    e3 / (3.0 * d1) - g0 * e2 + 2.0 * g1 * e1,
                    e4 / (4.0 * d1) - g0 * e3 + 3.0 * g1 * e2 - 6.0 * g2 * e1,
                ]
                .map(|sum| sum / (rate * review_period))
            }
        };
        let fit = |first: f64, second: f64| {
            let variance = second - first * first;
            (first > 0.0 && variance > -1e-12 * second)
                .then(|| Gamma::from_moments(first, variance))
        };
        // The backlog at S is the integral of P(Z > x) from S on. So 1 - backlog / E Z has the
        // moments of the equilibrium law of Z: E Z^2 / (2 E Z) and E Z^3 / (3 E Z).
        Some(Self::Pdf {
            mean,
            ready: fit(first, second)?,
            backlog: fit(second / (2.0 * mean), third / (3.0 * mean))?,
        })
    }

    /// The ready rate, mean stock and mean backlog.
    fn at(&self, level: f64) -> [f64; 3] {
        // No stock is left where demand is surely equal to the level.
        let below = |law: &Gamma, below: f64| {
            if law.variance == 0.0 && law.mean == level { 0.0 } else { below }
        };
        match self {
            Self::Mixture(laws) => {
                laws.iter().fold([0.0; 3], |[ready, stock, backlog], (weight, law)| {
                    let cut = law.cut(level);
                    [
                        ready + weight * below(law, cut.below),
                        stock + weight * cut.leftover,
                        backlog + weight * cut.loss,
                    ]
                })
            }
            Self::Pdf { mean, ready, backlog } => {
                let owed = mean * backlog.cut(level).above;
                [below(ready, ready.cut(level).below), level - mean + owed, owed]
            }
        }
    }
}

/// None where a fit has a negative variance.
pub fn evaluate(item: &Item, level: f64, method: Method) -> Option<Measures> {
    let cycle = Cycle::of(item)?;
    let (start, end) = (cycle.lead.cut(level), cycle.cover.cut(level));
    let [ready_rate, stock, mean_backlog] = Drawdown::new(item, &cycle, method)?.at(level);
    let fixed_periods = matches!(item.demand, Demand::Periods { .. }) && item.lead_variance == 0.0;
    Some(Measures {
        fill_rate: cycle.fill_rate(level, method)?,
        cycle_service: end.below,
        no_new_shortage: (end.below + start.above).min(1.0),
        ready_rate: ready_rate.min(1.0),
        mean_stock: match method {
            Method::Linear => stock - mean_backlog,
            Method::Trapezoid => 0.5 * (start.leftover + end.leftover),
            _ => stock,
        },
        mean_backlog,
        exact: method == Method::Gamma && fixed_periods && item.review_period <= MOST_READINGS,
    })
}

/// The least level that meets a target; for stock, the level that holds that much.
#[inline]
pub fn solve(item: &Item, target: Target, value: f64, method: Method) -> Option<f64> {
    let cycle = Cycle::of(item)?;
    let share = value.min(HIGHEST_TARGET);
    let (place, sign, value) = match target {
        Target::FillRate => return cycle.level_for(value, method),
        Target::CycleService => return Some(cycle.cover.quantile(share)),
        Target::ReadyRate => (0, -1.0, share),
        Target::MeanStock => (1, -1.0, value),
        Target::MeanBacklog => (2, 1.0, value),
    };
    let (drawdown, scale) = (Drawdown::new(item, &cycle, method)?, cycle.cover.mean.max(1e-9));
    Some(invert_decreasing(|level| sign * drawdown.at(level)[place], sign * value, scale))
}
