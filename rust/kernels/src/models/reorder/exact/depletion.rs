//! How customers run stock down between deliveries, when what cannot be served at once is lost.
//!
//! One customer is a triangular matrix A on stock levels. A span of time is exp(lines (A - I)), the
//! Poisson-weighted sum of the powers of A.

use super::Model;
use crate::demand::compound;
use crate::math::vectors::{BLOCK, STRIP, add_rows, vectorized};
use crate::math::{add_scaled, poisson};
use crate::outcome::Result;

/// The law of stock at the end of a span, for each stock at its start.
pub struct Depletion {
    /// The length of a row: the levels, padded to whole blocks.
    pub width: usize,
    pub rows: Vec<f64>,
}

impl Depletion {
    /// Multiplications, roughly, in `new` and `add_time_in_stock` together.
    pub fn work(model: &Model, span: f64, levels: usize) -> f64 {
        let sizes = model.demand.sizes.up_to(levels).len() as f64 + 1.0;
        let columns = refusing_levels(model, levels) as f64;
        let levels = levels as f64;
        let per_customer = sizes * (columns * (levels - 0.5 * columns) + 2.0 * levels);
        poisson::term_count(model.demand.rate * span) * per_customer + levels * levels
    }

    pub fn new(model: &Model, span: f64, levels: usize) -> Result<Self> {
        // Stock that ends at or above the largest size has refused nobody: it fell by the demand.
        let demand_law = compound::law(model.demand, span, levels, model.batch)?;
        let width = levels.next_multiple_of(BLOCK);
        let mut rows = vec![0.0; levels * width];
        for (start, row) in rows.chunks_exact_mut(width).enumerate() {
            row.iter_mut()
                .zip(demand_law[..=start].iter().rev())
                .for_each(|(to, from)| *to = *from);
            if model.splits_lines() || start == 0 {
                row[0] = (1.0 - row[1..=start].iter().sum::<f64>()).max(0.0);
            }
        }
        let columns = refusing_levels(model, levels);
        if columns > 0 {
            let padded = columns.next_multiple_of(BLOCK);
            let low_stock = vectorized(
                #[inline(always)]
                || low_stock_columns(model, span, levels, padded),
            )?;
            for (row, low) in rows.chunks_exact_mut(width).zip(low_stock.chunks_exact(padded)) {
                row[..columns].copy_from_slice(&low[..columns]);
            }
        }
        Ok(Self { width, rows })
    }

    /// The chances of ending with 0, 1, ..., `start` units.
    pub fn from(&self, start: usize) -> &[f64] {
        &self.rows[start * self.width..][..=start]
    }
}

/// Whole lines can be refused at stock levels below this one.
fn refusing_levels(model: &Model, levels: usize) -> usize {
    if model.splits_lines() { 0 } else { model.demand.sizes.largest().min(levels) }
}

/// The chance that a line is larger than each stock level.
fn too_large_chances(model: &Model, levels: usize) -> Vec<f64> {
    let mut chances = vec![0.0; levels];
    for &(size, chance) in model.demand.sizes.terms() {
        chances[size.min(levels) - 1] += chance;
    }
    (1..levels).rev().for_each(|stock| chances[stock - 1] += chances[stock]);
    chances
}

/// The first columns of the matrix for whole lines, by Horner's rule: M = weight I + A M.
#[inline(always)]
fn low_stock_columns(model: &Model, span: f64, levels: usize, columns: usize) -> Result<Vec<f64>> {
    let (refused, sizes) = (too_large_chances(model, levels), model.demand.sizes.up_to(levels));
    let mut matrix = vec![0.0; levels * columns];
    for (step, weight) in poisson::terms(model.demand.rate * span).into_iter().rev().enumerate() {
        if step % 64 == 63 {
            model.batch.check()?;
        }
        let mut fitting = sizes.len();
        // From the top down, each row reads only lower rows, which still hold their old values.
        for start in (0..levels).rev() {
            while fitting > 0 && sizes[fitting - 1].0 > start {
                fitting -= 1;
            }
            let row = start * columns;
            let (lower_rows, from_row) = matrix.split_at_mut(row);
            let strips =
                from_row[..columns.min((start + 1).next_multiple_of(BLOCK))].chunks_mut(STRIP);
            for (strip, first) in strips.zip((row..).step_by(STRIP)) {
                let served = sizes[..fitting].iter().map(|&(size, p)| (first - size * columns, p));
                add_rows(strip, refused[start], lower_rows, served);
            }
            if start < columns {
                matrix[row + start] += weight;
            }
        }
    }
    Ok(matrix)
}

/// Adds to `law` the share of a review period spent at each stock level during a span that
/// starts with the law `stock`. Returns the law at the end of the span.
#[inline(always)]
pub fn add_time_in_stock(
    model: &Model,
    span: f64,
    mut stock: Vec<f64>,
    law: &mut [f64],
) -> Vec<f64> {
    let levels = stock.len();
    let refused = too_large_chances(model, levels);
    let weights = poisson::terms(model.demand.rate * span);
    // The mean time spent after exactly k customers is P(more than k come) / rate.
    let mut more_come = vec![0.0; weights.len()];
    (1..weights.len()).rev().for_each(|k| more_come[k - 1] = more_come[k] + weights[k]);
    let (mut at_end, mut next) = (vec![0.0; levels], vec![0.0; levels]);
    for (weight, more) in weights.into_iter().zip(more_come) {
        add_scaled(&mut at_end, weight, &stock);
        add_scaled(law, more / model.lines_per_review(), &stock);
        let short = stock.iter().zip(&refused).map(|(chance, too_large)| chance * too_large);
        if model.splits_lines() {
            next.fill(0.0);
            next[0] = short.sum();
        } else {
            next.iter_mut().zip(short).for_each(|(to, from)| *to = from);
        }
        for &(size, chance) in model.demand.sizes.up_to(levels) {
            add_scaled(&mut next, chance, &stock[size..]);
        }
        // Denormal numbers are slow.
        stock
            .iter_mut()
            .zip(&next)
            .for_each(|(to, &from)| *to = if from < 1e-200 { 0.0 } else { from });
    }
    at_end
}
