//! Runs (R,S) on gamma demand. Amounts here are real numbers and every review starts a cycle, even
//! with nothing to order, so this does not go through the loop that replays order lines.

use std::collections::VecDeque;

use rand::{RngExt, SeedableRng};
use rand_distr::weighted::WeightedAliasIndex;
use rand_distr::{Distribution, Gamma};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::item::{Demand, Item};
use crate::limits;
use crate::math::ratio::{Estimate, Ratio};
use crate::math::welch::Sample;
use crate::outcome::{Error, Result, require, within};
use crate::parallel::batch::Batch;
use crate::replay::drive::STRETCHES;

const DEFAULT_REVIEWS: f64 = 200_000.0;
/// The default horizon is cut to this many demands, but holds a thousand cover periods at least.
const DEFAULT_DEMANDS: f64 = 1e7;

#[derive(Clone, Copy, Default)]
pub struct Simulated {
    pub fill_rate: Estimate,
    pub cycle_service: Estimate,
    pub no_new_shortage: Estimate,
    pub ready_rate: Estimate,
    pub mean_stock: Estimate,
    pub mean_backlog: Estimate,
    /// The mean and deviation of lead times as realised, which include waiting for earlier orders.
    pub lead_time: f64,
    pub lead_time_sd: f64,
}

/// A gamma variable, or a constant.
struct Draw(f64, Option<Gamma<f64>>);

impl Draw {
    fn new(mean: f64, variance: f64) -> Self {
        let varies = mean > 0.0 && variance > 0.0;
        Self(mean, Gamma::new(mean * mean / variance, variance / mean).ok().filter(|_| varies))
    }

    fn next(&self, generator: &mut Xoshiro256PlusPlus) -> f64 {
        self.1.map_or(self.0, |law| law.sample(generator))
    }
}

#[derive(Default)]
struct Tally {
    demanded: f64,
    served: f64,
    cycles: f64,
    ended_in_stock: f64,
    no_new_shortage: f64,
    ready: f64,
    stock: f64,
    backlog: f64,
}

/// Measures over `horizon`, after a warm-up of a tenth as long. `lead_law` is `(lead time, weight)`;
/// if it is empty, lead times are gamma, and for period demand rounded.
pub fn simulate(
    item: &Item,
    lead_law: &[(f64, f64)],
    level: f64,
    horizon: Option<f64>,
    seed: u64,
    batch: &Batch,
) -> Result<Simulated> {
    let Item { demand, review_period, lead_time, lead_variance } = *item;
    let mut generator = Xoshiro256PlusPlus::seed_from_u64(seed);
    let in_periods = matches!(demand, Demand::Periods { .. });
    let (rate, gaps, sizes) = match demand {
        Demand::Periods { mean, variance } => (1.0, Draw::new(1.0, 0.0), Draw::new(mean, variance)),
        Demand::Renewal { rate, gap_cv2, size, size_cv2 } => {
            let gap = 1.0 / rate.max(1e-100);
            (rate, Draw::new(gap, gap_cv2 * gap * gap), Draw::new(size, size_cv2 * size * size))
        }
    };
    let fixed = (lead_variance == 0.0).then_some(lead_time);
    for time in lead_law.iter().map(|(time, _)| *time).chain(fixed).chain([review_period]) {
        require!(
            !in_periods || time.fract() == 0.0,
            "to simulate period demand, review_period and lead_time must be whole numbers, got {time}"
        );
    }
    let cover = lead_time + review_period;
    let usual = (DEFAULT_REVIEWS * review_period).min(DEFAULT_DEMANDS / rate).max(1e3 * cover);
    let horizon = horizon.map_or(Ok(usual), |horizon| within("horizon", horizon, 1e-9..=1e18))?;
    if horizon * (rate + 1.0 / review_period) > limits::SIMULATED_LINES
        || cover / review_period > 1e7
    {
        return Err(Error::TooLarge);
    }
    let choice = WeightedAliasIndex::new(lead_law.iter().map(|(_, weight)| *weight).collect()).ok();
    let lead_times = Draw::new(lead_time, lead_variance);

    // A period's demand falls at its very end, so that stock over time is stock at its start.
    let mut next_demand = if in_periods { 1.0 } else { gaps.0 * generator.random::<f64>() };
    let (mut now, mut reviews, mut net, mut unordered, mut started_short) =
        (0.0, 0.0, level, 0.0, false);
    let (mut pipeline, mut waits, mut steps) =
        (VecDeque::<(f64, f64)>::new(), Sample::default(), 0_u32);
    let mut ratios = [Ratio::default(); 6];
    let length = horizon / STRETCHES as f64;
    for stretch in 0..=STRETCHES {
        let (end, mut tally) = (0.1 * horizon + stretch as f64 * length, Tally::default());
        while now < end {
            steps = steps.wrapping_add(1);
            if steps.is_multiple_of(1 << 20) {
                batch.check()?;
            }
            let (review, delivery) =
                (reviews * review_period, pipeline.front().map_or(f64::INFINITY, |order| order.0));
            let time = next_demand.min(review).min(delivery).min(end);
            tally.ready += f64::from(u8::from(net > 0.0)) * (time - now);
            tally.stock += net.max(0.0) * (time - now);
            tally.backlog += (-net).max(0.0) * (time - now);
            now = time;
            if next_demand == now {
                let size = sizes.next(&mut generator);
                (tally.demanded, tally.served) =
                    (tally.demanded + size, tally.served + size.min(net.max(0.0)));
                (net, unordered, next_demand) =
                    (net - size, unordered + size, now + gaps.next(&mut generator));
            } else if review == now {
                let drawn = match &choice {
                    Some(choice) => lead_law[choice.sample(&mut generator)].0,
                    None if in_periods => lead_times.next(&mut generator).round(),
                    None => lead_times.next(&mut generator),
                };
                let arrival = pipeline.back().map_or(now + drawn, |last| last.0.max(now + drawn));
                pipeline.push_back((arrival, std::mem::take(&mut unordered)));
                waits.add(arrival - now);
                reviews += 1.0;
            } else if delivery == now
                && let Some((_, units)) = pipeline.pop_front()
            {
                tally.cycles += 1.0;
                tally.ended_in_stock += f64::from(u8::from(net >= 0.0));
                tally.no_new_shortage += f64::from(u8::from(net >= 0.0 || started_short));
                // With nothing else on order, rounding errors can be dropped.
                net = if pipeline.is_empty() { level - unordered } else { net + units };
                started_short = net < 0.0;
            }
        }
        let parts = [
            (tally.served, tally.demanded),
            (tally.ended_in_stock, tally.cycles),
            (tally.no_new_shortage, tally.cycles),
            (tally.ready.min(length), length),
            (tally.stock, length),
            (tally.backlog, length),
        ];
        if stretch > 0 {
            ratios.iter_mut().zip(parts).for_each(|(ratio, (top, bottom))| ratio.add(top, bottom));
        }
    }
    // With no demand or no cycle, nothing went short.
    let [fill_rate, cycle_service, no_new_shortage, ready_rate, mean_stock, mean_backlog] =
        ratios.map(|ratio| ratio.estimate().unwrap_or(Estimate::exact(1.0)));
    let (lead_time, lead_time_sd) = (waits.mean(), waits.variance().unwrap_or(0.0).sqrt());
    Ok(Simulated {
        fill_rate,
        cycle_service,
        no_new_shortage,
        ready_rate,
        mean_stock,
        mean_backlog,
        lead_time,
        lead_time_sd,
    })
}
