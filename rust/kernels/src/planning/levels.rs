//! Fits the reorder points of one SKU's items, for `plan` and `backtest` alike.

use super::settings::{Method, Settings};
use crate::batch::Batch;
use crate::demand::Demand;
use crate::demand::fit::{Fit, SkuFitter};
use crate::demand::pattern::is_multimodal;
use crate::demand::sales::Sales;
use crate::outcome::{Result, Status, require, unless_too_large};
use crate::reorder::exact::{Effort, Model};
use crate::reorder::terms::{Patience, Shortage};
use crate::reorder::{DO_NOT_STOCK, HIGHEST_TARGET, search, thesis};

/// The answer for one item on one day.
#[derive(Clone, Copy)]
pub struct Level {
    pub day: i32,
    pub reorder_point: Option<i64>,
    pub status: Status,
    /// The method that answered, where `recommended` picks one.
    pub method: Method,
    pub patience: Patience,
    /// Mean demand over the lead time and one review period.
    pub cover_demand: f64,
    pub borrowed: bool,
    /// Insurance stock changed the reorder point.
    pub insured: bool,
    pub expected: Option<Expected>,
}

#[derive(Clone, Copy, Default)]
pub struct Expected {
    pub fill_rate: f64,
    pub mean_stock: f64,
}

pub struct Planner<'a> {
    pub sales: &'a Sales<'a>,
    pub settings: &'a [Settings],
    method: Method,
    /// Back-tests have no use for expected service, which costs more than most levels do.
    with_expected: bool,
    batch: &'a Batch<'a>,
}

impl<'a> Planner<'a> {
    pub fn new(
        sales: &'a Sales,
        settings: &'a [Settings],
        method: Method,
        with_expected: bool,
        batch: &'a Batch,
    ) -> Result<Self> {
        require!(settings.len() == sales.item_count(), "every item must have its settings");
        settings.iter().try_for_each(Settings::check)?;
        Ok(Self { sales, settings, method, with_expected, batch })
    }

    /// The levels of each of the SKU's items, on its own rising list of days.
    pub fn levels(&self, sku: usize, days: &[Vec<i32>]) -> Result<Vec<Vec<Level>>> {
        let settings = &self.settings[self.sales.items_of(sku)];
        let mut levels: Vec<Vec<Level>> =
            days.iter().map(|own| Vec::with_capacity(own.len())).collect();
        let mut all_days = days.concat();
        all_days.sort_unstable();
        all_days.dedup();
        let mut fitter = SkuFitter::new(self.sales, sku);
        let conditional = settings.iter().any(|own| own.terms.shortage == Shortage::Conditional);
        let needs_sales = self.method != Method::Current || self.with_expected || conditional;
        for day in all_days {
            self.batch.check()?;
            if needs_sales {
                fitter.read_until(day);
            }
            for (location, own_levels) in levels.iter_mut().enumerate() {
                if days[location].get(own_levels.len()) == Some(&day) {
                    own_levels.push(self.level(&mut fitter, location, &settings[location], day)?);
                }
            }
        }
        Ok(levels)
    }

    fn level(
        &self,
        fitter: &mut SkuFitter,
        location: usize,
        settings: &Settings,
        day: i32,
    ) -> Result<Level> {
        let fit = fitter.fit(location);
        let method = match self.method {
            Method::Thesis(formula) => Method::Thesis(
                formula.for_pattern(|| fitter.sizes().is_some_and(|sizes| is_multimodal(&sizes))),
            ),
            other => other,
        };
        let cover_demand =
            fit.as_ref().map_or(0.0, |fit| demand(fit).mean() * settings.terms.cover());
        let (computed, status) = self.solve(method, fit.as_ref(), settings)?;
        let reorder_point = match method {
            Method::Current => computed,
            _ => settings.insurance.apply(computed, cover_demand),
        };
        let expected = match (&fit, reorder_point) {
            (Some(fit), Some(level)) if self.with_expected => {
                unless_too_large(self.model(fit, settings).evaluate(level))?
                    .map(|at| Expected { fill_rate: at.fill_rate, mean_stock: at.mean_stock })
            }
            _ => None,
        };
        Ok(Level {
            day,
            reorder_point,
            status: if computed.is_none() && reorder_point.is_some() { Status::Ok } else { status },
            method,
            patience: Patience::new(settings.terms.shortage, || fitter.sizes()),
            cover_demand,
            borrowed: fit.is_some_and(|fit| fit.borrowed),
            insured: reorder_point != computed,
            expected,
        })
    }

    fn solve(
        &self,
        method: Method,
        fit: Option<&Fit>,
        settings: &Settings,
    ) -> Result<(Option<i64>, Status)> {
        let Settings { terms, target, current, .. } = *settings;
        let found = match (method, fit) {
            (Method::Current, _) => {
                return Ok((
                    current,
                    if current.is_some() { Status::Ok } else { Status::NoReorderPoint },
                ));
            }
            (_, None) => return Ok((Some(DO_NOT_STOCK), Status::NoSales)),
            (Method::Exact, Some(fit)) => {
                search::solve(&self.model(fit, settings), target).map(|(level, _)| Some(level))
            }
            (Method::Thesis(formula), Some(fit)) => {
                thesis::Item { demand: demand(fit), variance: fit.variance, terms, target }
                    .reorder_point(formula, self.batch)
            }
        };
        Ok(match unless_too_large(found)? {
            None => (None, Status::TooLarge),
            Some(None) => (None, Status::NotApplicable),
            Some(level) if target > HIGHEST_TARGET => (level, Status::Unreachable),
            Some(level) => (level, Status::Ok),
        })
    }

    fn model<'f>(&'f self, fit: &'f Fit, settings: &Settings) -> Model<'f> {
        Model {
            demand: demand(fit),
            terms: settings.terms,
            effort: Effort::QUICK,
            seed: 0,
            batch: self.batch,
        }
    }
}

fn demand(fit: &Fit) -> Demand<'_> {
    Demand { rate: fit.rate, sizes: &fit.sizes }
}
