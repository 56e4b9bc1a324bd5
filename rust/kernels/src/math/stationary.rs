//! The long-run law of a finite Markov chain that starts in state 0.
//! The chain may be periodic or reducible.

use crate::math::add_scaled;
use crate::math::vectors::{BLOCK, lanes};
use crate::outcome::Result;

/// Every state returns to state 0 with this chance, far below that of any real transition. That
/// makes the chain irreducible, and weighs each closed class by the chance of reaching it.
const RESTART: f64 = 1e-80;
/// Products of smaller chances would be denormal, which is slow.
const NEGLIGIBLE: f64 = 1e-140;

/// The long-run law by the elimination of Grassmann, Taksar and Heyman (1985), which never
/// subtracts and so keeps rare transitions. The rows of `matrix` may be padded with zeros. The cost
/// is cubic.
#[inline(always)]
pub fn by_elimination(
    mut matrix: Vec<f64>,
    states: usize,
    check_cancelled: &dyn Fn() -> Result<()>,
) -> Result<Vec<f64>> {
    let (given, width) = (matrix.len() / states, states.next_multiple_of(BLOCK));
    if given != width {
        let mut padded = vec![0.0; states * width];
        let rows = padded.chunks_exact_mut(width).zip(matrix.chunks_exact(given));
        rows.for_each(|(wide, row)| wide[..states].copy_from_slice(&row[..states]));
        matrix = padded;
    }
    eliminate(&mut matrix, states, check_cancelled)
}

/// `by_elimination`, in a matrix whose rows are whole blocks. Columns beyond the states are ignored.
#[inline(always)]
pub fn eliminate(
    matrix: &mut [f64],
    states: usize,
    check_cancelled: &dyn Fn() -> Result<()>,
) -> Result<Vec<f64>> {
    let width = matrix.len() / states;
    matrix.iter_mut().step_by(width).for_each(|chance| *chance += RESTART);
    let mut exits = vec![0.0; width];
    for last in (1..states).rev() {
        if last % 64 == 0 {
            check_cancelled()?;
        }
        let (earlier_rows, rest) = matrix.split_at_mut(last * width);
        let whole = exits[..last.next_multiple_of(BLOCK)].as_chunks_mut::<BLOCK>().0.iter_mut();
        for ((exits, own), first) in
            whole.zip(rest.as_chunks::<BLOCK>().0).zip((0..).step_by(BLOCK))
        {
            *exits =
                lanes(|k| if (own[k] < NEGLIGIBLE) | (first + k >= last) { 0.0 } else { own[k] });
        }
        let blocks = exits[..last.next_multiple_of(BLOCK)].as_chunks::<BLOCK>().0;
        let sums = blocks.iter().fold([0.0; BLOCK], |sums, block| lanes(|k| sums[k] + block[k]));
        let halves: [f64; 4] = lanes(|k| sums[k] + sums[k + 4]);
        let per_exit = 1.0 / ((halves[0] + halves[2]) + (halves[1] + halves[3]));
        rest[last] = per_exit;
        // A few blocks of exits can stay in registers, if their number is fixed.
        let rows = (earlier_rows, width);
        match *blocks {
            [a] => bypass(rows, last, per_exit, &[a]),
            [a, b] => bypass(rows, last, per_exit, &[a, b]),
            [a, b, c] => bypass(rows, last, per_exit, &[a, b, c]),
            _ => bypass(rows, last, per_exit, blocks),
        }
    }
    // The diagonal now holds the steps that a visit to each state lasts.
    let mut law = exits;
    law.truncate(states);
    law.fill(0.0);
    (law[0], matrix[0]) = (1.0, 1.0);
    for (state, row) in matrix.chunks_exact(width).enumerate() {
        let weight = law[state] * row[state];
        law[state] = weight;
        add_scaled(&mut law[state + 1..], weight, &row[state + 1..]);
    }
    let total: f64 = law.iter().sum();
    law.iter_mut().for_each(|chance| *chance /= total);
    Ok(law)
}

/// Sends what each row passes to the state `last` on to where that state leads.
#[inline(always)]
fn bypass((rows, width): (&mut [f64], usize), last: usize, per_exit: f64, exits: &[[f64; BLOCK]]) {
    // The next state to be eliminated goes first, so that nothing has to wait for it.
    for row in rows.chunks_exact_mut(width).rev() {
        let visits = row[last] * per_exit;
        if visits > NEGLIGIBLE {
            let blocks = &mut row.as_chunks_mut::<BLOCK>().0[..exits.len()];
            for (block, exits) in blocks.iter_mut().zip(exits) {
                *block = lanes(|k| block[k] + visits * exits[k]);
            }
        }
    }
}

/// The long-run law by repeating `step`, which adds the law after one transition to a zeroed
/// buffer. None if the law still moves by more than `tolerance` after `most_steps`.
pub fn by_iteration(
    states: usize,
    mut step: impl FnMut(&[f64], &mut [f64]),
    tolerance: f64,
    most_steps: usize,
    check_cancelled: &dyn Fn() -> Result<()>,
) -> Result<Option<Vec<f64>>> {
    // Standing still part of the time damps a periodic chain and leaves its long run alone.
    const MOVING: f64 = 0.8;
    let (mut law, mut next) = (vec![0.0; states], vec![0.0; states]);
    law[0] = 1.0;
    for _ in 0..most_steps {
        check_cancelled()?;
        next.fill(0.0);
        step(&law, &mut next);
        let mut change = 0.0;
        for (chance, stepped) in law.iter_mut().zip(&next) {
            change += (stepped - *chance).abs();
            *chance += MOVING * (stepped - *chance);
            if *chance < NEGLIGIBLE {
                *chance = 0.0;
            }
        }
        if change < tolerance {
            return Ok(Some(law));
        }
    }
    Ok(None)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn closed_classes_are_weighed_by_the_chance_of_reaching_them() {
        // State 0 leads to the absorbing state 1 or to the periodic pair 2, 3.
        let rows = [[0.2, 0.2, 0.6, 0.], [0., 1., 0., 0.], [0., 0., 0., 1.], [0., 0., 1., 0.]];
        let step = |law: &[f64], next: &mut [f64]| {
            law.iter().zip(&rows).for_each(|(&chance, row)| add_scaled(next, chance, row));
        };
        let iterated = by_iteration(4, step, 1e-14, 1000, &|| Ok(())).unwrap().unwrap();
        for law in [by_elimination(rows.concat(), 4, &|| Ok(())).unwrap(), iterated] {
            for (found, expected) in law.iter().zip([0.0, 0.25, 0.375, 0.375]) {
                assert!((found - expected).abs() < 1e-12, "{law:?}");
            }
        }
    }
}
