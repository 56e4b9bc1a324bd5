//! The thesis's compound-Poisson reorder point (equations 3.13 to 3.15).
//!
//! The position is taken as uniform on s+1..s+moq, and stock as the position less the demand D
//! over the whole cover period: the worst moment of the cycle, with back-orders.

use super::terms::{Lines, Terms};
use crate::batch::Batch;
use crate::demand::Demand;
use crate::demand::compound::Recursion;
use crate::outcome::Result;

/// The smallest s >= 0 that meets the target. `credit` says whether a short line counts for the
/// part on hand (3.14) or for nothing (3.15).
pub fn reorder_point(
    demand: Demand,
    terms: &Terms,
    target: f64,
    credit: Lines,
    batch: &Batch,
) -> Result<i64> {
    let window = terms.pack.moq as usize;
    let sizes = demand.sizes;
    let goal = target * sizes.mean() * window as f64;
    let mut recursion = Recursion::new(demand, terms.cover(), batch)?;
    // P(D <= d), and the units that a customer gets at each position.
    let (mut at_most, mut served) = (Vec::with_capacity(128), Vec::with_capacity(128));
    let (mut cumulative, mut in_window) = (0.0, 0.0);
    let mut fitting = 0;
    served.push(0.0);
    at_most.push(0.0);
    for position in 1.. {
        cumulative += recursion.next_term()?;
        at_most.push(cumulative);
        if sizes.terms().get(fitting).is_some_and(|&(size, _)| size == position) {
            fitting += 1;
        }
        // A line fits when D <= position - size, which `at_most` holds one place further on.
        let fitting_sizes = sizes.terms()[..fitting].iter();
        let units = match credit {
            Lines::Whole => fitting_sizes
                .map(|&(size, chance)| chance * size as f64 * at_most[position + 1 - size])
                .sum(),
            // One more unit of position helps when D < position <= D + size.
            Lines::Split => {
                let ample: f64 = fitting_sizes.map(|&(size, p)| p * at_most[position - size]).sum();
                served[position - 1] + cumulative - ample
            }
        };
        served.push(units);
        in_window += units - position.checked_sub(window).map_or(0.0, |left| served[left]);
        if position >= window && in_window >= goal {
            return Ok((position - window) as i64);
        }
        // The rest of a large pack is served in full.
        if position < window && in_window + units * (window - position) as f64 >= goal {
            break;
        }
    }
    Ok(0)
}
