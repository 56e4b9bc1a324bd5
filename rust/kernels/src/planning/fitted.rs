//! The methods that take demand to stay as it was fitted: the thesis's, `exact` and `current`.

use super::levels::{Expected, Inputs, Level, Remarks};
use super::settings::{Rule, Settings};
use crate::demand::Demand;
use crate::demand::fit::{Fit, SkuFitter};
use crate::demand::pattern::is_multimodal;
use crate::outcome::{Result, Status, unless_too_large};
use crate::reorder::exact::{Effort, Model};
use crate::reorder::terms::{Patience, Shortage};
use crate::reorder::{search, thesis};

pub struct Fitted<'a> {
    pub inputs: Inputs<'a>,
    pub rule: Rule,
}

impl Fitted<'_> {
    pub fn levels(&self, sku: usize, days: &[Vec<i32>]) -> Result<Vec<Vec<Level>>> {
        let Inputs { sales, settings, with_expected, batch } = self.inputs;
        let settings = &settings[sales.items_of(sku)];
        let mut levels: Vec<Vec<Level>> =
            days.iter().map(|own| Vec::with_capacity(own.len())).collect();
        let mut all_days = days.concat();
        all_days.sort_unstable();
        all_days.dedup();
        let mut fitter = SkuFitter::new(sales, sku);
        let conditional = settings.iter().any(|own| own.terms.shortage == Shortage::Conditional);
        for day in all_days {
            batch.check()?;
            if self.rule != Rule::Current || with_expected || conditional {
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
        let Settings { terms, target, current, .. } = *settings;
        let mut level = Level::unsold(day, Patience::new(terms.shortage, || fitter.sizes()));
        let fit = fitter.fit(location);
        if let Some(fit) = &fit {
            let model = self.model(fit, settings);
            level.cover_demand = model.demand.mean() * terms.cover();
            level.remarks = Remarks { borrowed: fit.borrowed, ..level.remarks };
            let found = match self.rule {
                Rule::Current => Ok(current),
                Rule::Exact => search::solve(&model, target).map(|(level, _)| Some(level)),
                Rule::Thesis(formula) => {
                    let formula = formula
                        .for_pattern(|| fitter.sizes().is_some_and(|sizes| is_multimodal(&sizes)));
                    level.remarks.formula = Some(formula);
                    let item = thesis::Item {
                        demand: model.demand,
                        variance: fit.variance,
                        terms,
                        target,
                    };
                    item.reorder_point(formula, model.batch)
                }
            };
            (level.reorder_point, level.status) = match unless_too_large(found)? {
                None => (None, Status::TooLarge),
                Some(None) => (None, Status::NotApplicable),
                Some(found) => (found, Status::Ok),
            };
        }
        level = if self.rule == Rule::Current {
            Level {
                reorder_point: current,
                status: current.map_or(Status::NoReorderPoint, |_| Status::Ok),
                ..level
            }
        } else {
            level.finish(settings)
        };
        if let (Some(fit), Some(reorder_point), true) =
            (&fit, level.reorder_point, self.inputs.with_expected)
        {
            let measures = unless_too_large(self.model(fit, settings).evaluate(reorder_point))?;
            level.expected =
                measures.map(|at| Expected { fill_rate: at.fill_rate, mean_stock: at.mean_stock });
        }
        Ok(level)
    }

    fn model<'f>(&'f self, fit: &'f Fit, settings: &Settings) -> Model<'f> {
        let demand = Demand { rate: fit.rate, sizes: &fit.sizes };
        Model {
            demand,
            terms: settings.terms,
            effort: Effort::QUICK,
            seed: 0,
            batch: self.inputs.batch,
        }
    }
}
