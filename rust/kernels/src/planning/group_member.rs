//! An item of a back-test whose orders are decided with those of its group.

use std::cell::RefCell;

use super::item_replay::{ItemReplay, ItemTest, Replayed};
use super::trace::Flows;
use crate::ordering::request::Request;
use crate::ordering::schedule::Schedule;
use crate::policy::orders::{Objective, prospect};
use crate::policy::parameters::Parameters;
use crate::policy::shelves::AnyShelf;
use crate::replay::group::Member;

pub struct GroupMember<'a> {
    test: ItemTest<'a>,
    schedule: Schedule<'a>,
    next_review: i32,
    objective: Objective,
    /// None until the item has its starting stock.
    pub replay: Option<ItemReplay<'a>>,
    weeks: &'a RefCell<Vec<Flows>>,
}

impl<'a> GroupMember<'a> {
    /// None if the item is never scored.
    pub fn new(
        test: ItemTest<'a>,
        schedule: Schedule<'a>,
        objective: Objective,
        weeks: &'a RefCell<Vec<Flows>>,
    ) -> Option<Self> {
        let next_review = schedule.next(test.levels.first()?.day);
        Some(Self { test, schedule, next_review, objective, replay: None, weeks })
    }

    /// Opens its shelf on the day of its first level. Under a rule it has no `parameters`.
    pub fn start_with(&mut self, stock: i64, parameters: Option<Parameters>) {
        let shelf = AnyShelf::without_reviews(self.test.settings, stock, self.test.levels[0].day);
        self.replay = Some(ItemReplay::new(self.test, shelf, parameters));
    }

    pub fn finish(self) -> Replayed {
        self.replay.map_or_else(Replayed::default, |own| own.finish(&mut self.weeks.borrow_mut()))
    }
}

impl Member for GroupMember<'_> {
    fn next_review(&self) -> Option<i32> {
        Some(self.next_review)
    }

    fn advance_to(&mut self, day: i32) -> Option<Request> {
        if day < self.test.levels[0].day {
            return None;
        }
        let is_reviewed = day == self.next_review;
        self.next_review = self.schedule.next(day + 1).max(self.next_review);
        let level = self.replay.as_mut().map_or(&self.test.levels[0], |replay| {
            replay.advance_to(day, &mut self.weeks.borrow_mut());
            replay.apply_todays_level();
            replay.shelf.stock_at_review(day);
            replay.level
        });
        let prospect = prospect(self.test.settings, level.outlook(), self.objective);
        Some(Request { is_reviewed, price: level.price, ..Request::new(prospect) })
    }

    fn state_need(&self, _: usize, request: &mut Request) {
        if let Some(replay) = &self.replay {
            let parameters = replay.parameters.unwrap_or(Parameters::UNSTOCKED);
            let reorder_point = replay.shelf.reorder_point(&parameters, replay.day());
            request.set_state(replay.shelf.stock(), reorder_point, &parameters);
        }
    }

    fn order(&mut self, _: usize, request: &Request) {
        if let Some(replay) = &mut self.replay {
            replay.replayed.orders_held += i64::from(request.units < request.needed);
            replay.replayed.joint_orders += request.share_of_order;
            if self.test.settings.is_sent_from_a_depot() {
                let days_left = f64::from(self.test.protocol.last_day + 1 - replay.day());
                let days = self.test.settings.terms.lead_time.min(days_left);
                replay.replayed.transit_days += request.units as f64 * days;
            }
            replay.replayed.units_sent += request.sent;
            replay.shelf.send(request.sent);
            replay.shelf.place_order(request.units, replay.day());
        }
    }
}
