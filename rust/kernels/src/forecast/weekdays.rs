//! How a week's demand is spread over its days.
//!
//! The catalogue's pattern is learnt from all items, and an item departs from it as far as its own
//! weeks agree in doing so. A pattern that chance could have made counts for nothing.

use crate::demand::calendar::WEEK;
use crate::demand::grid::Grid;
use crate::demand::sales::History;
use crate::demand::stage::Demand;
use crate::math::smoothing::{decay, discount_and_add};
use crate::math::vectors::lanes;
use crate::outcome::Result;
use crate::parallel::batch::Batch;
use crate::parallel::exact_sum::ExactSums;
use crate::tuning::{CATALOGUE_HALF_LIFE, LEAST_WEEKDAY_AGREEMENT, LEAST_WEEKDAY_RATE};

const DAYS: usize = WEEK as usize;

/// Each day's share of the week, by the remainder that its number leaves when divided by 7.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct WeekdayShares([f64; DAYS]);

impl WeekdayShares {
    pub const EVEN: Self = Self([1.0 / DAYS as f64; DAYS]);

    /// The rate of the days from `from` up to `until`, over that of a whole week.
    pub fn rate(&self, from: f64, until: f64) -> f64 {
        if *self == Self::EVEN {
            return 1.0;
        }
        let before = |time: f64| {
            let (weeks, rest) = (time.div_euclid(DAYS as f64), time.rem_euclid(DAYS as f64));
            let of_day = |(day, share): (usize, &f64)| share * (rest - day as f64).clamp(0.0, 1.0);
            weeks + self.0.iter().enumerate().map(of_day).sum::<f64>()
        };
        (DAYS as f64 * (before(until) - before(from)) / (until - from)).max(LEAST_WEEKDAY_RATE)
    }
}

/// The catalogue's shares at the start of each week.
pub struct WeekdayPattern(Vec<WeekdayShares>);

impl WeekdayPattern {
    pub fn learn(demand: &Demand, batch: &Batch) -> Result<Self> {
        let (sales, grid) = (&demand.usual, demand.grid);
        let add_item = |sums: &mut ExactSums<DAYS>, item| {
            weeks(sales.history(item), grid)
                .enumerate()
                .for_each(|(week, days)| sums.add(week, days));
        };
        let sums = batch.tally(sales.item_count(), || ExactSums::new(grid.weeks), add_item)?;
        let by_week = (0..grid.weeks).map(|week| sums.get(week));
        Ok(Self(shares(by_week, &vec![WeekdayShares::EVEN; grid.weeks + 1])))
    }

    /// An item's shares at the start of each week.
    pub fn of_item(&self, history: History, grid: Grid) -> Vec<WeekdayShares> {
        shares(weeks(history, grid), &self.0)
    }
}

/// Each week's units by weekday, over the root of their sum so that no large line decides. A week
/// that was not observed throughout has none.
fn weeks(mut history: History, grid: Grid) -> impl Iterator<Item = [f64; DAYS]> {
    (0..grid.weeks).map(move |week| {
        let (days, mut units) = (grid.first_day(week)..grid.first_day(week + 1), [0.0; DAYS]);
        let lines = history.take_before(days.end);
        if days.start >= 0 && history.calendar.excluded_in(&days) == 0 {
            for (&day, &size) in lines.days.iter().zip(lines.quantities) {
                units[day as usize % DAYS] += f64::from(size);
            }
        }
        let scale = units.iter().sum::<f64>().max(1.0).sqrt();
        units.map(|own| own / scale)
    })
}

fn shares(
    weeks: impl Iterator<Item = [f64; DAYS]>,
    priors: &[WeekdayShares],
) -> Vec<WeekdayShares> {
    let (mut record, keep) = (Record::default(), decay(CATALOGUE_HALF_LIFE));
    let in_week = |(days, prior): ([f64; DAYS], &WeekdayShares)| {
        let total: f64 = days.iter().sum();
        discount_and_add(&mut record.units, keep, days);
        discount_and_add(&mut record.times_total, keep * keep, days.map(|own| own * total));
        discount_and_add(&mut record.squares, keep * keep, [dot(&days, &days)]);
        record.shares(prior)
    };
    std::iter::once(priors[0]).chain(weeks.zip(&priors[1..]).map(in_week)).collect()
}

/// Discounted sums over the weeks so far.
#[derive(Default)]
struct Record {
    units: [f64; DAYS],
    /// Each day's units times those of its week.
    times_total: [f64; DAYS],
    squares: [f64; 1],
}

impl Record {
    /// Take each week's departure from the prior. The square of their sum, over the sum of their
    /// squares, is about 1 by chance, and the number of weeks if all agree.
    fn shares(&self, WeekdayShares(prior): &WeekdayShares) -> WeekdayShares {
        let total: f64 = self.units.iter().sum();
        let departure: [f64; DAYS] = lanes(|day| self.units[day] - prior[day] * total);
        let squares = self.squares[0] - 2.0 * dot(prior, &self.times_total)
            + dot(prior, prior) * self.times_total.iter().sum::<f64>();
        let agreement = dot(&departure, &departure) / (squares + 1e-9 * self.squares[0]);
        let weight = (1.0 - (LEAST_WEEKDAY_AGREEMENT / agreement).powi(2)).max(0.0);
        WeekdayShares(lanes(|day| prior[day] + weight * departure[day] / total))
    }
}

fn dot(a: &[f64; DAYS], b: &[f64; DAYS]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}
