//! The smallest reorder point whose true fill rate meets a target.

use super::compound_poisson;
use super::exact::{Effort, Model, Trial, Trials};
use super::measures::Measures;
use crate::conventions::{HIGHEST_TARGET, Shortage};
use crate::math::normal;
use crate::outcome::Result;

/// Rounding must not make a fill rate miss a target that it equals on paper.
const TOLERANCE: f64 = 1e-12;
/// Raising s is taken to multiply the shortfall, 1 - fill rate, by at most this. The largest factor
/// in a scan of 6,000 random items was 1.16.
const DEEPEST_DIP: f64 = 1.3;
/// Up to this many stock levels, the exact lost-sales chain is so cheap that a rough search
/// beforehand saves nothing.
const FEW_LEVELS: i64 = 150;
/// The first guess is seldom further below the answer than this.
const HEADROOM: usize = 4;

fn point(trial: &Trial) -> Point {
    (trial.reorder_point, log_shortfall(trial.fill_rate))
}

/// A reorder point and its log shortfall, which falls far more evenly than the fill rate rises.
type Point = (i64, f64);

fn log_shortfall(fill_rate: f64) -> f64 {
    (1.0 - fill_rate).max(1e-15).ln()
}

/// The smallest s >= 0 that meets the target, and the measures there.
pub fn solve(model: &Model, target: f64) -> Result<(i64, Measures)> {
    let target = target.min(HIGHEST_TARGET) - TOLERANCE;
    let mut trials = Trials::new(*model, HEADROOM);
    if let Some(level) = trials.read_off(target) {
        let trial = trials.at(level)?;
        return Ok((level, trials.measures(trial)));
    }
    let mut guess = first_guess(model, target)?;
    let is_cheap = match model.terms.shortage {
        Shortage::Lost => model.terms.lead_time <= model.terms.review_period && guess <= FEW_LEVELS,
        Shortage::Backorder => model.is_monotone(),
        Shortage::Conditional => false,
    };
    if model.effort.work > Effort::QUICK.work && !is_cheap {
        let rough = Model { effort: Effort::QUICK, ..*model };
        guess = close_in(&mut Trials::new(rough, HEADROOM), target, guess)?.0.reorder_point;
    }
    let can_dip = model.terms.shortage == Shortage::Lost && !model.is_monotone();
    let best = match close_in(&mut trials, target, guess)? {
        (found, Some(below)) if found.exact && can_dip => {
            look_below(&mut trials, target, below, found)?
        }
        (found, _) => found,
    };
    Ok((best.reorder_point, trials.measures(best)))
}

/// Finds a level that meets the target while the one below it does not, and returns both. With
/// simulated fill rates it stops sooner, at a level that is above the target by less than the
/// noise.
fn close_in(trials: &mut Trials, target: f64, guess: i64) -> Result<(Trial, Option<Trial>)> {
    let model = &{ trials.model };
    let noise = 0.5 * model.effort.precision.standard_error * (20.0 * (1.0 - target)).min(1.0);
    let (mut short, mut enough): (Option<Trial>, Option<Trial>) = (None, None);
    let (mut next, mut previous, mut last_gap) = (guess, None::<Point>, i64::MAX);
    loop {
        let tried = trials.at(next)?;
        let (last, excess) = (point(&tried), tried.fill_rate - target);
        let noise = if tried.exact { 0.0 } else { noise };
        let aim = log_shortfall(target + 0.5 * noise);
        if excess >= 0.0 && (excess < noise || next == 0) {
            return Ok((tried, None));
        }
        let side = if excess >= 0.0 { &mut enough } else { &mut short };
        *side = Some(tried);
        next = match (&short, &enough) {
            (Some(low), Some(high)) => {
                let gap = high.reorder_point - low.reorder_point;
                // Halve whenever interpolation made little headway.
                let stalled = gap > std::mem::replace(&mut last_gap, gap) / 4 * 3;
                let crossing = crossing(point(low), point(high), aim).filter(|_| !stalled);
                let middle = crossing.unwrap_or(low.reorder_point + gap / 2);
                middle.min(high.reorder_point - 1).max(low.reorder_point + 1)
            }
            _ => stride(model, previous, last, aim),
        };
        if let Some(high) = enough.take_if(|high| short.is_some() && high.reorder_point == next) {
            return Ok((high, short));
        }
        previous = Some(last);
    }
}

/// Where the line through two points reaches `aim`, rounded up. None unless it falls.
fn crossing(a: Point, b: Point, aim: f64) -> Option<i64> {
    let slope = (b.1 - a.1) / (b.0 - a.0) as f64;
    (slope < 0.0).then(|| (b.0 as f64 + (aim - b.1) / slope).ceil() as i64)
}

/// The next level to try while every trial has fallen on the same side of the target.
fn stride(model: &Model, previous: Option<Point>, last: Point, aim: f64) -> i64 {
    let direction = if last.1 > aim { 1 } else { -1 };
    let length = match previous {
        Some(previous) => {
            let before = (last.0 - previous.0).abs();
            let wanted = crossing(previous, last, aim)
                .map(|level| level.saturating_sub(last.0).saturating_abs());
            wanted.unwrap_or(i64::MAX).min(4 * before)
        }
        None => {
            // The stock that divides the shortfall by e is about half a deviation in the tail of
            // demand, and about a cycle's shortage where stock is sure to run out.
            let spread = (model.demand.variance() * model.terms.cover()).sqrt();
            let short = last.1.exp() * model.demand.mean() * model.terms.review_period;
            ((last.1 - aim).abs().min(2.0) * (0.5 * spread).max(short)) as i64
        }
    };
    (last.0 + direction * length.max(1)).max(0)
}

fn first_guess(model: &Model, target: f64) -> Result<i64> {
    let Model { demand, mut terms, .. } = *model;
    if demand.rate * terms.review_period < 30.0 {
        // Veldhuizen's compound-Poisson search, applied to the middle of the cycle and not its end.
        terms.review_period *= 0.5;
        terms.pack.moq = terms.pack.reach();
        return compound_poisson::reorder_point(demand, &terms, target, terms.lines, model.batch);
    }
    let spread = (demand.variance() * terms.cover()).sqrt();
    let allowed = (1.0 - target) * demand.mean() * terms.review_period;
    let lost = if terms.shortage == Shortage::Backorder { 0.0 } else { 1.0 - target };
    let mean = demand.mean() * (terms.cover() - lost * terms.lead_time);
    let level =
        mean + normal::inverse_loss(allowed / spread) * spread - 0.5 * terms.pack.reach() as f64;
    Ok((level as i64).clamp(0, crate::limits::REORDER_POINT))
}

/// With lost sales the fill rate can dip as s rises: an earlier, smaller order may leave a remainder
/// that lines cannot use. So this walks on down, until the shortfall is deeper than any such dip.
fn look_below(trials: &mut Trials, target: f64, below: Trial, mut best: Trial) -> Result<Trial> {
    let model = trials.model;
    let window = model.demand.sizes.largest() as i64 + model.terms.pack.reach() - 1;
    let work_each = (model.levels(best.reorder_point) as f64).powi(3);
    let affordable = (4.0 * model.effort.work / work_each) as usize;
    let mut fill_rate = below.fill_rate;
    for reorder_point in (0..below.reorder_point).rev().take(affordable) {
        if reorder_point < best.reorder_point - window
            || 1.0 - fill_rate > DEEPEST_DIP * (1.0 - target)
        {
            break;
        }
        let lower = trials.at(reorder_point)?;
        fill_rate = lower.fill_rate;
        if fill_rate >= target {
            best = lower;
        }
    }
    Ok(best)
}
