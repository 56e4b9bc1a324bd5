//! Replays each item's lines under the levels that a method would have set at the time.

use std::cell::RefCell;
use std::sync::{Mutex, PoisonError};

use super::group_member::GroupMember;
use super::inputs::Inputs;
use super::item_replay::{ItemReplay, ItemTest, Replayed};
use super::level::Level;
use super::method::Method;
use super::planner::Planner;
use super::protocol::Protocol;
use super::shortlist::Shortlist;
use super::trace::{Flows, TraceLevel};
use crate::demand::sales::Sales;
use crate::ordering::group::{Group, Round};
use crate::outcome::{Result, require};
use crate::policy::groups::{self, Clusters};
use crate::policy::orders::Objective;
use crate::policy::shelves::AnyShelf;
use crate::replay::group;

pub struct Backtest<'a> {
    pub inputs: Inputs<'a>,
    /// The lines that are replayed and scored.
    pub scored: Sales<'a>,
    pub protocol: Protocol,
    /// By item.
    pub trace_levels: &'a [TraceLevel],
    pub shortlist_length: usize,
}

pub struct Outcome {
    pub items: Vec<Replayed>,
    /// Over the items whose weeks were traced.
    pub weeks: Vec<Flows>,
}

impl<'a> Backtest<'a> {
    pub fn run(&self, method: Method) -> Result<Outcome> {
        let (Inputs { sales, settings, batch, .. }, planner) = (self.inputs, self.planner(method)?);
        let no_weeks = || vec![Flows::default(); self.protocol.weeks()];
        let traced = self.trace_levels.iter().any(|&level| level > TraceLevel::Totals);
        let shared = Mutex::new((no_weeks(), Shortlist::new(self.shortlist_length)));
        let clusters = Clusters::new(sales, settings);
        let test_cluster = |cluster| -> Result<Vec<(usize, Replayed)>> {
            let (skus, items) = (clusters.skus(cluster), clusters.items(cluster));
            let levels = batch.map_within((skus.len(), items.len()), |place| {
                self.levels(&planner, skus[place])
            })?;
            let levels: Vec<_> = levels.into_iter().flatten().collect();
            let test =
                |item| self.test(item, &levels[items.partition_point(|&other| other < item)]);
            let own_weeks = || if traced { no_weeks() } else { Vec::new() };
            let (grouped, alone): (Vec<_>, Vec<_>) =
                items.iter().partition(|&&item| settings[item].is_ordered_in_a_group());
            let mut weeks = own_weeks();
            let replay_alone = |item| (item, replay(test(item), &mut weeks));
            let mut replayed: Vec<_> = alone.into_iter().map(replay_alone).collect();
            let split = groups::split(&grouped, settings, method.objective());
            let by_group = batch.map_within((split.len(), items.len()), |place| {
                batch.check()?;
                Ok(self.replay_group(&split[place], test, method.objective(), own_weeks()))
            })?;
            for (group, (found, own)) in split.into_iter().zip(by_group) {
                replayed.extend(group.items.into_iter().zip(found));
                add_weeks(&mut weeks, own);
            }
            if traced {
                let (all_weeks, shortlist) =
                    &mut *shared.lock().unwrap_or_else(PoisonError::into_inner);
                add_weeks(all_weeks, weeks);
                for (item, replayed) in &mut replayed {
                    if self.trace_levels[*item] == TraceLevel::DaysIfShortlisted {
                        shortlist.offer(*item, replayed, settings[*item].target);
                    }
                }
            }
            Ok(replayed)
        };
        let by_cluster = batch.map(clusters.jobs(), test_cluster)?;
        let mut items: Vec<_> = settings.iter().map(|_| Replayed::default()).collect();
        by_cluster.into_iter().flatten().for_each(|(item, replayed)| items[item] = replayed);
        let (weeks, shortlist) = shared.into_inner().unwrap_or_else(PoisonError::into_inner);
        shortlist.hand_back(&mut items);
        Ok(Outcome { items, weeks })
    }

    /// Each member's back-test, and the `weeks` with their flows added.
    fn replay_group<'t>(
        &'t self,
        group: &Group,
        test: impl Fn(usize) -> ItemTest<'t>,
        objective: Objective,
        weeks: Vec<Flows>,
    ) -> (Vec<Replayed>, Vec<Flows>) {
        let weeks = &RefCell::new(weeks);
        let member = |&item: &usize| {
            let parameters = test(item).levels.first()?.parameters?;
            let mut member =
                GroupMember::new(test(item), self.inputs.schedule(item, 0), objective, weeks)?;
            member.start_with(parameters.starting_stock(), Some(parameters));
            Some(member)
        };
        let (mut members, until) =
            (group.items.iter().map(member).collect::<Vec<_>>(), self.until());
        let Ok(()) =
            group::run(group, &mut members, (until, 1), &mut Round::default(), group::as_they_are);
        let finish = |(member, &item): (Option<GroupMember>, &usize)| {
            member.map_or_else(|| unscored(test(item)), GroupMember::finish)
        };
        let replayed = members.into_iter().zip(&group.items).map(finish).collect();
        (replayed, weeks.take())
    }

    /// The day after the last.
    pub(super) fn until(&self) -> i32 {
        self.protocol.last_day + 1
    }

    pub(super) fn planner(&self, method: Method) -> Result<Planner<'a>> {
        let sales = self.inputs.sales;
        require!(
            self.trace_levels.len() == sales.item_count(),
            "every item must have its trace level"
        );
        let days = || (0..sales.sku_count()).flat_map(|sku| self.fit_days(sku)).flatten();
        Planner::new(self.inputs, method, false, days)
    }

    /// The levels of each of the SKU's items, on the days that the protocol fits them.
    pub(super) fn levels(&self, planner: &Planner, sku: usize) -> Result<Vec<Vec<Level>>> {
        planner.levels(sku, &self.fit_days(sku), self.until())
    }

    pub(super) fn test<'t>(&'t self, item: usize, levels: &'t [Level]) -> ItemTest<'t> {
        ItemTest {
            history: self.scored.history(item),
            settings: &self.inputs.settings[item],
            levels,
            protocol: self.protocol,
            trace_level: self.trace_levels[item],
        }
    }

    /// For each of the SKU's items. A depot starts with the first of its shops.
    fn fit_days(&self, sku: usize) -> Vec<Vec<i32>> {
        let Inputs { sales, settings, given_levels, .. } = self.inputs;
        let level_days = |item| -> Vec<_> {
            given_levels
                .map_or(&[][..], |table| table.of(item))
                .iter()
                .map(|level| level.day)
                .collect()
        };
        // A total is known only once its period has ended.
        let known_from =
            |&day: &i32| sales.totals.map_or(day + 1, |periods| periods.around(day).end);
        let days_of = |item: usize, has_sold: Option<i32>, review_days| {
            has_sold.map_or_else(Vec::new, |day| {
                self.protocol.fit_days(day, review_days, &level_days(item))
            })
        };
        let by_own_sales = |item: usize| {
            days_of(
                item,
                sales.history(item).days.first().map(known_from),
                settings[item].supply.review_days,
            )
        };
        let items = sales.items_of(sku);
        let mut days: Vec<_> = items.clone().map(by_own_sales).collect();
        for depot in items.clone().filter(|&item| settings[item].is_depot()) {
            let is_its = |item: usize| settings[item].shares_an_echelon_with(&settings[depot]);
            let sellers = items.clone().zip(&days).filter(|&(item, _)| is_its(item));
            let first = sellers.filter_map(|(_, own)| own.first().copied()).min();
            days[depot - items.start] = days_of(depot, first, 1);
        }
        days
    }
}

fn add_weeks(total: &mut [Flows], part: Vec<Flows>) {
    total.iter_mut().zip(part).for_each(|(total, part)| total.add(part));
}

fn replay(test: ItemTest, weeks: &mut [Flows]) -> Replayed {
    let Some(&Level { day, parameters: Some(parameters), .. }) = test.levels.first() else {
        return unscored(test);
    };
    let shelf = AnyShelf::open(test.settings, parameters, day);
    ItemReplay::new(test, shelf, Some(parameters)).finish(weeks)
}

/// An item whose first fit has no answer is not scored.
fn unscored(test: ItemTest) -> Replayed {
    let status = test.levels.first().map(|first| first.status).unwrap_or_default();
    Replayed { status, ..Replayed::default() }
}
