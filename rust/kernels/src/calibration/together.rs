//! Replays the candidates of a group's items side by side, review by review, through the decision
//! that a plan makes.

use std::ops::Range;

use super::candidate_shelves::{CandidateShelves, Tallies};
use super::item_past::ItemPast;
use super::item_policy::ReviewTerms;
use crate::forecast::Forecast;
use crate::ordering::group::{Group, Round};
use crate::ordering::request::{Prospect, Request};
use crate::ordering::schedule::{Review, Schedule};
use crate::policy::orders::prospect;
use crate::policy::parameters::Parameters;
use crate::replay::group::{self, Member};

/// `record` is given each member's week, the shortfalls predicted for it, and how it went.
pub fn replay<const N: usize>(
    group: &Group,
    members: &[ItemPast],
    weeks: Range<usize>,
    log_prices: [f64; N],
    mut record: impl FnMut(&ItemPast, usize, [f64; N], Tallies<N>),
) {
    let (grid, mut round) = (members[0].grid, Round::quick());
    let mut started: Vec<Option<Candidates<N>>> = members.iter().map(|_| None).collect();
    for week in weeks {
        for (member, past) in started.iter_mut().zip(members) {
            match (member.as_mut(), past.forecasts.at(week)) {
                (Some(candidates), Some(forecast)) => candidates.start_week(week, forecast),
                (None, Some(forecast)) => {
                    *member = Some(Candidates::new(*past, week, forecast, log_prices))
                }
                (_, None) => {}
            }
        }
        // The last week is still to come, and has only its forecasts.
        let end = grid.first_day((week + 1).min(grid.weeks));
        let Ok(()) = group::run(group, &mut started, (end, N), &mut round, group::as_they_are);
        for member in started.iter_mut().flatten() {
            member.serve_until(end);
            record(
                &member.past,
                week,
                member.levels.shortfalls,
                std::mem::take(&mut member.tallies),
            );
        }
    }
}

/// One item under each candidate price.
struct Candidates<'a, const N: usize> {
    /// With the lines that are still to come.
    past: ItemPast<'a>,
    schedule: Schedule<'a>,
    log_prices: [f64; N],
    week: usize,
    forecast: &'a Forecast,
    /// The first day that has not been replayed, and the first review that has not been held.
    day: i32,
    review: Review,
    levels: Levels<N>,
    shelves: CandidateShelves<N>,
    tallies: Tallies<N>,
}

/// Those of one review, and of every other in its week that has the same terms.
struct Levels<const N: usize> {
    terms: ReviewTerms,
    parameters: [Parameters; N],
    shortfalls: [f64; N],
    prices: Option<[f64; N]>,
    prospect: Prospect,
}

impl<const N: usize> Levels<N> {
    fn new(
        past: &ItemPast,
        week: usize,
        forecast: &Forecast,
        terms: ReviewTerms,
        log_prices: [f64; N],
    ) -> Self {
        past.policy.at_review(forecast, terms, |policy, forecast| {
            let (parameters, shortfalls) = policy.candidates(forecast, week, log_prices);
            let prospect = prospect(
                policy.settings,
                policy.outlook(forecast, past.own_forecasts.moments(week)),
                policy.objective(),
            );
            Self {
                terms,
                parameters,
                shortfalls,
                prices: policy.prices(forecast, log_prices),
                prospect,
            }
        })
    }
}

impl<'a, const N: usize> Candidates<'a, N> {
    fn new(
        mut past: ItemPast<'a>,
        week: usize,
        forecast: &'a Forecast,
        log_prices: [f64; N],
    ) -> Self {
        let (policy, day) = (past.policy, past.grid.first_day(week));
        let schedule = policy.settings.schedule(past.closures, past.grid.first_day(0));
        let review = schedule.review(day);
        let levels =
            Levels::new(&past, week, forecast, policy.review_terms(week, review), log_prices);
        let stocks = levels.parameters.map(|own| own.starting_stock());
        let shelves = CandidateShelves::open(policy.settings, stocks, day, !policy.has_target());
        past.history.take_before(day);
        let tallies = Tallies::default();
        Self { past, schedule, log_prices, week, forecast, day, review, levels, shelves, tallies }
    }

    fn start_week(&mut self, week: usize, forecast: &'a Forecast) {
        (self.week, self.forecast) = (week, forecast);
        let terms = self.past.policy.review_terms(week, self.review);
        self.levels = Levels::new(&self.past, week, forecast, terms, self.log_prices);
    }

    fn serve_until(&mut self, day: i32) {
        if day > self.day {
            let (policy, lines) = (self.past.policy, self.past.history.take_before(day));
            let rules = (policy.settings, policy.backorder_rule(self.week));
            self.shelves.serve(rules, lines, (self.day, day), &mut self.tallies);
            self.day = day;
        }
    }
}

impl<const N: usize> Member for Candidates<'_, N> {
    fn next_review(&self) -> Option<i32> {
        Some(self.review.day)
    }

    fn advance_to(&mut self, day: i32) -> Option<Request> {
        let (policy, review) = (self.past.policy, self.review);
        self.serve_until(day);
        self.shelves.start_day(policy.settings, day, day == review.day);
        if day == review.day {
            let terms = policy.review_terms(self.week, review);
            if terms != self.levels.terms {
                self.levels =
                    Levels::new(&self.past, self.week, self.forecast, terms, self.log_prices);
            }
            self.review = self.schedule.review(day + review.period);
        }
        Some(Request { is_reviewed: day == review.day, ..Request::new(self.levels.prospect) })
    }

    #[inline]
    fn state_need(&self, candidate: usize, request: &mut Request) {
        let parameters = &self.levels.parameters[candidate];
        let (stock, reorder_point) = self.shelves.state(candidate, parameters, self.day);
        request.set_state(stock, reorder_point, parameters);
        request.price = self.levels.prices.as_ref().map(|prices| prices[candidate]);
    }

    #[inline]
    fn order(&mut self, candidate: usize, request: &Request) {
        if request.sent > 0 {
            self.shelves.send(candidate, request.sent);
        }
        if request.units > 0 {
            let settings = self.past.policy.settings;
            let joint_cost = settings.supply.joint.map_or(0.0, |(_, terms)| terms.order_cost);
            self.tallies.outlay[candidate] +=
                settings.costs.order + joint_cost * request.share_of_order;
            self.shelves.order(candidate, request.units, self.day);
        }
    }
}
