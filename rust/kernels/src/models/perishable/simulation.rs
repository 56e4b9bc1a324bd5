//! Runs (Q,r,T) on drawn demand, a unit at a time, through the loop that back-tests use.

use rand::SeedableRng;
use rand_distr::{Distribution, Exp1, Gamma, StandardNormal};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::item::{Ageing, Cycle, Gaps, Item, Measures, Policy};
use super::shelf::{PerishableShelf, Rules};
use crate::conventions::Lines;
use crate::limits;
use crate::outcome::{Error, Result, within};
use crate::parallel::batch::Batch;
use crate::replay::drive::{Drive, STRETCHES};
use crate::replay::{Line, Shelf, StockTime};

const DEFAULT_CYCLES: f64 = 100_000.0;
/// The default horizon is cut to this many demands, but not below `FEWEST_CYCLES`.
const DEFAULT_DEMANDS: f64 = 2e7;
const FEWEST_CYCLES: f64 = 400.0;

/// Measures over `horizon`, after a warm-up of a tenth as long.
pub fn simulate(
    item: &Item,
    policy: Policy,
    horizon: Option<f64>,
    seed: u64,
    batch: &Batch,
) -> Result<Measures> {
    let Item { rate, lead_time, shelf_life, costs, .. } = item.with_some_demand();
    let cycle = (policy.quantity.max(1) as f64 / rate).min(shelf_life).max(lead_time);
    let usual = (DEFAULT_CYCLES * cycle).min(DEFAULT_DEMANDS / rate).max(FEWEST_CYCLES * cycle);
    let horizon = horizon.map_or(Ok(usual), |horizon| within("horizon", horizon, 1e-9..=1e18))?;
    let events = rate + 1.0 / cycle;
    if horizon * events > limits::SIMULATED_LINES {
        return Err(Error::TooLarge);
    }
    let ageing = if item.gaps == Gaps::Exponential { item.ageing } else { Ageing::Opening };
    let rules = Rules { lead_time, shelf_life, ageing, lines: Lines::Split };
    let shelf = PerishableShelf::new(rules, policy, policy.quantity, 0.0);

    let (mut generator, mut time) = (Xoshiro256PlusPlus::seed_from_u64(seed), 0.0);
    let erlang = match item.gaps {
        Gaps::Erlang { shape } => Gamma::new(shape, 1.0 / shape).ok(),
        _ => None,
    };
    let lines = std::iter::repeat_with(|| {
        let gap: f64 = match (item.gaps, erlang) {
            (_, Some(law)) => law.sample(&mut generator),
            (Gaps::Normal { variation }, _) => {
                let normal: f64 = StandardNormal.sample(&mut generator);
                (1.0 + variation * normal).max(0.0)
            }
            _ => Exp1.sample(&mut generator),
        };
        time += gap / rate;
        Line::new(time, 1)
    });
    let mut run = Drive::new(shelf, lines, events, batch);
    run.advance(0.1 * horizon, &mut ())?;
    let length = horizon / STRETCHES as f64;
    let mut stretch = |_| {
        let (before, mut stock) = (run.shelf.ledger(), StockTime::default());
        let service = run.advance(length, &mut stock)?;
        let after = run.shelf.ledger();
        Ok(Cycle {
            orders: (after.orders - before.orders) as f64,
            length,
            stock_time: stock.units,
            sold: service.served as f64,
            lost: (service.demanded - service.served) as f64,
            wasted: (after.wasted - before.wasted) as f64,
        })
    };
    let stretches: Vec<Cycle> = (0..STRETCHES).map(&mut stretch).collect::<Result<_>>()?;
    Ok(Measures::of_stretches(&stretches, &costs))
}
