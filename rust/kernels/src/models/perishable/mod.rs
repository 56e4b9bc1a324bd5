//! The (Q,r,T) policy for perishable stock with lost sales (Tekin 1998).
//!
//! Order Q when stock falls to r, when the timer T runs out, or on expiry. One order is open at
//! most. A cycle starts when a batch is opened: it has arrived, and its predecessor is gone.

pub mod arrival;
pub mod item;
pub mod opening;
pub mod outlook;
pub mod renewal;
pub mod search;
pub mod shelf;
pub mod simulation;
pub mod tuning;

use crate::conventions::{DO_NOT_STOCK, HIGHEST_TARGET, status_of};
use crate::math::ratio::Estimate;
use crate::outcome::{Result, Status, require};
use crate::parallel::batch::Batch;
use item::{Form, Gaps, Item, Measures, Policy};
use opening::Opening;
use renewal::Renewal;

#[derive(Clone, Copy, Default)]
pub struct Solved {
    pub policy: Policy,
    pub measures: Measures,
}

pub fn evaluate(item: &Item, policy: Policy, seed: u64, batch: &Batch) -> Result<Measures> {
    if policy.reorder_point == DO_NOT_STOCK {
        let cost = Estimate::exact(item.costs.lost_sale * item.rate);
        return Ok(Measures { cost, exact: true, ..Measures::default() });
    }
    let item = &item.with_some_demand();
    if item.gaps != Gaps::Exponential {
        let exact = policy.timer.is_infinite();
        require!(
            exact || policy.reorder_point == 0,
            "with gaps that are not exponential, a timer needs a reorder_point of 0, got {}",
            policy.reorder_point
        );
        return Ok(Measures { exact, ..Renewal::new(item)?.cycle(policy).measures(&item.costs) });
    }
    if item.ages_while_waiting(policy.timer.is_finite()) {
        return arrival::evaluate(item, policy, seed, batch);
    }
    Ok(Opening::new(item)?.cycle(policy).measures(&item.costs))
}

/// The cheapest policy of a form that meets the fill rate. With no fill rate, it minimises the
/// total cost, that of lost sales included.
pub fn solve(
    item: &Item,
    form: Form,
    fill_rate: Option<f64>,
    seed: u64,
    batch: &Batch,
) -> Result<(Status, Solved)> {
    require!(
        item.costs.holding > 0.0 || item.shelf_life.is_finite(),
        "holding_cost must be above 0 where the shelf_life is infinite, got 0"
    );
    require!(
        item.gaps == Gaps::Exponential || form != Form::Full,
        "gaps that are not exponential need the form 'Qr', 'QT' or 'heuristic', got 'QrT'"
    );
    require!(
        form != Form::Heuristic || fill_rate.is_none(),
        "the form 'heuristic' needs a lost_sale_cost in place of a fill_rate"
    );
    if item.rate == 0.0 {
        let measures =
            Measures { fill_rate: Estimate::exact(1.0), exact: true, ..Measures::default() };
        return Ok((Status::NoSales, Solved { policy: Policy::default(), measures }));
    }
    let item = &item.with_some_demand();
    let allowed = fill_rate.map(|target| 1.0 - target.min(HIGHEST_TARGET));
    let searched = if form == Form::Heuristic { Form::TimerOnly } else { form };
    let mut policy = search::cheapest(item, searched, allowed, batch)?;
    if form != Form::Heuristic && item.ages_while_waiting(form != Form::StockOnly) {
        policy = tuning::tune(item, form, allowed, policy, seed, batch)?;
    }
    if form == Form::Heuristic {
        // Tekin's equation 5.6: r is the stock expected to be left when the timer runs out.
        let left = (policy.quantity as f64 - item.rate * policy.timer).round() as i64;
        let reorder_point = left.clamp(0, policy.quantity - 1);
        policy = Policy { reorder_point, timer: item.shelf_life, ..policy };
    }
    let measures = evaluate(item, policy, seed, batch)?;
    let status = match (fill_rate, allowed) {
        (_, Some(allowed)) if 1.0 - measures.fill_rate.value > allowed + 1e-12 => {
            Status::Unreachable
        }
        (Some(target), _) => status_of(target),
        _ if measures.cost.value > item.costs.lost_sale * item.rate => Status::NotWorthStocking,
        _ => Status::Ok,
    };
    Ok((status, Solved { policy, measures }))
}
