//! A depot and the shops that it supplies with one SKU: the stock that it buys on, and who gets what
//! when it has too little.

use super::cuts::Cuts;
use super::pack::Pack;
use super::request::{Prospect, Request};
use crate::math::knapsack::Ladder;
use crate::math::logistic::CensoredLogistic;

/// Rationing searches among the logits of the chance that a unit sells, up to this size. It stops
/// once they are this close.
const WIDEST_LOGIT: f64 = 2048.0;
const SAME_LOGIT: f64 = 0.1;

/// The places of their requests.
pub struct Echelon<'a> {
    pub depot: usize,
    pub shops: &'a [usize],
}

impl Echelon<'_> {
    /// Puts the position of the whole echelon in place of the depot's own, and orders on that.
    ///
    /// Stock does not come back from a shop, so its glut is no cover for the others. One that is above
    /// its own level counts with no more than its share of the depot's.
    pub fn pool_stock(&self, requests: &mut [Request]) {
        let depot = &requests[self.depot];
        let of_shops: f64 = self.shops.iter().map(|&shop| requests[shop].prospect.demand).sum();
        let days = (depot.reorder_point + 1) as f64 / (of_shops + depot.prospect.own_sales[0]);
        let usable = |shop: &Request| {
            let top = shop.reorder_point.max(0) + shop.prospect.pack.reach().max(shop.gap);
            match shop.stock.position {
                position if position <= top || !days.is_finite() => position,
                position => position.min(top.max((shop.prospect.demand * days).ceil() as i64)),
            }
        };
        let at_shops: i64 = self.shops.iter().map(|&shop| usable(&requests[shop])).sum();
        let depot = &mut requests[self.depot];
        depot.stock.position += at_shops;
        depot.set_need();
    }

    /// Cuts the shops' orders to what the depot can send, and notes the sum in its own request.
    pub fn ration(&self, requests: &mut [Request]) {
        let asked =
            |requests: &[Request]| self.shops.iter().map(|&shop| requests[shop].units).sum::<i64>();
        let (wanted, available) = (asked(requests), requests[self.depot].stock.on_hand.max(0));
        let own = (wanted > 0).then(|| self.own_customers(requests)).flatten();
        if wanted + own.map_or(0, |own| own.units) > available {
            let shops = self.shops.iter().map(|&shop| &requests[shop]);
            let claims: Vec<_> = shops.chain(&own).map(|claim| Cuts::of(claim, 0, 1.0)).collect();
            for (&shop, units) in self.shops.iter().zip(shares(&claims, available)) {
                requests[shop].units = units;
            }
        }
        requests[self.depot].sent = asked(requests);
    }

    /// What a depot that also sells would keep for that, until its shops next order.
    fn own_customers(&self, requests: &[Request]) -> Option<Request> {
        let depot = &requests[self.depot];
        let [demand, variance] = depot.prospect.own_sales;
        if demand <= 0.0 {
            return None;
        }
        let periods = self.shops.iter().map(|&shop| requests[shop].prospect.review_period);
        let days = periods.fold(f64::MAX, f64::min);
        let cover = CensoredLogistic::from_moments(demand * days, variance * days);
        let prospect =
            Prospect { cover, losable: None, pack: Pack { moq: 1, ioq: 1 }, ..depot.prospect };
        let units = (demand * days + 3.0 * (variance * days).sqrt()).ceil() as i64;
        Some(Request { units, ..Request::new(prospect) })
    }
}

/// The units for each claim. Packs go where they are likeliest to sell, so that the last one sent to
/// each shop has about the same chance.
fn shares(claims: &[Cuts], available: i64) -> Vec<i64> {
    if available == 0 {
        return vec![0; claims.len()];
    }
    let worth = claims.iter().map(|claim| claim.worth).fold(0.0, f64::max);
    let shifts: Vec<_> = claims
        .iter()
        .map(|own| if own.worth < worth { (worth / own.worth).ln() } else { 0.0 })
        .collect();
    let cuts = |logit: f64| {
        claims.iter().zip(&shifts).map(move |(own, shift)| own.below_logit(logit + shift))
    };
    let sent = |logit| cuts(logit).zip(claims).map(|(cuts, own)| own.left(cuts)).sum::<i64>();
    let (mut low, mut high) = (-WIDEST_LOGIT, WIDEST_LOGIT);
    let mut middle = 0.0_f64;
    while high - low > SAME_LOGIT {
        (low, high) = if sent(middle) <= available { (low, middle) } else { (middle, high) };
        // Most answers lie near 0, so the search widens from there before it halves.
        let outwards = if low >= 0.0 { 2.0 * low + 2.0 } else { 2.0 * high - 2.0 };
        middle = if low < outwards && outwards < high { outwards } else { 0.5 * (low + high) };
    }
    let mut made: Vec<_> = match sent(high) <= available {
        true => cuts(high).collect(),
        false => claims.iter().map(Ladder::steps).collect(),
    };
    let mut spare =
        available - claims.iter().zip(&made).map(|(own, &cuts)| own.left(cuts)).sum::<i64>();
    // What is left over goes to the best pack that fits, and so on. Many packs go in shares of it.
    loop {
        let next =
            |place: usize| claims[place].left(made[place] - 1) - claims[place].left(made[place]);
        let fitting = (0..claims.len()).filter(|&place| made[place] > 0 && next(place) <= spare);
        let rated = fitting.map(|place| (place, claims[place].rate_of(made[place])));
        let Some((best, _)) = rated.reduce(|a, b| if b.1 > a.1 { b } else { a }) else { break };
        let packs = if claims[best].left(made[best]) == 0 {
            1
        } else {
            spare / next(best) / claims.len() as i64
        };
        let fewer = (made[best] - packs.max(1)).max(0);
        spare -= claims[best].left(fewer) - claims[best].left(made[best]);
        made[best] = fewer;
    }
    claims.iter().zip(made).map(|(own, cuts)| own.left(cuts)).collect()
}
