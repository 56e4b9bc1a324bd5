//! The best use of a budget on a few lines, by dynamic programming over the money spent.

use std::ops::Range;

use super::cuts::Cuts;
use super::joint::JointTerms;
use super::request::Request;
use crate::math::knapsack::Ladder;

/// Of the choices that spend within one such part of the budget, only the best is kept.
const PARTS: usize = 1000;

/// Orders for some lines.
#[derive(Clone, Default)]
struct Choice {
    spent: f64,
    served: f64,
    units: Vec<i64>,
}

/// The units of each line. The `joints` are in the order of their lines.
pub fn best(lines: &[Request], joints: &[(Range<usize>, JointTerms)], budget: f64) -> Vec<i64> {
    let (mut choices, mut next) = (vec![Choice::default()], 0);
    while next < lines.len() {
        let alone = (next..next + 1, JointTerms::default());
        let (places, terms) = joints.iter().find(|(own, _)| own.start == next).unwrap_or(&alone);
        let add = |so_far: Vec<Choice>, line| combined(&so_far, &of_line(line), budget, terms);
        let mut orders = lines[places.clone()].iter().fold(vec![Choice::default()], add);
        orders.retain(|order| terms.lack(order.spent) <= 0.0);
        orders.push(Choice { units: vec![0; places.len()], ..Choice::default() });
        choices = combined(&choices, &orders, budget, &JointTerms::default());
        next = places.end;
    }
    let best = choices.into_iter().max_by(|a, b| a.served.total_cmp(&b.served));
    best.map(|choice| choice.units).unwrap_or_default()
}

fn of_line(line: &Request) -> Vec<Choice> {
    let cuts = Cuts::of(line, 0, line.prospect.unit_cost);
    let stride = cuts.steps() as usize / PARTS + 1;
    let choice = |units: i64| Choice {
        spent: units as f64 * line.prospect.unit_cost,
        served: line.prospect.worth * line.saving(units),
        units: vec![units],
    };
    let steps = (0..cuts.steps()).step_by(stride).chain([cuts.steps()]);
    steps.map(|steps| choice(cuts.left(steps))).collect()
}

/// Each of the first with each of the second. One that has reached the minimum never gives way to
/// one that has not, nor one that spends nothing to one that spends little.
fn combined(first: &[Choice], second: &[Choice], budget: f64, terms: &JointTerms) -> Vec<Choice> {
    let mut best: Vec<Option<(&Choice, &Choice)>> = vec![None; PARTS + 3];
    for (a, b) in first.iter().flat_map(|a| second.iter().map(move |b| (a, b))) {
        let spent = a.spent + b.spent;
        if spent <= budget {
            let part = (spent / budget * PARTS as f64).ceil() as usize;
            let slot = &mut best[part + usize::from(terms.lack(spent) <= 0.0)];
            if slot.is_none_or(|(c, d)| a.served + b.served > c.served + d.served) {
                *slot = Some((a, b));
            }
        }
    }
    let joined = |(a, b): (&Choice, &Choice)| Choice {
        spent: a.spent + b.spent,
        served: a.served + b.served,
        units: [&a.units[..], &b.units].concat(),
    };
    best.into_iter().flatten().map(joined).collect()
}
