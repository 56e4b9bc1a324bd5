//! What a plan orders today, through the decision that back-tests and calibration replay.
//!
//! This step needs the levels and stock of all items, but none of their lines. It therefore runs
//! once, on the whole plan.

use crate::ordering::group::Round;
use crate::ordering::min_max::MinMax;
use crate::ordering::request::Request;
use crate::policy::groups;
use crate::policy::orders::{Objective, Outlook, Stock, min_and_max, prospect};
use crate::policy::settings::Settings;

/// One item on the day of the plan. Its parameters are the `current` ones of its settings.
pub struct Today<'a> {
    /// None if it is not known.
    pub stock: Option<Stock<'a>>,
    pub outlook: Outlook,
    /// As in a `Request`.
    pub price: Option<f64>,
    /// Its supplier takes orders today, and it is still bought.
    pub can_be_ordered: bool,
}

#[derive(Clone, Copy, Default)]
pub struct Order {
    /// For a depot, that of its whole echelon.
    pub position: i64,
    /// What its own policy orders, what is ordered with its supplier's other items, and what the
    /// budget or a short depot leaves of that.
    pub needed: i64,
    pub planned: i64,
    pub units: i64,
    /// No top-up could reach its supplier's minimum.
    pub is_out_of_reach: bool,
    /// The share of the demand until the next order arrives that goes short because of such a cut.
    pub shortfall_by_cut: f64,
}

/// For each item that has parameters: its order if its stock is known, and its min and max.
pub fn todays_orders<'a>(
    settings: &[Settings],
    today: impl Fn(usize) -> Today<'a>,
    objective: Objective,
    budget: Option<f64>,
) -> Vec<Option<(Option<Order>, MinMax)>> {
    let all = groups::as_one((0..settings.len()).collect(), settings, objective);
    let (mut orders, mut round) = (vec![None; settings.len()], Round::default());
    for (member, &item) in all.items.iter().enumerate() {
        let (Today { stock, outlook, price, can_be_ordered }, settings) =
            (today(item), &settings[item]);
        let (Some(stock), Some(parameters)) = (stock, settings.current) else { continue };
        let request =
            Request::today(settings, parameters, stock, prospect(settings, outlook, objective));
        let needed = if can_be_ordered { request.needed } else { 0 };
        if needed > 0 || settings.supply.joint.is_some() || settings.supply.echelon.is_some() {
            round.members.push(member);
            round.requests.push(Request { is_reviewed: can_be_ordered, needed, price, ..request });
        }
    }
    all.link(&mut round);
    round.pool_stock();
    all.decide(&mut round);
    let planned: Vec<_> = round.requests.iter().map(|request| request.units).collect();
    budget.into_iter().for_each(|budget| all.fit_budget(&mut round, budget));
    for ((member, request), planned) in round.members.into_iter().zip(round.requests).zip(planned) {
        let (item, Request { stock, needed, units, is_out_of_reach, prospect, .. }) =
            (all.items[member], request);
        let planned = if settings[item].is_sent_from_a_depot() { needed } else { planned };
        let lost =
            if units < planned { request.saving(planned) - request.saving(units) } else { 0.0 };
        let shortfall_by_cut = (lost / (prospect.demand * prospect.review_period + 1e-9)).min(1.0);
        orders[item] = Some(Order {
            position: stock.position,
            needed,
            planned,
            units,
            is_out_of_reach,
            shortfall_by_cut,
        });
    }
    let of_item = |(item, (settings, order)): (usize, (&Settings, Option<Order>))| {
        let nothing =
            |stock: Stock| Order { position: stock.at_review.position, ..Order::default() };
        let order = order.or_else(|| today(item).stock.map(nothing));
        Some((
            order,
            min_and_max(settings, settings.current?, order.map(|own| (own.position, own.units))),
        ))
    };
    settings.iter().zip(orders).enumerate().map(of_item).collect()
}
