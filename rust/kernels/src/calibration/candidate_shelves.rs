//! One item's shelves under several candidate levels, whose orders are decided from outside.

use std::collections::VecDeque;

use crate::conventions::{Lines, Shortage};
use crate::demand::sales::History;
use crate::math::vectors::{greater, lanes, vectorized};
use crate::ordering::request::StockAtReview;
use crate::policy::parameters::Parameters;
use crate::policy::settings::Settings;
use crate::policy::shelves::AnyShelf;
use crate::replay::StockTime;
use crate::replay::backorders::BackorderRule;
use crate::replay::lead_times::LeadTimes;

/// What the candidates have met since it was last taken.
#[derive(Clone, Copy)]
pub struct Tallies<const N: usize> {
    pub demanded: i64,
    pub short: [f64; N],
    /// For holding, ordering and waste. Only shelves that were opened `with_costs` count it.
    pub outlay: [f64; N],
}

impl<const N: usize> Default for Tallies<N> {
    fn default() -> Self {
        Self { demanded: 0, short: [0.0; N], outlay: [0.0; N] }
    }
}

pub enum CandidateShelves<const N: usize> {
    /// The fast path, for lost sales of goods that keep.
    InLanes(Box<LostSales<N>>),
    Apart(Vec<AnyShelf>),
}

pub struct LostSales<const N: usize> {
    on_hand: [f64; N],
    on_order: [f64; N],
    /// The day of each delivery and its units, the earliest first.
    pipeline: VecDeque<(i32, [f64; N])>,
    /// The place in the pipeline of the latest review's orders.
    latest: usize,
    lead_times: Option<LeadTimes>,
}

impl<const N: usize> CandidateShelves<N> {
    pub fn open(settings: &Settings, stocks: [i64; N], day: i32, with_costs: bool) -> Self {
        let queue_up = settings.lead_times().is_some_and(|law| !law.overtake);
        let is_plain =
            settings.terms.shortage == Shortage::Lost && settings.shelf_life.is_infinite();
        if with_costs || queue_up || !is_plain {
            return Self::Apart(
                stocks.map(|own| AnyShelf::without_reviews(settings, own, day)).into(),
            );
        }
        Self::InLanes(Box::new(LostSales {
            on_hand: stocks.map(|units| units as f64),
            on_order: [0.0; N],
            pipeline: VecDeque::new(),
            latest: 0,
            lead_times: settings.lead_times(),
        }))
    }

    /// Serves the observed lines of the days from the first up to the second.
    pub fn serve(
        &mut self,
        (settings, rule): (&Settings, BackorderRule),
        lines: History,
        days: (i32, i32),
        tallies: &mut Tallies<N>,
    ) {
        let shelves = match self {
            Self::InLanes(shelf) => {
                return vectorized(
                    #[inline(always)]
                    || shelf.serve(lines, settings.terms.lines, tallies),
                );
            }
            Self::Apart(shelves) => shelves,
        };
        let mut demanded = 0;
        for (lane, shelf) in shelves.iter_mut().enumerate() {
            let (wasted, mut stock) = (shelf.ledger().wasted, StockTime::new(0));
            let in_force = (Parameters::UNSTOCKED, rule);
            let service = shelf.run(in_force, lines.observed_lines(), days, &mut stock);
            shelf.stock_at_review(days.1);
            demanded = service.demanded;
            tallies.short[lane] += (service.demanded - service.served) as f64;
            tallies.outlay[lane] += settings.costs.holding * stock.units
                + settings.costs.waste * (shelf.ledger().wasted - wasted) as f64;
        }
        tallies.demanded += demanded;
    }

    /// Gets ready for the orders of a day up to which the lines have been served.
    pub fn start_day(&mut self, settings: &Settings, day: i32, is_review: bool) {
        let Self::InLanes(shelf) = self else { return };
        shelf.receive(day);
        if !is_review {
            return;
        }
        let drawn = shelf.lead_times.map(|law| law.of_order_on(day.into()));
        let due = day.saturating_add(drawn.unwrap_or(settings.terms.lead_time) as i32);
        shelf.latest = shelf.pipeline.partition_point(|&(other, _)| other <= due);
        shelf.pipeline.insert(shelf.latest, (due, [0.0; N]));
    }

    /// A candidate's stock, and the reorder point that its parameters give with that.
    #[inline]
    pub fn state(&self, lane: usize, parameters: &Parameters, day: i32) -> (StockAtReview, i64) {
        match self {
            Self::InLanes(shelf) => {
                let (on_hand, on_order) = (shelf.on_hand[lane] as i64, shelf.on_order[lane] as i64);
                let stock = StockAtReview { on_hand, on_order, position: on_hand + on_order };
                (stock, parameters.reorder_point)
            }
            Self::Apart(shelves) => {
                (shelves[lane].stock(), shelves[lane].reorder_point(parameters, day))
            }
        }
    }

    #[inline]
    pub fn send(&mut self, lane: usize, units: i64) {
        match self {
            Self::InLanes(shelf) => shelf.on_hand[lane] -= units as f64,
            Self::Apart(shelves) => shelves[lane].send(units),
        }
    }

    #[inline]
    pub fn order(&mut self, lane: usize, units: i64, day: i32) {
        match self {
            Self::InLanes(shelf) => {
                shelf.on_order[lane] += units as f64;
                shelf.pipeline[shelf.latest].1[lane] = units as f64;
            }
            Self::Apart(shelves) => shelves[lane].place_order(units, day),
        }
    }
}

impl<const N: usize> LostSales<N> {
    #[inline(always)]
    fn receive(&mut self, day: i32) {
        while let Some(&(_, units)) = self.pipeline.front().filter(|(due, _)| *due <= day) {
            self.on_order = lanes(|lane| self.on_order[lane] - units[lane]);
            self.on_hand = lanes(|lane| self.on_hand[lane] + units[lane]);
            self.pipeline.pop_front();
        }
    }

    #[inline(always)]
    fn serve(&mut self, lines: History, rule: Lines, tallies: &mut Tallies<N>) {
        let mut short = tallies.short;
        for (day, size) in lines.observed() {
            self.receive(day);
            let (units, held) = (f64::from(size), self.on_hand);
            let missed: [f64; N] = match rule {
                Lines::Whole => lanes(|lane| if held[lane] < units { units } else { 0.0 }),
                Lines::Split => lanes(|lane| greater(units - held[lane], 0.0)),
            };
            self.on_hand = lanes(|lane| held[lane] - units + missed[lane]);
            short = lanes(|lane| short[lane] + missed[lane]);
            tallies.demanded += i64::from(size);
        }
        tallies.short = short;
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_xoshiro::Xoshiro256PlusPlus;

    use super::*;
    use crate::demand::sales::Sales;
    use crate::models::reorder::terms::Terms;
    use crate::ordering::pack::Pack;

    #[test]
    fn every_lane_does_as_a_shelf_of_its_own() {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(0);
        let mut draw = |least: i32, most: i32| random.random_range(least..=most);
        for case in 0..200 {
            let (lines, lead_time) =
                ([Lines::Whole, Lines::Split][case % 2], f64::from(draw(0, 40)) / 2.0);
            let terms = Terms::new(1.0, lead_time, Pack { moq: 1, ioq: 1 }, Shortage::Lost, lines);
            let terms = Terms { lead_time_sd: f64::from(draw(0, 1) * 6), ..terms.unwrap() };
            let settings = Settings::of(terms);
            let mut days: Vec<i32> = (0..150).map(|_| draw(0, 139)).collect();
            days.sort_unstable();
            let sizes: Vec<u32> = days.iter().map(|_| draw(1, 12) as u32).collect();
            let sales = Sales::new(&[0, 1], &[0, 150], &days, &sizes, None).unwrap();
            let mut both = [false, true].map(|apart| {
                (CandidateShelves::open(&settings, [0, 30], 0, apart), Tallies::default())
            });
            let (mut history, mut day) = (sales.history(0), 0);
            while day < 140 {
                let (next, orders) = (day + draw(1, 9), [draw(1, 40), draw(1, 60)]);
                let sold = history.take_before(next);
                let [in_lanes, apart] = both.each_mut().map(|(shelves, tallies)| {
                    shelves.start_day(&settings, day, true);
                    let stocks =
                        [0, 1].map(|lane| shelves.state(lane, &Parameters::UNSTOCKED, day));
                    (0..2).for_each(|lane| shelves.order(lane, orders[lane].into(), day));
                    shelves.serve((&settings, BackorderRule::NEVER), sold, (day, next), tallies);
                    (stocks, tallies.demanded, tallies.short)
                });
                assert_eq!(in_lanes, apart, "{terms:?}");
                day = next;
            }
        }
    }
}
