//! The methods that take demand to stay as it was fitted: the thesis's, `exact` and `current`.

use super::levels::{Inputs, Level, Remarks};
use super::policy::Policy;
use super::settings::{Rule, Settings};
use super::steady::Steady;
use crate::demand::fit::SkuFitter;
use crate::demand::pattern::is_multimodal;
use crate::demand::sales::History;
use crate::demand::windows::own_exposure;
use crate::outcome::{Result, Status, unless_too_large};
use crate::reorder::terms::{Patience, Shortage};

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
                    let item = (location, sales.history(sales.items_of(sku).start + location));
                    own_levels.push(self.level(&mut fitter, item, &settings[location], day)?);
                }
            }
        }
        Ok(levels)
    }

    fn level(
        &self,
        fitter: &mut SkuFitter,
        (location, mut history): (usize, History),
        settings: &Settings,
        day: i32,
    ) -> Result<Level> {
        let mut level =
            Level::unsold(day, Patience::new(settings.terms.shortage, || fitter.sizes()));
        let fit = fitter.fit(location);
        let exposure = (settings.policy == Policy::OrderWindow && fit.is_some())
            .then(|| own_exposure(history.take_before(day), settings.spans()));
        let steady =
            fit.as_ref().map(|fit| Steady { fit, settings, exposure, batch: self.inputs.batch });
        if let Some(steady) = &steady {
            level.demand = steady.demand().mean();
            level.cover_demand = level.demand
                * exposure.map_or(settings.periodic_terms().cover(), |[_, cover]| cover);
            level.remarks = Remarks { borrowed: steady.fit.borrowed, ..level.remarks };
            let found = match self.rule {
                Rule::Current => Ok(settings.current),
                Rule::Exact => steady.solve().map(Some),
                Rule::Thesis(formula) => {
                    let is_multimodal =
                        || fitter.sizes().is_some_and(|sizes| is_multimodal(&sizes));
                    let formula = formula.for_pattern(is_multimodal);
                    level.remarks.formula = Some(formula);
                    steady.by_formula(formula)
                }
            };
            (level.parameters, level.status) = match unless_too_large(found)? {
                None => (None, Status::TooLarge),
                Some(None) => (None, Status::NotApplicable),
                Some(found) => (found, Status::Ok),
            };
        }
        level = if self.rule == Rule::Current {
            let status = settings.current.map_or(Status::NoReorderPoint, |_| Status::Ok);
            Level { parameters: settings.current, status, ..level }
        } else {
            level.finish(settings)
        };
        if let (Some(steady), Some(parameters), true) =
            (&steady, level.parameters, self.inputs.with_expected)
        {
            level.expected = unless_too_large(steady.evaluate(parameters))?;
        }
        Ok(level)
    }
}
