//! Back-tests a user's rule, which decides the orders of all items at each review.

use std::cell::RefCell;

use super::backtest::{Backtest, Outcome};
use super::group_member::GroupMember;
use super::inputs::Inputs;
use super::method::{LevelSource, Method};
use super::trace::Flows;
use crate::ordering::group::Round;
use crate::ordering::request::StockAtReview;
use crate::outcome::{Result, require};
use crate::policy::groups;
use crate::policy::orders::Objective;
use crate::replay::group;

/// The items that are reviewed on one day, in the order of their numbers.
pub struct Review<'a> {
    pub day: i32,
    pub items: &'a [(usize, StockAtReview)],
}

/// `decide` returns the units that each item of a review orders. A rule has no levels to top an order
/// up by, so one that is below its supplier's minimum is not placed.
pub fn backtest_rule(
    backtest: &Backtest,
    mut decide: impl FnMut(Review) -> Result<Vec<i64>>,
) -> Result<Outcome> {
    let Inputs { sales, settings, batch, .. } = backtest.inputs;
    // The levels of `current` say when an item is scored, what it starts with, and who waits.
    let planner = backtest.planner(Method::Fitted(LevelSource::Given))?;
    let levels = batch.map(sales.by_sku(), |sku| backtest.levels(&planner, sku))?.concat();
    let weeks = RefCell::new(vec![Flows::default(); backtest.protocol.weeks()]);
    let all = groups::as_one((0..levels.len()).collect(), settings, Objective::UnitsInStock);
    // An item with a reorder point in the items table starts as it would under `current`. Any other
    // starts with the rule's first order already on the shelf.
    let member = |&item: &usize| {
        let (test, schedule) =
            (backtest.test(item, &levels[item]), backtest.inputs.schedule(item, 0));
        let mut member = GroupMember::new(test, schedule, Objective::UnitsInStock, &weeks)?;
        if let Some(parameters) = test.levels[0].parameters {
            member.start_with(parameters.starting_stock(), None);
        }
        Some(member)
    };
    let mut members: Vec<_> = all.items.iter().map(member).collect();
    let ask = |day, members: &mut [Option<GroupMember>], round: &mut Round| {
        batch.check()?;
        let present = round.members.iter().copied().zip(&mut round.requests);
        let mut asked: Vec<_> = present.filter(|(_, request)| request.is_reviewed).collect();
        asked.sort_by_key(|(member, _)| all.items[*member]);
        let items: Vec<_> =
            asked.iter().map(|(member, own)| (all.items[*member], own.stock)).collect();
        let orders = decide(Review { day, items: &items })?;
        require!(
            orders.len() == asked.len() && orders.iter().all(|&units| units >= 0),
            "a review needs an order of 0 or more for each of its items"
        );
        for ((place, request), units) in asked.into_iter().zip(orders) {
            request.needed = 0;
            match members[place].as_mut() {
                Some(GroupMember { replay: Some(replay), .. }) if units > 0 => {
                    request.needed = request.prospect.pack.at_least(units);
                    replay.replayed.orders_rounded += i64::from(request.needed != units);
                }
                Some(member) if member.replay.is_none() => member.start_with(units, None),
                _ => {}
            }
        }
        Ok(())
    };
    group::run(&all, &mut members, (backtest.until(), 1), &mut Round::default(), ask)?;
    let finish = |member: Option<GroupMember>| member.map(GroupMember::finish).unwrap_or_default();
    let mut items: Vec<_> = all.items.iter().zip(members.into_iter().map(finish)).collect();
    items.sort_by_key(|&(item, _)| item);
    Ok(Outcome { items: items.into_iter().map(|(_, own)| own).collect(), weeks: weeks.take() })
}
