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
    /// What its own policy orders, what is ordered with its supplier's other items, and what is left
    /// of that within the budget.
    pub needed: i64,
    pub planned: i64,
    pub units: i64,
    /// No top-up could reach its supplier's minimum.
    pub is_out_of_reach: bool,
    /// The share of the demand until the next order arrives that goes short because of the budget.
    pub shortfall_by_budget: f64,
}

/// For each item that has parameters: its order if its stock is known, and its min and max.
pub fn todays_orders<'a>(
    settings: &[Settings],
    today: impl Fn(usize) -> Today<'a>,
    objective: Objective,
    budget: Option<f64>,
) -> Vec<Option<(Option<Order>, MinMax)>> {
    let all = groups::as_one((0..settings.len()).collect(), settings, objective);
    let (mut orders, mut round) = (vec![Order::default(); settings.len()], Round::default());
    for (member, &item) in all.items.iter().enumerate() {
        let (Today { stock, outlook, price, can_be_ordered }, settings) =
            (today(item), &settings[item]);
        let (Some(stock), Some(parameters), true) = (stock, settings.current, can_be_ordered)
        else {
            continue;
        };
        let request =
            Request::today(settings, parameters, stock, prospect(settings, outlook, objective));
        if request.needed > 0 || settings.supply.joint.is_some() {
            round.members.push(member);
            round.requests.push(Request { price, ..request });
        }
    }
    all.decide(&mut round);
    let planned: Vec<_> = round.requests.iter().map(|request| request.units).collect();
    budget.into_iter().for_each(|budget| all.fit_budget(&mut round, budget));
    for ((member, request), planned) in round.members.into_iter().zip(round.requests).zip(planned) {
        let Request { needed, units, is_out_of_reach, prospect, .. } = request;
        let lost =
            if units < planned { request.saving(planned) - request.saving(units) } else { 0.0 };
        let shortfall_by_budget =
            (lost / (prospect.demand * prospect.review_period + 1e-9)).min(1.0);
        orders[all.items[member]] =
            Order { needed, planned, units, is_out_of_reach, shortfall_by_budget };
    }
    let of_item = |(item, (settings, order)): (usize, (&Settings, Order))| {
        let position = today(item).stock.map(|stock| stock.at_review.position);
        let pair = min_and_max(settings, settings.current?, position.map(|at| (at, order.units)));
        Some((position.map(|_| order), pair))
    };
    settings.iter().zip(orders).enumerate().map(of_item).collect()
}
