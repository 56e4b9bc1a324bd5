//! Goods that age from arrival, simulated a batch at a time.
//!
//! A batch opened at some age runs through Tekin's cycle, with its life and timer shorter by
//! that age. So only the ages are simulated, and each cycle counts at its exact expectation. That
//! costs the same at any rate, and measures even rare stock-outs well.

use rand::SeedableRng;
use rand_distr::{Distribution, Exp1, Gamma, StandardNormal};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::item::{Cycle, Item, Measures, Policy};
use super::opening::Opening;
use crate::outcome::Result;
use crate::parallel::batch::Batch;

/// Cycles to simulate, and the classes of age that they are gathered in.
#[derive(Clone, Copy)]
pub struct Effort {
    cycles: usize,
    classes: usize,
}

impl Effort {
    pub const SEARCH: Self = Self { cycles: 2048, classes: 24 };
    pub const FINAL: Self = Self { cycles: 65_536, classes: 160 };
}

const STRETCHES: usize = 16;

/// Common random numbers: every policy makes its sales times from the same draws.
pub struct Simulator {
    item: Item,
    model: Opening,
    classes: usize,
    /// Per cycle, a normal and an exponential variable for each of its two times.
    draws: Vec<[(f64, f64); 2]>,
    spare: Xoshiro256PlusPlus,
    /// `(quantity, reorder point)`, and the times that selling down to that and to 0 would take.
    timed: (i64, i64),
    times: Vec<(f64, f64)>,
    ages: Vec<f64>,
}

impl Simulator {
    pub fn new(item: &Item, effort: Effort, seed: u64) -> Result<Self> {
        let mut generator = Xoshiro256PlusPlus::seed_from_u64(seed);
        let mut pair = || (StandardNormal.sample(&mut generator), Exp1.sample(&mut generator));
        let draws = (0..effort.cycles).map(|_| [pair(), pair()]).collect();
        Ok(Self {
            item: *item,
            model: Opening::new(item)?,
            classes: effort.classes,
            draws,
            spare: generator,
            timed: (0, 0),
            times: Vec::new(),
            ages: Vec::new(),
        })
    }

    pub fn cycle(&mut self, policy: Policy) -> Cycle {
        self.follow_ages(policy);
        let ages = std::mem::take(&mut self.ages);
        let total = self.total(policy, &ages);
        self.ages = ages;
        total
    }

    fn follow_ages(&mut self, policy: Policy) {
        let Item { rate, lead_time, shelf_life, .. } = self.item;
        if self.timed != (policy.quantity, policy.reorder_point) {
            self.timed = (policy.quantity, policy.reorder_point);
            let mut spare = self.spare.clone();
            let (down, out) =
                (SalesTime::new(policy.trigger()), SalesTime::new(policy.reorder_point));
            self.times.clear();
            self.times.extend(self.draws.iter().map(|&[first, second]| {
                let triggered = down.of(first, &mut spare) / rate;
                (triggered, triggered + out.of(second, &mut spare) / rate)
            }));
        }
        // A batch's age on opening is the time that it waited: from a lead time after its order
        // until the batch before it sold out or expired.
        let (timer, mut age) = (policy.timer.min(shelf_life), 0.0);
        // Unlike `f64::min`, this needs no handling of NaN, which would slow the chain threefold.
        let least = |a: f64, b: f64| if a < b { a } else { b };
        self.ages.clear();
        self.ages.extend(self.times.iter().map(|&(triggered, sold_out)| {
            let ordered = least(timer - least(age, timer), triggered);
            let wait = least(sold_out - lead_time, shelf_life - lead_time - age) - ordered;
            age = if wait > 0.0 { wait } else { 0.0 };
            age
        }));
    }

    /// The sum of the expected cycles at these ages. Ages are grouped in classes, and each class is
    /// evaluated at its mean age. Batches that did not wait are a class of their own.
    fn total(&mut self, policy: Policy, ages: &[f64]) -> Cycle {
        let oldest = ages.iter().fold(1e-100, |most, &age| if age > most { age } else { most });
        let per_age = (self.classes - 2) as f64 / oldest;
        let mut classes = [(0.0, 0.0); Effort::FINAL.classes];
        for &age in ages {
            let (count, sum) =
                &mut classes[(age * per_age) as i32 as usize + usize::from(age > 0.0)];
            (*count, *sum) = (*count + 1.0, *sum + age);
        }
        let mut total = Cycle::default();
        for &(count, sum) in classes.iter().filter(|(count, _)| *count > 0.0) {
            let age = sum / count;
            self.model.set_life((self.item.shelf_life - age).max(0.0));
            let timer = (policy.timer - age).max(0.0);
            total.add(count, self.model.cycle(Policy { timer, ..policy }));
        }
        total
    }
}

/// The time that some sales take at a rate of 1, by the method of Marsaglia and Tsang (2000).
/// It nearly always accepts its first normal variable, so neighbouring counts get similar times.
struct SalesTime {
    shifted: f64,
    spread: f64,
    /// None for no sales.
    law: Option<Gamma<f64>>,
}

impl SalesTime {
    fn new(sales: i64) -> Self {
        let shifted = sales as f64 - 1.0 / 3.0;
        Self {
            shifted,
            spread: (9.0 * shifted).powf(-0.5),
            law: Gamma::new(sales as f64, 1.0).ok(),
        }
    }

    #[inline]
    fn of(&self, (normal, exponential): (f64, f64), spare: &mut Xoshiro256PlusPlus) -> f64 {
        let Some(law) = &self.law else { return 0.0 };
        let (cube, square) = ((1.0 + self.spread * normal).powi(3), normal * normal);
        let squeeze = 0.0331 * square * square;
        let accepted = cube > 0.0
            && (exponential * (1.0 - squeeze) > squeeze
                || -exponential < 0.5 * square + self.shifted * (1.0 - cube + cube.ln()));
        if accepted { self.shifted * cube } else { law.sample(spare) }
    }
}

pub fn evaluate(item: &Item, policy: Policy, seed: u64, batch: &Batch) -> Result<Measures> {
    let mut simulator = Simulator::new(item, Effort::FINAL, seed)?;
    let whole = simulator.cycle(policy).measures(&item.costs);
    let ages = std::mem::take(&mut simulator.ages);
    simulator.classes = Effort::SEARCH.classes;
    let stretch = |ages| batch.check().map(|()| simulator.total(policy, ages));
    let stretches: Vec<Cycle> =
        ages.chunks(ages.len() / STRETCHES).map(stretch).collect::<Result<_>>()?;
    Ok(whole.with_errors_of(&Measures::of_stretches(&stretches, &item.costs)))
}
