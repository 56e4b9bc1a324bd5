//! One supplier's order for one location: whether to place it today, and what goes into it.
//!
//! An order below the minimum is either topped up, or left until the next review. Placing it today
//! holds it for one review period more, and saves what would go short in that period. The
//! shortage price says what such a saving is worth. For a method that has none, it is the price at
//! which the least order just pays for its holding at the reorder point.

use super::request::Request;
use super::top_up;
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

    /// Turns what the items need into what is ordered.
    pub fn decide(&self, requests: &mut [Request]) {
        if requests.iter().all(|request| request.needed == 0) {
            return;
        }
        let lack = |requests: &[Request]| self.lack(requests.iter().map(Request::value).sum());
        if lack(requests) > 0.0 || self.order_cost > 0.0 {
            let (days, hurdle) = self.cycle(requests);
            if days > 0.0 {
                top_up::for_days(requests, days);
            }
            let reached = lack(requests) <= 0.0 || top_up::by_value(requests, lack(requests));
            if !(reached && pays(requests, hurdle)) {
                for request in requests.iter_mut() {
                    (request.units, request.is_out_of_reach) = (0, !reached);
                }
            }
        }
        let lines = requests.iter().filter(|request| request.units > 0).count() as f64;
        let ordered = requests.iter_mut().filter(|request| request.units > 0);
        ordered.for_each(|request| request.share_of_order = lines.recip());
    }

    /// With a cost per order: the days of the economic cycle beyond the review period, and what an
    /// order must gain for each day of that period.
    ///
    /// A cycle of n reviews costs K / n + H (n - 1) / 2 per review, where H is the cost of holding a
    /// period's demand for a period. It pays to order once waiting would cost more than that, and
    /// the order's own holding, H (n - 1), is already in its gain.
    fn cycle(&self, requests: &[Request]) -> (f64, f64) {
        if self.order_cost == 0.0 {
            return (0.0, 0.0);
        }
        let stocked = requests.iter().filter(|request| request.reorder_point != DO_NOT_STOCK);
        let daily: f64 = stocked.map(|one| one.prospect.holding_cost * one.prospect.demand).sum();
        let period = requests.iter().map(|one| one.prospect.review_period).fold(f64::MAX, f64::min);
        let holding = (daily * period * period).max(1e-300);
        let reviews = (0.5 + (0.25 + 2.0 * self.order_cost / holding).sqrt()).floor();
        let hurdle = self.order_cost / reviews - 0.5 * holding * (reviews - 1.0);
        ((reviews - 1.0) * period, hurdle.max(0.0) / period)
    }
}

/// Whether the order gains more than it costs to hold.
///
/// At one price, a longer cycle would get a lower fill rate. So the price of an item that has a target
/// of its own grows with the cycle, up to that at which the last period alone would miss the target.
fn pays(requests: &[Request], hurdle: f64) -> bool {
    let (mut units, mut per_review) = (0.0, 1e-9);
    for Request { units: own, prospect, .. } in requests {
        (units, per_review) =
            (units + *own as f64, per_review + prospect.demand * prospect.review_period);
    }
    let gain = |request: &Request| {
        let (prospect, least) = (&request.prospect, request.prospect.pack.moq as f64);
        let implied =
            || least / prospect.saving(request.reorder_point as f64 + 0.5, least).max(1e-300);
        let price = request.price.map_or_else(implied, |days| days / prospect.review_period);
        let price = price.max((price * units / per_review).min(prospect.allowed_shortfall.recip()));
        let worth = (price * request.saving(request.units)).max(request.needed as f64);
        prospect.holding_cost * (worth - request.units as f64)
    };
    requests.iter().filter(|request| request.units > 0).map(gain).sum::<f64>() >= hurdle
}
