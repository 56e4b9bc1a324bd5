//! Runs (R,s,nQ) on drawn order lines, in stretches whose means give standard errors.

use super::measures::served;
use super::shelf::ReorderShelf;
use super::terms::Terms;
use crate::conventions::{Lines, Shortage};
use crate::demand::Demand;
use crate::demand::sampling::Sampler;
use crate::limits;
use crate::math::ratio::{Estimate, Ratio};
use crate::outcome::{Error, Result, require};
use crate::parallel::batch::Batch;
use crate::replay::backorders::BackorderRule;
use crate::replay::drive::{Drive, STRETCHES};
use crate::replay::{Line, Observer};

/// Beyond this many reviews, times lose the digits that tell one review from the next.
const MOST_REVIEWS: f64 = 1e13;

fn start<'a>(
    demand: Demand<'a>,
    terms: Terms,
    reorder_point: i64,
    seed: u64,
    batch: &'a Batch,
) -> Result<Drive<'a, ReorderShelf, impl Iterator<Item = Line>>> {
    let backorder_rule = BackorderRule::new(terms.shortage, || Some(demand.sizes));
    let shelf = ReorderShelf::new(
        terms,
        reorder_point,
        backorder_rule,
        terms.starting_stock(reorder_point),
        0.0,
    );
    Ok(Drive::new(shelf, Sampler::new(demand, seed)?.lines(), demand.rate, batch))
}

/// The time over which the shelf forgets its state: a whole number of reviews that spans the
/// lead time, and the selling of a pack.
fn memory(demand: Demand, terms: &Terms) -> f64 {
    let open_orders = (terms.lead_time / terms.review_period).ceil();
    let round = terms.review_period * (open_orders + 1.0);
    let selling_a_pack = (terms.pack.reach() as f64 / demand.mean()).max(1.0 / demand.rate);
    round * (selling_a_pack / round).ceil()
}

#[derive(Default)]
pub struct Simulated {
    pub fill_rate: Estimate,
    pub line_fill_rate: Estimate,
    pub ready_rate: Estimate,
    pub mean_stock: Estimate,
}

#[derive(Default)]
struct TimeInStock {
    units: f64,
    ready: f64,
}

impl Observer for TimeInStock {
    #[inline]
    fn hold(&mut self, on_hand: i64, duration: f64) {
        self.units += on_hand as f64 * duration;
        self.ready += f64::from(u8::from(on_hand > 0)) * duration;
    }
}

/// Counts what customers get over `horizon`, after a warm-up of a tenth as long.
/// The default horizon holds a million lines, and at least 160 times the shelf's memory.
pub fn simulate(
    demand: Demand,
    terms: Terms,
    reorder_point: i64,
    horizon: Option<f64>,
    seed: u64,
    batch: &Batch,
) -> Result<Simulated> {
    let stretches = STRETCHES as f64;
    if let Some(horizon) = horizon {
        require!(
            (1e-9..=1e18).contains(&horizon),
            "horizon must be from 1e-9 to 1e18, got {horizon}"
        );
    }
    let stretch = match horizon {
        Some(horizon) => horizon / stretches,
        None if is_idle(demand, &terms) => terms.review_period,
        None => {
            let memory = memory(demand, &terms);
            memory * (1e6 / stretches / demand.rate / memory).ceil().max(4.0)
        }
    };
    let duration = stretch * stretches;
    if duration * demand.rate > limits::SIMULATED_LINES
        || duration * demand.mean() > 1e18
        || duration > MOST_REVIEWS * terms.review_period
        || terms.cover() * demand.rate > limits::STOCK_LEVELS as f64
    {
        return Err(Error::TooLarge);
    }
    let mut run = start(demand, terms, reorder_point, seed, batch)?;
    run.advance(0.1 * duration, &mut ())?;
    let [mut units, mut lines, mut ready, mut stock] = [Ratio::default(); 4];
    for _ in 0..STRETCHES {
        let mut time = TimeInStock::default();
        let service = run.advance(stretch, &mut time)?;
        units.add(service.served as f64, service.demanded as f64);
        lines.add(service.lines_served as f64, service.lines as f64);
        ready.add(time.ready.min(stretch), stretch);
        stock.add(time.units, stretch);
    }
    // With no demand, nothing went unserved.
    let all_served = Estimate::exact(1.0);
    Ok(Simulated {
        fill_rate: units.estimate().unwrap_or(all_served),
        line_fill_rate: lines.estimate().unwrap_or(all_served),
        ready_rate: ready.estimate().unwrap_or_default(),
        mean_stock: stock.estimate().unwrap_or_default(),
    })
}

fn is_idle(demand: Demand, terms: &Terms) -> bool {
    demand.rate * terms.review_period * MOST_REVIEWS < 1e7
}

/// When a simulation of the stock law may stop.
#[derive(Clone, Copy)]
pub struct Precision {
    /// The standard error of the fill rate that is small enough.
    pub standard_error: f64,
    pub least_lines: f64,
    pub most_lines: f64,
}

struct Histogram {
    time_at: Vec<f64>,
    /// The share of demand served at each stock level, as far as that is below 1.
    served: Vec<f64>,
    served_time: f64,
}

impl Observer for Histogram {
    #[inline]
    fn hold(&mut self, on_hand: i64, duration: f64) {
        // Stock can exceed the highest position only while back-ordered whole lines wait for more.
        let stock = on_hand as usize;
        if stock >= self.time_at.len() {
            self.time_at.resize(stock.min(2 * limits::STOCK_LEVELS) + 1, 0.0);
        }
        let last = self.time_at.len() - 1;
        self.time_at[stock.min(last)] += duration;
        self.served_time += self.served[stock.min(self.served.len() - 1)] * duration;
    }
}

/// The law of stock over time. Measures taken from it are steadier than counts of lines served,
/// since a rare large line is weighed at every instant and not only when it happens to come.
pub fn stock_law(
    demand: Demand,
    terms: Terms,
    reorder_point: i64,
    precision: Precision,
    seed: u64,
    batch: &Batch,
) -> Result<Vec<f64>> {
    const LEAST_STRETCHES: f64 = 24.0;
    // Below this rate every order arrives before the next customer, so the law no longer depends on
    // the rate. Raising the rate to it keeps the number of reviews in bounds.
    let demand =
        Demand { rate: demand.rate.max(1e-5 / terms.review_period.max(terms.lead_time)), ..demand };
    let memory = memory(demand, &terms);
    let stretch = memory * (precision.least_lines / LEAST_STRETCHES / demand.rate / memory).ceil();
    if stretch * LEAST_STRETCHES * demand.rate > 50.0 * limits::STOCK_LEVELS as f64 {
        return Err(Error::TooLarge);
    }
    let levels = (reorder_point + terms.pack.reach() + 1) as usize;
    let stock_waits = terms.lines == Lines::Whole && terms.shortage != Shortage::Lost;
    let served_levels =
        demand.sizes.largest().min(if stock_waits { usize::MAX } else { levels }) + 1;
    if served_levels > limits::STOCK_LEVELS + 1 {
        return Err(Error::TooLarge);
    }
    let served = served(demand.sizes, terms.lines).map(|share| share.units).take(served_levels);
    let mut histogram =
        Histogram { time_at: vec![0.0; levels], served: served.collect(), served_time: 0.0 };
    let mut run = start(demand, terms, reorder_point, seed, batch)?;
    run.advance(stretch.max(3.0 * memory), &mut ())?;
    let mut fill_rate = Ratio::default();
    for stretches in 1.. {
        run.advance(stretch, &mut histogram)?;
        fill_rate.add(std::mem::take(&mut histogram.served_time), stretch);
        let error = fill_rate.estimate().unwrap_or_default().standard_error;
        let done =
            error <= precision.standard_error || run.now * demand.rate > precision.most_lines;
        if done && f64::from(stretches) >= LEAST_STRETCHES {
            break;
        }
    }
    let total: f64 = histogram.time_at.iter().sum();
    Ok(histogram.time_at.iter().map(|time| time / total).collect())
}
