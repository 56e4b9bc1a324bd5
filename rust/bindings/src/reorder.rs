//! Bindings of the (R,s,nQ) model.

use invcore_kernels::batch::{Batch, Offsets};
use invcore_kernels::conventions::{DO_NOT_STOCK, check_reorder_point, check_target, status_of};
use invcore_kernels::demand::Demand;
use invcore_kernels::demand::sizes::SizeLaw;
use invcore_kernels::math::ratio::Estimate;
use invcore_kernels::outcome::{Error, Result, Status, unless_too_large};
use invcore_kernels::reorder::exact::{Effort, Model};
use invcore_kernels::reorder::measures::Measures;
use invcore_kernels::reorder::search;
use invcore_kernels::reorder::simulation::{Simulated, simulate};
use invcore_kernels::reorder::terms::{Pack, Terms};
use invcore_kernels::reorder::thesis::{self, Formula};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::call::{Run, parse, to_python};
use crate::columns::{Array, Column, Table};

#[derive(FromPyObject)]
pub struct TermsArrays<'py> {
    review_period: Array<'py, f64>,
    lead_time: Array<'py, f64>,
    moq: Array<'py, f64>,
    ioq: Array<'py, f64>,
    shortage: Array<'py, u8>,
    lines: Array<'py, u8>,
}

impl TermsArrays<'_> {
    /// Gives each item's terms, and can be used without the GIL.
    pub fn borrow(
        &self,
        items: usize,
    ) -> PyResult<impl Fn(usize) -> Result<Terms> + Sync + use<'_>> {
        let (review_period, lead_time) =
            (Column::new(&self.review_period, items)?, Column::new(&self.lead_time, items)?);
        let (moq, ioq) = (Column::new(&self.moq, items)?, Column::new(&self.ioq, items)?);
        let (shortage, lines) =
            (Column::new(&self.shortage, items)?, Column::new(&self.lines, items)?);
        Ok(move |item| {
            let pack = Pack::new(moq.whole(item, "moq")?, ioq.whole(item, "ioq")?)?;
            Terms::new(
                review_period.at(item),
                lead_time.at(item),
                pack,
                shortage.variant(item)?,
                lines.variant(item)?,
            )
        })
    }
}

#[derive(FromPyObject)]
pub struct Items<'py> {
    #[pyo3(attribute("items"))]
    count: usize,
    rate: Array<'py, f64>,
    law_offsets: Array<'py, i64>,
    sizes: Array<'py, f64>,
    weights: Array<'py, f64>,
    law_of_item: Array<'py, i64>,
    terms: TermsArrays<'py>,
    seed: u64,
}

impl Items<'_> {
    /// Runs `work` on each item. None marks one that is too large.
    fn map<T: Send>(
        &self,
        py: Python,
        run: &Run,
        work: impl Fn(usize, Model) -> Result<T> + Sync,
    ) -> PyResult<Vec<Option<T>>> {
        let (count, seed) = (self.count, self.seed);
        let (rate, law_of_item) =
            (Column::new(&self.rate, count)?, Column::new(&self.law_of_item, count)?);
        let (sizes, weights) = (self.sizes.as_slice()?, self.weights.as_slice()?);
        let offsets = Offsets::new(self.law_offsets.as_slice()?, sizes.len().min(weights.len()))
            .map_err(to_python)?;
        let terms = self.terms.borrow(count)?;
        let law =
            |index| SizeLaw::new(offsets.range(index).map(|term| (sizes[term], weights[term])));
        run.call(py, |batch: &Batch| {
            let laws = (0..offsets.count()).map(law).collect::<Result<Vec<_>>>()?;
            let solve = |item| {
                let sizes = laws.get(law_of_item.at(item) as usize);
                let demand = Demand::new(
                    rate.at(item),
                    sizes.ok_or(Error::Invalid("no sizes given".into()))?,
                )?;
                work(
                    item,
                    Model { demand, terms: terms(item)?, effort: Effort::THOROUGH, seed, batch },
                )
            };
            batch.map(count, |item| {
                unless_too_large(solve(item)).map_err(|error| error.naming(item, count))
            })
        })
    }
}

/// An item with no answer is not stocked: it has a status, and every measure is 0.
fn measures_table<'py>(
    py: Python<'py>,
    rows: &[Option<(i64, Status, Measures)>],
) -> PyResult<Bound<'py, PyDict>> {
    let unanswered = (DO_NOT_STOCK, Status::TooLarge, Measures::default());
    let rows: Vec<_> = rows.iter().map(|row| row.as_ref().unwrap_or(&unanswered)).collect();
    let table = Table::new(py, &rows);
    table.add("reorder_point", |(reorder_point, ..)| *reorder_point)?;
    table.add("status", |(_, status, _)| *status as u8)?;
    table.add("fill_rate", |(.., at)| at.fill_rate)?;
    table.add("line_fill_rate", |(.., at)| at.line_fill_rate)?;
    table.add("ready_rate", |(.., at)| at.ready_rate)?;
    table.add("mean_stock", |(.., at)| at.mean_stock)?;
    table.add("exact", |(.., at)| at.exact)?;
    table.add("stock_levels", |(.., at)| at.stock_distribution.len() as i64)?;
    table.add_flat("stock_distribution", |(.., at)| at.stock_distribution.iter().copied())?;
    Ok(table.columns)
}

#[pyfunction]
pub fn reorder_evaluate<'py>(
    py: Python<'py>,
    items: Items<'py>,
    reorder_point: Array<'py, f64>,
    run: Run,
) -> PyResult<Bound<'py, PyDict>> {
    let reorder_point = Column::new(&reorder_point, items.count)?;
    let rows = items.map(py, &run, |item, model| {
        let level = check_reorder_point(reorder_point.whole(item, "reorder_point")?)?;
        Ok((level, Status::Ok, model.evaluate(level)?))
    })?;
    measures_table(py, &rows)
}

#[pyfunction]
pub fn reorder_solve<'py>(
    py: Python<'py>,
    items: Items<'py>,
    fill_rate: Array<'py, f64>,
    run: Run,
) -> PyResult<Bound<'py, PyDict>> {
    let fill_rate = Column::new(&fill_rate, items.count)?;
    let rows = items.map(py, &run, |item, model| {
        let target = check_target("fill_rate", fill_rate.at(item))?;
        let (level, measures) = search::solve(&model, target)?;
        Ok((level, status_of(target), measures))
    })?;
    measures_table(py, &rows)
}

/// Reorder points by one of the thesis's formulas, without their measures.
#[pyfunction]
pub fn reorder_formula<'py>(
    py: Python<'py>,
    items: Items<'py>,
    fill_rate: Array<'py, f64>,
    formula: &str,
    run: Run,
) -> PyResult<Bound<'py, PyDict>> {
    let formula: Formula = parse(formula)?;
    let fill_rate = Column::new(&fill_rate, items.count)?;
    let rows = items.map(py, &run, |item, Model { demand, terms, batch, .. }| {
        let target = check_target("fill_rate", fill_rate.at(item))?;
        let level = thesis::Item { demand, variance: demand.variance(), terms, target }
            .reorder_point(formula, batch)?;
        Ok(level.map_or((DO_NOT_STOCK, Status::NotApplicable), |level| (level, status_of(target))))
    })?;
    let table = Table::new(py, &rows);
    table.add("reorder_point", |row| row.map_or(DO_NOT_STOCK, |(level, _)| level))?;
    table.add("status", |row| row.map_or(Status::TooLarge, |(_, status)| status) as u8)?;
    Ok(table.columns)
}

#[pyfunction]
pub fn reorder_simulate<'py>(
    py: Python<'py>,
    items: Items<'py>,
    reorder_point: Array<'py, f64>,
    horizon: Option<Array<'py, f64>>,
    run: Run,
) -> PyResult<Bound<'py, PyDict>> {
    let reorder_point = Column::new(&reorder_point, items.count)?;
    let horizon = horizon.as_ref().map(|horizon| Column::new(horizon, items.count)).transpose()?;
    let rows = items.map(py, &run, |item, Model { demand, terms, seed, batch, .. }| {
        let level = check_reorder_point(reorder_point.whole(item, "reorder_point")?)?;
        simulate(demand, terms, level, horizon.map(|horizon| horizon.at(item)), seed, batch)
    })?;
    let table = Table::new(py, &rows);
    table.add("status", |row| if row.is_some() { Status::Ok } else { Status::TooLarge } as u8)?;
    let add = |name, measure: fn(&Simulated) -> Estimate| {
        table.add_estimate(name, |row| row.as_ref().map(measure).unwrap_or_default())
    };
    add("fill_rate", |run| run.fill_rate)?;
    add("line_fill_rate", |run| run.line_fill_rate)?;
    add("ready_rate", |run| run.ready_rate)?;
    add("mean_stock", |run| run.mean_stock)?;
    Ok(table.columns)
}
