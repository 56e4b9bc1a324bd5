//! Back-orders. From one lead time after a review until the next delivery, net stock is the
//! position just after that review less the demand since.
//!
//! With whole lines, stock can lie on the shelf while a larger line waits. Net stock then settles
//! what is on hand only if all lines have one size, or if every review clears the queue (L = 0).

use super::Model;
use super::depletion::{Depletion, add_time_in_stock};
use crate::demand::compound;
use crate::math::vectors::lanes;
use crate::math::{add_scaled, gcd, stationary};
use crate::outcome::Result;

/// Whole lines count as split ones when the largest is below this share of a review's demand.
const TINY_LINE: f64 = 5e-4;

/// A law of demand that is kept between trials, and the terms to add beyond those needed.
pub type KeptLaw<'a> = (&'a mut Vec<f64>, usize);

/// The law of stock on hand and whether it is exact, or None where it must be simulated.
pub fn stock_law(
    model: &Model,
    reorder_point: i64,
    (kept, headroom): KeptLaw,
) -> Result<Option<(Vec<f64>, bool)>> {
    let (sizes, terms) = (model.demand.sizes, &model.terms);
    let levels = model.levels(reorder_point);
    let one_size = sizes.terms().len() == 1;
    let as_net_stock = model.splits_lines() || one_size;
    let tiny_lines =
        sizes.largest() as f64 <= TINY_LINE * model.demand.mean() * terms.review_period;
    let clears_queue = terms.lead_time == 0.0
        && Depletion::work(model, terms.review_period, levels) <= model.effort.work;
    if !(as_net_stock || clears_queue || tiny_lines) {
        return Ok(None);
    }
    let Some(positions) = Positions::new(model, reorder_point)? else { return Ok(None) };
    if !as_net_stock && clears_queue {
        let (mut at_review, mut law) = (vec![0.0; levels], vec![0.0; levels]);
        positions.iter().for_each(|(position, chance)| at_review[position] = chance);
        add_time_in_stock(model, terms.review_period, at_review, &mut law);
        return Ok(Some((law, true)));
    }
    if kept.len() < levels {
        let (start, width) = (terms.lead_time, terms.review_period);
        *kept = compound::averaged_law(model.demand, start, width, levels + headroom, model.batch)?;
    }
    let demand_law = &kept[..levels];
    let mut law = positions.less(demand_law);
    if one_size && !model.splits_lines() {
        // What is left of a position after whole lines stays on the shelf, however many wait.
        let size = sizes.largest();
        law.iter_mut().take(size).for_each(|chance| *chance = 0.0);
        let mut at_most = demand_law.to_vec();
        (1..levels).for_each(|total| at_most[total] += at_most[total - 1]);
        for (position, chance) in positions.iter() {
            let unserved = position.checked_sub(size).map_or(1.0, |room| 1.0 - at_most[room]);
            law[position % size] += chance * unserved.max(0.0);
        }
    } else {
        law[0] = (1.0 - law[1..].iter().sum::<f64>()).max(0.0);
    }
    Ok(Some((law, as_net_stock)))
}

/// For split lines and whole packs: the least s >= 0 that meets the target, in one pass that also
/// leaves the law of demand in `kept`. Each fill rate is a difference of running sums. Those lose
/// digits, so this gives None where they are long, or a level comes within their error of the target.
pub fn least_level(model: &Model, target: f64, kept: &mut Vec<f64>) -> Option<i64> {
    const LONGEST: usize = 600;
    const ERROR: f64 = 1e-7;
    let Model { demand, terms, .. } = *model;
    let (pack, sizes) = (terms.pack.moq as usize, demand.sizes.terms());
    // With a larger step, the position keeps to some of the levels of a pack.
    let step = sizes.iter().fold(terms.pack.moq, |step, &(size, _)| gcd(step, size as i64));
    let is_short = demand.mean() * terms.cover() + (pack as f64) < LONGEST as f64;
    if step > 1 || !is_short || model.lines_per_review() < 1e-3 {
        return None;
    }
    // Four recursions run side by side: Panjer's over the lead time and over the cover period, that
    // of `compound::averaged_law`, and the second running sum of the chance of having stock. The fifth
    // term is the units that a customer gets, summed over all positions so far.
    let lines = [terms.lead_time, terms.cover()].map(|span| demand.rate * span);
    let (per_line, goal) = (model.lines_per_review().recip(), pack as f64 * demand.sizes.mean());
    let mut past: Vec<[f64; 5]> = Vec::with_capacity(64);
    let [at_lead, at_cover] = lines.map(|mean| (-mean).exp());
    past.push([at_lead, at_cover, (at_lead - at_cover) * per_line, 0.0, 0.0]);
    let ([mut ready, mut stock, mut summed], mut fitting, mut short) = ([0.0; 3], 0, f64::MIN);
    for position in 1..LONGEST {
        fitting += usize::from(sizes.get(fitting).is_some_and(|&(size, _)| size == position));
        let mut sums = [0.0; 4];
        for &(size, chance) in sizes[..fitting].iter().rev() {
            let (earlier, units) = (&past[position - size], chance * f64::from(size as i32));
            let weights = [units, units, chance, chance];
            sums = lanes(|lane| sums[lane] + weights[lane] * earlier[lane]);
        }
        let [at_lead, at_cover] =
            lanes(|lane| lines[lane] / f64::from(position as i32) * sums[lane]);
        ready += past[position - 1][2];
        stock += ready;
        summed += stock;
        let (averaged, served) = (sums[2] + (at_lead - at_cover) * per_line, summed - sums[3]);
        past.push([at_lead, at_cover, averaged, summed, served]);
        let Some(level) = position.checked_sub(pack) else { continue };
        let excess = served - past[level][4] - target * goal;
        if excess >= 0.0 {
            *kept = past.iter().map(|terms| terms[2].max(0.0)).collect();
            return (excess.min(-short) > ERROR * goal).then_some(level as i64);
        }
        short = excess;
    }
    None
}

/// The law of the position just after a review: `lowest`, `lowest + step`, and so on.
struct Positions {
    lowest: usize,
    step: usize,
    chances: Vec<f64>,
    uniform: bool,
}

impl Positions {
    /// None if the chain is too large to solve.
    fn new(model: &Model, reorder_point: i64) -> Result<Option<Self>> {
        let pack = model.terms.pack;
        let sizes = model.demand.sizes.terms().iter();
        let step = sizes.fold(gcd(pack.moq, pack.ioq), |step, &(size, _)| gcd(step, size as i64));
        // Every line and order is a multiple of `step`, so the position keeps its remainder modulo
        // `step`.
        let start = model.terms.starting_stock(reorder_point);
        let lowest = start - (start - reorder_point - 1) / step * step;
        let count = (pack.reach() / step) as usize;
        let uniform = pack.moq == pack.ioq;
        let mut positions =
            Self { lowest: lowest as usize, step: step as usize, chances: vec![], uniform };
        if uniform {
            positions.chances = vec![1.0 / count as f64; count];
            return Ok(Some(positions));
        }
        let spread = (model.demand.variance() * model.terms.review_period).sqrt();
        let longest = model.demand.mean() * model.terms.review_period
            + 10.0 * spread
            + 12.0 * model.demand.sizes.largest() as f64;
        let terms_per_row = model.demand.sizes.terms().len() + 8 * count;
        if (count as f64).powi(3) / 3.0 + longest * terms_per_row as f64 > model.effort.work {
            return Ok(None);
        }
        let demand_law =
            compound::law(model.demand, model.terms.review_period, longest as usize, model.batch)?;
        // States count down from the start and wrap round, so that the chain starts in state 0.
        let state_of =
            |position: i64| ((start - position) / step).rem_euclid(count as i64) as usize;
        let mut chain = vec![0.0; count * count];
        for position in (0..count as i64).map(|index| lowest + index * step) {
            model.batch.check()?;
            let row = &mut chain[state_of(position) * count..][..count];
            for (total, &chance) in demand_law.iter().enumerate().step_by(step as usize) {
                if chance > 0.0 {
                    let left = position - total as i64;
                    row[state_of(left + pack.order(left, reorder_point))] += chance;
                }
            }
        }
        let law = stationary::by_elimination(chain, count, &|| model.batch.check())?;
        positions.chances =
            (0..count as i64).map(|index| law[state_of(lowest + index * step)]).collect();
        Ok(Some(positions))
    }

    fn iter(&self) -> impl Iterator<Item = (usize, f64)> {
        (self.lowest..).step_by(self.step).zip(self.chances.iter().copied())
    }

    /// The chances that the position less a demand with this law is 0, 1, 2, ...
    fn less(&self, demand_law: &[f64]) -> Vec<f64> {
        let levels = demand_law.len();
        let mut law = vec![0.0; levels];
        if !self.uniform {
            let reversed: Vec<f64> = demand_law.iter().rev().copied().collect();
            for (position, chance) in self.iter() {
                add_scaled(&mut law, chance, &reversed[levels - 1 - position..]);
            }
            return law;
        }
        // Equal chances make it a moving sum, whose cost does not grow with the pack.
        let highest = self.lowest + (self.chances.len() - 1) * self.step;
        let (each, step, span) = (self.chances[0], self.step, self.chances.len() * self.step);
        let (mut running, totals) = (0.0, law[..=highest].iter_mut().rev().zip(demand_law));
        if step == 1 {
            totals.for_each(|(sum, chance)| (running, *sum) = (running + chance, running + chance));
        } else {
            totals.for_each(|(sum, chance)| *sum = *chance);
            (step..=highest).rev().for_each(|stock| law[stock - step] += law[stock]);
        }
        for stock in 0..=highest {
            law[stock] = each * (law[stock] - law.get(stock + span).unwrap_or(&0.0));
        }
        law
    }
}
