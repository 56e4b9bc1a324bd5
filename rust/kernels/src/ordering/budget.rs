//! Cuts today's orders down to a budget, so that the money serves as much demand as it can.
//!
//! Orders stay in whole packs, and a supplier's order is either dropped or stays at its minimum.

use std::ops::Range;

use super::cuts::Cuts;
use super::frontier;
use super::joint::JointTerms;
use super::request::Request;
use crate::math::knapsack::{Ladder, cover};

/// Shared among the lines, as the number of relaxations that a search may solve.
const SEARCH_EFFORT: usize = 200_000;
const LEAST_NODES: usize = 5;
/// Up to so many lines, a dynamic programme also tries other ways to make up each minimum.
const FEW_LINES: usize = 500;

/// What can be cut: some packs of one line, or all of the least order of one supplier.
enum Cuttable {
    Packs { cuts: Cuts, line: usize, least_order: Option<usize> },
    LeastOrder { value: f64, worth: f64, rate: f64, lines: Range<usize> },
}

/// `joints` are the lines that share each minimum. Every line has some units.
pub fn fit(lines: &mut [Request], joints: &[(Range<usize>, JointTerms)], budget: f64) {
    // The allowance is for the rounding of a sum that equals the budget on paper.
    let budget = budget * (1.0 + 1e-12);
    let excess = lines.iter().map(Request::value).sum::<f64>() - budget;
    if excess <= 0.0 {
        return;
    }
    let served = |units: &Vec<i64>| -> f64 {
        lines.iter().zip(units).map(|(line, &units)| line.prospect.worth * line.saving(units)).sum()
    };
    let by_rates = by_rates(lines, joints, excess);
    let by_frontier = (lines.len() <= FEW_LINES).then(|| frontier::best(lines, joints, budget));
    let better = by_frontier.filter(|units| served(units) > (1.0 + 1e-9) * served(&by_rates));
    lines.iter_mut().zip(better.unwrap_or(by_rates)).for_each(|(line, units)| line.units = units);
}

/// The part of each supplier's order that best makes up its minimum is kept or dropped as one.
fn by_rates(lines: &[Request], joints: &[(Range<usize>, JointTerms)], excess: f64) -> Vec<i64> {
    let (mut kept, mut least_order) = (vec![0; lines.len()], vec![None; lines.len()]);
    let with_minimum = || joints.iter().filter(|(_, terms)| terms.minimum > 0.0);
    for (number, (places, terms)) in with_minimum().enumerate() {
        kept[places.clone()].copy_from_slice(&best_least_order(&lines[places.clone()], terms));
        least_order[places.clone()].fill(Some(lines.len() + number));
    }
    let cuts = |line: usize| Cuts::of(&lines[line], kept[line], lines[line].prospect.unit_cost);
    let packs = |line| Cuttable::Packs { cuts: cuts(line), line, least_order: least_order[line] };
    let mut options: Vec<_> = (0..lines.len()).map(packs).collect();
    for (places, _) in with_minimum() {
        let (mut value, mut worth, mut rate) = (0.0, 0.0, 0.0_f64);
        for (place, line) in places.clone().zip(&lines[places.clone()]) {
            value += kept[place] as f64 * line.prospect.unit_cost;
            worth += line.prospect.worth * line.saving(kept[place]);
            rate = rate.max(1.001 * cuts(place).highest_rate());
        }
        let rate = rate.max(worth / value);
        options.push(Cuttable::LeastOrder { value, worth, rate, lines: places.clone() });
    }
    let all = || options.iter().map(Ladder::steps).collect();
    let chosen = cover(&options, excess, 1.0, nodes(lines.len())).unwrap_or_else(all);
    let mut units = vec![0; lines.len()];
    for (option, steps) in options.iter().zip(chosen) {
        match option {
            Cuttable::Packs { cuts, line, .. } => units[*line] = cuts.left(steps),
            Cuttable::LeastOrder { lines, .. } if steps > 0 => units[lines.clone()].fill(0),
            Cuttable::LeastOrder { .. } => {}
        }
    }
    units
}

/// The units of each line that serve most for their money, and are just worth the minimum.
fn best_least_order(lines: &[Request], terms: &JointTerms) -> Vec<i64> {
    let cuts: Vec<_> =
        lines.iter().map(|line| Cuts::of(line, 0, line.prospect.unit_cost)).collect();
    let spare = -terms.lack(lines.iter().map(Request::value).sum());
    let left = |rate| cuts.iter().map(move |one| one.left(one.steps_within(rate)));
    let freed = |rate| cuts.iter().map(|one| one.amount(one.steps_within(rate))).sum::<f64>();
    let mut rates = (1e-300_f64, 2.0 * cuts.iter().map(Cuts::highest_rate).fold(1e-300, f64::max));
    if freed(rates.0) > spare {
        return lines.iter().map(|line| line.units).collect();
    }
    for _ in 0..30 {
        let middle = rates.0.sqrt() * rates.1.sqrt();
        rates = if freed(middle) <= spare { (middle, rates.1) } else { (rates.0, middle) };
    }
    left(rates.0).collect()
}

fn nodes(lines: usize) -> usize {
    (SEARCH_EFFORT / (lines + 100)).max(LEAST_NODES)
}

impl Ladder for Cuttable {
    fn steps(&self) -> i64 {
        match self {
            Self::Packs { cuts, .. } => cuts.steps(),
            Self::LeastOrder { .. } => 1,
        }
    }

    fn amount(&self, steps: i64) -> f64 {
        match self {
            Self::Packs { cuts, .. } => cuts.amount(steps),
            Self::LeastOrder { value, .. } => value * steps as f64,
        }
    }

    fn cost(&self, steps: i64) -> f64 {
        match self {
            Self::Packs { cuts, .. } => cuts.cost(steps),
            Self::LeastOrder { worth, .. } => worth * steps as f64,
        }
    }

    fn steps_within(&self, highest: f64) -> i64 {
        match self {
            Self::Packs { cuts, .. } => cuts.steps_within(highest),
            Self::LeastOrder { rate, .. } => i64::from(*rate <= highest),
        }
    }

    fn parent(&self) -> Option<usize> {
        match self {
            Self::Packs { least_order, .. } => *least_order,
            Self::LeastOrder { .. } => None,
        }
    }
}
