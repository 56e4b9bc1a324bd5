//! Lead times of whole days that vary from order to order.

use rand::SeedableRng;
use rand_distr::{Distribution, Gamma};
use rand_xoshiro::Xoshiro256PlusPlus;

#[derive(Clone, Copy)]
pub struct LeadTimes {
    law: Gamma<f64>,
    seed: u64,
}

impl LeadTimes {
    /// None if they do not vary.
    pub fn new(mean: f64, deviation: f64, seed: u64) -> Option<Self> {
        let scale = deviation * deviation / mean;
        let law =
            (deviation > 0.0 && mean > 0.0).then(|| Gamma::new(mean / scale, scale).ok())??;
        Some(Self { law, seed })
    }

    /// The lead time of an order placed on `day`. It depends only on the seed and the day, so all
    /// policies that are replayed for an item meet the same lead times.
    #[cold]
    pub fn of_order_on(&self, day: f64) -> f64 {
        let key = self.seed ^ (day as u64).wrapping_mul(0x9E37_79B9_7F4A_7C15);
        self.law.sample(&mut Xoshiro256PlusPlus::seed_from_u64(key)).round()
    }
}
