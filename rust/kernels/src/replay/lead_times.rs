//! Lead times of whole days that vary from order to order.

use rand::{RngExt, SeedableRng};
use rand_distr::{Distribution, Gamma};
use rand_xoshiro::Xoshiro256PlusPlus;

#[derive(Clone, Copy)]
pub struct LeadTimes {
    mean: f64,
    /// With none, an order takes one of the two whole numbers of days around the mean.
    law: Option<Gamma<f64>>,
    seed: u64,
    /// Whether an order can arrive before one that was placed earlier.
    pub overtake: bool,
}

impl LeadTimes {
    /// None if they do not vary.
    pub fn new(mean: f64, deviation: f64, seed: u64, overtake: bool) -> Option<Self> {
        let scale = deviation * deviation / mean;
        let law = Gamma::new(mean / scale, scale).ok().filter(|_| deviation > 0.0 && mean > 0.0);
        (law.is_some() || mean.fract() > 0.0).then_some(Self { mean, law, seed, overtake })
    }

    /// The lead time of an order placed on `day`. It depends only on the seed and the day, so all
    /// policies that are replayed for an item meet the same lead times.
    #[cold]
    pub fn of_order_on(&self, day: f64) -> f64 {
        let key = self.seed ^ (day as u64).wrapping_mul(0x9E37_79B9_7F4A_7C15);
        let mut random = Xoshiro256PlusPlus::seed_from_u64(key);
        match self.law {
            Some(law) => law.sample(&mut random).round(),
            None => (self.mean + random.random::<f64>()).floor(),
        }
    }
}
