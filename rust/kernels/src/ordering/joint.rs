//! One supplier's order for one location: whether to place it today, and what goes into it.
//!
//! An order below the minimum is either topped up, or left until the next review. Placing it today
//! holds it for one review period more, and saves what would go short in that period.

use super::request::Request;
use super::top_up::{self, Search};
use crate::conventions::DO_NOT_STOCK;

/// Values that differ by less than this share are equal on paper.
const ROUNDING: f64 = 1e-12;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct JointTerms {
    /// The least value of an order.
    pub minimum: f64,
    /// For placing one, whatever is in it.
    pub order_cost: f64,
}

impl JointTerms {
    /// By how much an order of this value is below the minimum.
    pub fn lack(&self, value: f64) -> f64 {
        self.minimum * (1.0 - ROUNDING) - value
    }

    /// Turns what the items need into what is ordered. Whether to order rests on the quick top-up.
    pub fn decide(&self, requests: &mut [Request], search: Search) {
        if requests.iter().all(|request| request.needed == 0) {
            return;
        }
        let lack = |requests: &[Request]| self.lack(requests.iter().map(Request::value).sum());
        if lack(requests) > 0.0 || self.order_cost > 0.0 {
            let cycle =
                (self.order_cost > 0.0).then(|| EconomicCycle::new(self.order_cost, requests));
            let for_a_cycle = |requests: &mut [Request]| {
                if let Some(cycle) = &cycle {
                    top_up::for_days(requests, (cycle.reviews - 1.0) * cycle.period);
                }
            };
            for_a_cycle(requests);
            let is_short = lack(requests) > 0.0;
            let reached = !is_short || top_up::by_value(requests, lack(requests), Search::Quick);
            if !reached || gain(requests) < cycle.as_ref().map_or(0.0, |own| own.hurdle(requests)) {
                for request in requests.iter_mut() {
                    (request.units, request.is_out_of_reach) = (0, !reached);
                }
            } else if is_short && search == Search::Thorough {
                requests.iter_mut().for_each(|request| request.units = request.needed);
                for_a_cycle(requests);
                top_up::by_value(requests, lack(requests), search);
            }
        }
        let lines = requests.iter().filter(|request| request.units > 0).count() as f64;
        let ordered = requests.iter_mut().filter(|request| request.units > 0);
        ordered.for_each(|request| request.share_of_order = lines.recip());
    }
}

/// What the order saves less what it costs to hold, for each day until the next review.
fn gain(requests: &[Request]) -> f64 {
    let units: f64 = requests.iter().map(|request| request.units as f64).sum();
    let per_review: f64 =
        requests.iter().map(|one| one.prospect.demand * one.prospect.review_period).sum();
    let reviews = units / (per_review + 1e-9);
    let of_line = |request: &Request| {
        let (price, prospect) = (price(request), &request.prospect);
        // At one price, a longer cycle would get a lower fill rate. So an item with a target of its
        // own has its price raised with the cycle, until the last period alone would miss that target.
        let price = price.max((price * reviews).min(prospect.allowed_shortfall.recip()));
        // What the item's own policy orders is worth at least its holding.
        let saved = (price * request.saving(request.units)).max(request.needed as f64);
        prospect.holding_cost * (saved - request.units as f64)
    };
    requests.iter().filter(|request| request.units > 0).map(of_line).sum()
}

/// The review periods for which it is worth holding a unit, to serve one.
///
/// The reorder point implies a price: there, the least order just pays for its holding. That price
/// allows for all that the level does, such as stock that may never sell, but it is sensitive to the
/// tail of the demand's law. Where the method has a price of its own, the two count equally.
fn price(request: &Request) -> f64 {
    let (prospect, least) = (&request.prospect, request.prospect.pack.moq as f64);
    let implied = least / prospect.saving(request.reorder_point as f64 + 0.5, least).max(1e-200);
    request.price.map_or(implied, |days| (implied * days / prospect.review_period).sqrt())
}

/// The number of reviews n between orders that minimises K / n + H (n - 1) / 2, the cost per review.
struct EconomicCycle {
    /// K.
    order_cost: f64,
    /// H: the cost of holding a review period's demand for one such period.
    holding: f64,
    period: f64,
    reviews: f64,
}

impl EconomicCycle {
    fn new(order_cost: f64, requests: &[Request]) -> Self {
        let stocked = requests.iter().filter(|request| request.reorder_point != DO_NOT_STOCK);
        let daily: f64 = stocked.map(|one| one.prospect.holding_cost * one.prospect.demand).sum();
        let period = requests.iter().map(|one| one.prospect.review_period).fold(f64::MAX, f64::min);
        let holding = (daily * period * period).max(1e-100);
        let reviews = (0.5 + (0.25 + 2.0 * order_cost / holding).sqrt()).floor();
        Self { order_cost, holding, period, reviews }
    }

    /// The gain at which waiting would cost more than the cycle does per review. An order of less than
    /// the cycle's demand also brings the next one forward, by the share that it lacks.
    fn hurdle(&self, requests: &[Request]) -> f64 {
        let Self { order_cost, holding, period, reviews } = *self;
        let daily: f64 =
            requests.iter().map(|one| one.prospect.holding_cost * one.units as f64).sum();
        let lacking = (1.0 - daily * period / (holding * reviews)).max(0.0);
        // The gain already counts the order's own holding, H (n - 1).
        let of_cycle = (order_cost / reviews - 0.5 * holding * (reviews - 1.0)).max(0.0);
        (of_cycle + lacking * order_cost) / period
    }
}
