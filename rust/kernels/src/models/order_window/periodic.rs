//! Formulas for the (R,s,S) policy, for a fill rate and a mean number of reviews between orders.

use strum::{EnumString, VariantNames};

use super::split::Item;
use super::wait::Wait;
use super::window::Window;
use crate::conventions::{HIGHEST_TARGET, Lines};
use crate::demand::sizes::SizeLaw;
use crate::limits;
use crate::math::{normal, round_up};
use crate::outcome::{Error, Result};

#[derive(Clone, Copy, PartialEq, EnumString, VariantNames)]
#[strum(serialize_all = "snake_case")]
pub enum Method {
    /// `Net`, with s then set by simulation.
    Refined,
    /// Credits the orders that are in the position already, but due after the arrival.
    Net,
    /// Mendes's method, which scales the traditional demand down to its share of type 1.
    Thesis,
    /// Protects all demand, whenever it is due.
    Traditional,
}

#[derive(Clone, Copy)]
pub struct Problem<'a> {
    pub item: Item<'a>,
    pub sizes: &'a SizeLaw,
    pub lines: Lines,
    pub review_period: f64,
    pub reviews_per_order: f64,
    pub target: f64,
}

#[derive(Clone, Copy, Default)]
pub struct Levels {
    pub reorder_point: f64,
    /// S - s.
    pub gap: f64,
    /// The mean and deviation of the demand that s protects.
    pub protected: (f64, f64),
    /// The mean and variance of the wait for a review, in review periods.
    pub wait: (f64, f64),
}

impl Levels {
    /// s and S, rounded up.
    pub fn rounded(&self) -> (i64, i64) {
        let reorder_point = round_up(self.reorder_point);
        (reorder_point, round_up(self.reorder_point + self.gap).max(reorder_point + 1))
    }
}

/// S - s. An order replaces the demand of `reviews_per_order` reviews, and that is S - s plus the
/// undershoot: the demand during the wait, and the excess of the line that reaches s.
///
/// `demand` is that of a review period, and `line` is E X^2 / E X for line sizes X.
pub fn gap(reviews_per_order: f64, mean_wait: f64, demand: f64, line: f64) -> f64 {
    ((reviews_per_order - mean_wait) * demand - 0.5 * (line - 1.0)).max(0.0)
}

impl Problem<'_> {
    /// s and S under a normal law, with time counted in review periods. None where `tables` is
    /// asked for beyond their range.
    pub fn by_formula(&self, method: Method, tables: bool) -> Result<Option<Levels>> {
        let Self { item, review_period: period, reviews_per_order: reviews, .. } = *self;
        let demand = item.rate * period * self.sizes.mean();
        let (lead, line) = (item.lead_time / period, self.sizes.moment(2) / self.sizes.mean());
        let exposure = |span: f64| item.window.exposure(span * period) / period;
        let law = Wait { reviews, variation: (line / demand).sqrt().clamp(1e-4, 1e4) };
        let terms = |wait: f64| [wait, wait * wait, exposure(lead + wait)];
        let [mean, square, exposed] = law.means(terms, [1.0, 1.0, lead + 1.0]);
        let integrated = (mean, (square - mean * mean).max(0.0));
        let Some(wait) = (if tables { law.by_tables() } else { Some(integrated) }) else {
            return Ok(None);
        };
        // The deviation of compound-Poisson demand over a span, plus that due to the random wait.
        let deviation = |span: f64| (demand * (line * span.max(0.0) + demand * wait.1)).sqrt();
        let all = (demand * (lead + wait.0), deviation(lead + wait.0));
        let (mean, deviation) = match method {
            Method::Traditional => all,
            Method::Thesis => self.type_1_part(all, line),
            Method::Net | Method::Refined => {
                // s must cover the type-1 orders, `exposed` periods' worth, less the orders that
                // are in the position already but due after the delivery, `exposed - net` periods'
                // worth. The two counts are independent, so their means subtract and their
                // variances add.
                let net = wait.0 - 1.0 + exposure(lead + 1.0);
                (demand * net, deviation(2.0 * exposed - net))
            }
        };
        // The line that takes the position to s undershoots it by (line - 1) / 2 on average.
        let protected = (mean + 0.5 * (line - 1.0), deviation.max(1e-9));
        let allowed = (1.0 - self.target.min(HIGHEST_TARGET)) * reviews * demand;
        let level = protected.0 + normal::inverse_loss(allowed / protected.1) * protected.1;
        let (reorder_point, gap) = (level.max(0.0), gap(reviews, wait.0, demand, line));
        if reorder_point + gap > limits::REORDER_POINT as f64 {
            return Err(Error::TooLarge);
        }
        Ok(Some(Levels { reorder_point, gap, protected, wait }))
    }

    /// Scales the mean and deviation of all demand to type 1, with Mendes's fitted factors
    /// (equation 5.40). For windows that have no such factor, the deviation is the exact one.
    fn type_1_part(&self, (mean, deviation): (f64, f64), line: f64) -> (f64, f64) {
        let (split, size) = (self.item.split(Some(self.review_period)), self.sizes.mean());
        let share = split.means[0] / split.means.iter().sum::<f64>();
        let scaled = |factor: f64| deviation * (factor * share.sqrt()).min(1.0);
        let deviation = match self.item.window {
            Window::Uniform { .. } => scaled(1.17),
            Window::Exponential { .. } => scaled(1.04),
            _ => (size * (size * split.first_variance + (line - size) * split.means[0])).sqrt(),
        };
        (share * mean, deviation)
    }
}
