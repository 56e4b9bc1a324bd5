//! The days on which an item was promoted: as announced, as marked in the sales, or as its price
//! shows.

use std::ops::Range;

use super::slots::Slots;
use crate::demand::calendar::Calendar;
use crate::demand::facts::{ItemFacts, MarkKind};

/// A price is cut when it is below this share of the regular one.
const CUT_PRICE: f64 = 0.85;
/// The regular price is found from so many of the latest days or periods with a price.
const PRICES_REMEMBERED: (usize, usize) = (60, 13);
/// It needs so many of them.
const FEWEST_PRICES: usize = 4;
/// With prices far apart on more than this share of those days, each customer has their own.
const MOST_MIXED: f64 = 0.05;
/// A low price on fewer days in a row than this is more likely one customer's discount.
const FEWEST_DAYS_CUT: usize = 3;
/// A cut that lasts longer than so many days is the new regular price.
const LONGEST_CUT: i32 = 28;

#[derive(Clone, Copy, PartialEq)]
pub enum Promoted {
    Announced,
    Marked,
    PriceCut,
}

/// For each way of knowing of a promotion, the days without one.
pub struct PromotedDays([(Promoted, Calendar); 3]);

impl PromotedDays {
    pub fn new(facts: ItemFacts, slots: &Slots) -> Self {
        let announced = facts.promotions.iter().map(|one| one.start..one.end);
        let past = |kind| facts.marked(kind).take_while(|&(day, _)| day < slots.end());
        let marked = past(MarkKind::Promotion).map(|(day, _)| slots.step_around(day));
        let prices: Vec<_> = past(MarkKind::Price).collect();
        let mixed: Vec<_> = past(MarkKind::MixedPrices).map(|(day, _)| day).collect();
        let cuts = price_cuts(&prices, &mixed, slots);
        Self([
            (Promoted::Announced, Calendar::excluding(announced)),
            (Promoted::Marked, Calendar::excluding(marked)),
            (Promoted::PriceCut, Calendar::excluding(cuts)),
        ])
    }

    pub fn any(&self) -> bool {
        self.0.iter().any(|(_, days)| !days.observes_all())
    }

    /// How it is known that some of these days were promoted, and how many were.
    pub fn within(&self, days: &Range<i32>) -> Option<(Promoted, i32)> {
        let promoted = |(how, other): &(Promoted, Calendar)| (*how, other.excluded_in(days));
        self.0.iter().map(promoted).find(|&(_, count)| count > 0)
    }
}

/// A run of low prices counts from the slot in which it has become long enough, since the slots
/// before that have been judged already.
fn price_cuts(prices: &[(i32, f64)], mixed: &[i32], slots: &Slots) -> Vec<Range<i32>> {
    let fewest = if slots.are_periods { 1 } else { FEWEST_DAYS_CUT };
    let (mut cuts, mut remembered, mut regular) = (Vec::new(), Vec::new(), 0.0);
    let mut run_start = None;
    let has_a_shelf_price = |place: usize| {
        let first = place.saturating_sub(PRICES_REMEMBERED.0);
        let before = |place: usize| mixed.partition_point(|&day| day < prices[place].0);
        (before(place) - before(first)) as f64 <= MOST_MIXED * (place - first) as f64
    };
    for (place, &(day, price)) in prices.iter().enumerate() {
        let falls = remembered.len() >= FEWEST_PRICES && price < prices[place - 1].1;
        if run_start.is_none() && falls && has_a_shelf_price(place) {
            (regular, run_start) = (regular_price(&remembered, slots.are_periods), Some(place));
        }
        run_start = run_start
            .filter(|&start| price < CUT_PRICE * regular && day - prices[start].0 < LONGEST_CUT);
        remembered.push(price);
        if let Some(start) = run_start.filter(|&start| place + 1 - start >= fewest) {
            let from = prices[start].0.max(slots.days(slots.ended_by(day)).start);
            cuts.push(from..slots.step_around(day).end);
            if !slots.are_periods {
                let newly_cut = if place + 1 - start == fewest { fewest } else { 1 };
                remembered.truncate(remembered.len() - newly_cut);
            }
        }
    }
    cuts
}

/// The median of periods. Of days it is a low one, since trade customers' usual price is no cut.
fn regular_price(prices: &[f64], are_periods: bool) -> f64 {
    let (count, part) =
        if are_periods { (PRICES_REMEMBERED.1, 2) } else { (PRICES_REMEMBERED.0, 5) };
    let mut latest = prices[prices.len().saturating_sub(count)..].to_vec();
    let place = latest.len() / part;
    *latest.select_nth_unstable_by(place, f64::total_cmp).1
}
