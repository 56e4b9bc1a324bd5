//! Back-tests a user's rule, which decides the orders of all items at each review.

use std::cell::RefCell;

use super::backtest::{Backtest, Outcome};
use super::inputs::Inputs;
use super::item_replay::{ItemReplay, ItemTest, Replayed};
use super::method::{LevelSource, Method};
use super::protocol::next_multiple;
use super::trace::Flows;
use crate::outcome::Result;
use crate::policy::shelves::AnyShelf;
use crate::replay::group::{self, Member, Review, StockAtReview};

/// The places in each `Review` are the numbers of the catalogue's items.
pub fn backtest_rule(
    backtest: &Backtest,
    mut decide: impl FnMut(Review) -> Result<Vec<i64>>,
) -> Result<Outcome> {
    let Inputs { sales, batch, .. } = backtest.inputs;
    // The levels of `current` say when an item is scored, what it starts with, and who waits.
    let planner = backtest.planner(Method::Fitted(LevelSource::Given))?;
    let levels = batch.map(sales.by_sku(), |sku| backtest.levels(&planner, sku))?.concat();
    let weeks = RefCell::new(vec![Flows::default(); backtest.protocol.weeks()]);
    let member = |item: usize| RuleItem::new(backtest.test(item, &levels[item]), &weeks);
    let mut members: Vec<_> = (0..levels.len()).map(member).collect();
    group::run(&mut members, |review| {
        batch.check()?;
        decide(review)
    })?;
    let finish = |member: RuleItem| {
        member
            .replay
            .map_or_else(Replayed::default, |replay| replay.finish(&mut weeks.borrow_mut()))
    };
    let items = members.into_iter().map(finish).collect();
    Ok(Outcome { items, weeks: weeks.take() })
}

struct RuleItem<'a> {
    test: ItemTest<'a>,
    /// None until the item has its starting stock.
    replay: Option<ItemReplay<'a>>,
    weeks: &'a RefCell<Vec<Flows>>,
}

impl<'a> RuleItem<'a> {
    /// An item with a reorder point in the items table starts as it would under `current`. Any
    /// other starts with the rule's first order already on the shelf.
    fn new(test: ItemTest<'a>, weeks: &'a RefCell<Vec<Flows>>) -> Self {
        let mut item = Self { test, replay: None, weeks };
        if let Some(parameters) = test.levels.first().and_then(|first| first.parameters) {
            item.start_with(parameters.starting_stock());
        }
        item
    }

    fn start_with(&mut self, stock: i64) {
        let shelf = AnyShelf::without_reviews(self.test.settings, stock, self.test.levels[0].day);
        self.replay = Some(ItemReplay::new(self.test, shelf, None));
    }
}

impl Member for RuleItem<'_> {
    fn next_review(&self, day: i32) -> Option<i32> {
        let ItemTest { levels, settings, protocol, .. } = self.test;
        let review = next_multiple(day.max(levels.first()?.day), settings.review_days());
        (review <= protocol.last_day).then_some(review)
    }

    fn advance_to_review(&mut self, day: i32) -> StockAtReview {
        let Some(replay) = &mut self.replay else {
            return StockAtReview { on_hand: 0, on_order: 0, position: 0 };
        };
        replay.advance_to(day, &mut self.weeks.borrow_mut());
        replay.shelf.stock_at_review(day)
    }

    fn order(&mut self, units: i64) {
        match &mut self.replay {
            None => self.start_with(units),
            Some(_) if units == 0 => {}
            Some(replay) => {
                let in_packs = self.test.settings.terms.pack.at_least(units);
                replay.replayed.orders_rounded += i64::from(in_packs != units);
                replay.shelf.place_order(in_packs, replay.day());
            }
        }
    }
}
