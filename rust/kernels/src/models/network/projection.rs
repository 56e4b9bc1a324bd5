//! The stock that each site will have left when its delivery comes, as a mean over drawn paths.

use rand::RngExt;

use super::demand::{Days, Demand, Generator};
use super::item::Item;
use crate::outcome::{Error, Result};

pub const PATHS: usize = 50;
/// A path with more units than this is projected in lots of several units, about this many lots.
const MOST_LOTS: f64 = 2_000.0;
const MOST_DRAWN: f64 = 2e8;

#[derive(Clone, Copy)]
pub struct Arrival {
    /// Days from now.
    pub day: usize,
    pub site: usize,
    pub units: i64,
}

/// The events of a projection, in the order in which they happen on one day.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Step {
    Receive(i64),
    Read,
    /// The delivery of an order that is not placed yet. It stops its site from spilling demand over
    /// to the sites that wait longer for theirs.
    Expect(i64),
}

pub struct Projector<'a> {
    item: &'a Item,
    paths: usize,
    /// The longest lead time.
    length: usize,
    lot: f64,
    /// Days of demand, drawn once. Each projection takes its paths from a random place in them.
    bank: Days,
    generator: Generator,
    steps: Vec<(usize, Step, usize)>,
    shelves: Vec<i64>,
}

impl<'a> Projector<'a> {
    /// The bank holds `supply` times the days of one projection.
    pub fn new(
        item: &'a Item,
        paths: usize,
        supply: usize,
        mut generator: Generator,
    ) -> Result<Self> {
        let length = item.lead_times.iter().copied().max().unwrap_or(0);
        let paths = if item.deviation > 0.0 { paths } else { 1 };
        let lot = (item.mean * length as f64 / MOST_LOTS).max(1.0);
        let (mean, variance) = (item.mean / lot, (item.deviation / lot).powi(2));
        let days = paths * length * if item.deviation > 0.0 { supply } else { 1 };
        if days as f64 * (1.0 + mean) + 10.0 * variance / mean.max(1e-300) > MOST_DRAWN {
            return Err(Error::TooLarge);
        }
        let bank = Demand::new(mean, variance, &item.coverage.shares)?.draw(days, &mut generator);
        let (steps, shelves) = (Vec::new(), item.coverage.shelves());
        Ok(Self { item, paths, length, lot, bank, generator, steps, shelves })
    }

    pub fn bank(&self) -> &Days {
        &self.bank
    }

    /// Sets `left` to each site's mean stock just before today's order reaches it. An open order
    /// that arrives later than that is added, and back-orders are subtracted.
    ///
    /// `ordered` is today's order as far as it is known. It matters only where lead times differ.
    pub fn project(
        &mut self,
        on_hand: &[i64],
        arrivals: &[Arrival],
        ordered: &[i64],
        left: &mut [f64],
    ) {
        left.iter_mut().zip(on_hand).for_each(|(left, &units)| *left = units.min(0) as f64);
        self.schedule(arrivals, ordered, left);
        let (coverage, share) = (&self.item.coverage, self.lot / self.paths as f64);
        let spare = self.bank.starts.len() - self.paths * self.length;
        let first = self.generator.random_range(0..spare);
        for path in 0..self.paths {
            let (start, mut today) = (first + path * self.length, 0);
            for (shelf, &units) in self.shelves.iter_mut().zip(on_hand) {
                *shelf = in_lots(units.max(0), self.lot);
            }
            for &(day, step, site) in &self.steps {
                for &node in self.bank.between(start + today, start + day) {
                    coverage.serve(&mut self.shelves, node);
                }
                today = day;
                match step {
                    Step::Receive(lots) | Step::Expect(lots) => self.shelves[site] += lots,
                    Step::Read => left[site] += share * self.shelves[site] as f64,
                }
            }
        }
    }

    fn schedule(&mut self, arrivals: &[Arrival], ordered: &[i64], left: &mut [f64]) {
        let (item, lot) = (self.item, self.lot);
        self.steps.clear();
        for &Arrival { day, site, units } in arrivals {
            if day > item.lead_times[site] {
                left[site] += units as f64;
            }
            if day <= self.length {
                self.steps.push((day, Step::Receive(in_lots(units, lot)), site));
            }
        }
        for (site, &lead_time) in item.lead_times.iter().enumerate() {
            self.steps.push((lead_time, Step::Read, site));
            let usual = item.coverage.load_factors[site] * item.mean * item.review_period as f64;
            for day in (lead_time..self.length).step_by(item.review_period) {
                let units = if day == lead_time { ordered[site] } else { usual.round() as i64 };
                self.steps.push((day, Step::Expect(in_lots(units, lot)), site));
            }
        }
        self.steps.sort_unstable();
    }
}

#[inline]
fn in_lots(units: i64, lot: f64) -> i64 {
    if lot == 1.0 { units } else { (units as f64 / lot).round() as i64 }
}
