//! Each policy's own model, applied to an item whose demand stays as it was fitted.

use super::equivalent_item::EquivalentItem;
use super::parameters::{Expected, Parameters, Policy};
use super::settings::Settings;
use crate::conventions::{DO_NOT_STOCK, HIGHEST_TARGET};
use crate::demand::Demand;
use crate::demand::fit::Fit;
use crate::demand::windows::Exposure;
use crate::limits;
use crate::math::round_up;
use crate::models::order_up_to::cycle::{Cycle, Method};
use crate::models::perishable::item::{Ageing, Costs, Form, Gaps};
use crate::models::reorder::exact::{Effort, Model};
use crate::models::reorder::formulas::{self, Formula};
use crate::models::reorder::protection::{ProtectionDemand, ServiceLevel};
use crate::models::reorder::terms::Terms;
use crate::models::{order_up_to, perishable, reorder};
use crate::outcome::{Error, Result};
use crate::parallel::batch::Batch;

pub struct StationaryModel<'a> {
    pub fit: &'a Fit<'a>,
    pub settings: &'a Settings,
    pub exposure: Option<Exposure>,
    pub batch: &'a Batch<'a>,
}

impl StationaryModel<'_> {
    pub fn demand(&self) -> Demand<'_> {
        Demand { rate: self.fit.rate, sizes: &self.fit.sizes }
    }

    pub fn by_formula(&self, formula: Formula) -> Result<Option<Parameters>> {
        let Settings { terms, target, .. } = *self.settings;
        let item =
            formulas::Item { demand: self.demand(), variance: self.fit.variance, terms, target };
        Ok(item.reorder_point(formula, self.batch)?.map(|level| self.with_varying_lead_time(level)))
    }

    pub fn solve(&self) -> Result<Parameters> {
        let settings = self.settings;
        match settings.policy {
            Policy::OrderUpTo => {
                let level = Cycle::of(&self.order_up_to())
                    .and_then(|cycle| cycle.level_for(settings.target, Method::Gamma));
                let level = level.map(round_up).filter(|&level| level <= limits::REORDER_POINT);
                Ok(settings.parameters(level.ok_or(Error::TooLarge)? - 1, None))
            }
            Policy::Reorder => {
                let (level, _) = reorder::search::solve(&self.reorder(), settings.target)?;
                Ok(self.with_varying_lead_time(level))
            }
            Policy::OrderWindow => {
                let (equivalent, model) = self.equivalent();
                let (level, _) =
                    reorder::search::solve(&model, equivalent.target(settings.target))?;
                Ok(equivalent.parameters(level))
            }
            Policy::Perishable => {
                let (item, allowed) =
                    (self.perishable(), 1.0 - settings.target.min(HIGHEST_TARGET));
                let best =
                    perishable::search::cheapest(&item, Form::Full, Some(allowed), self.batch)?;
                let quantity = settings.terms.pack.at_least(best.quantity);
                Ok(Parameters::new(best.reorder_point, quantity, best.timer.floor()))
            }
        }
    }

    pub fn evaluate(&self, parameters: Parameters) -> Result<Expected> {
        let in_date = self.settings.share_in_date();
        match self.settings.policy {
            Policy::OrderUpTo => {
                // Stock at the end of a day is stock at the start of one with a day's more lead time.
                let (item, level) = (self.order_up_to(), parameters.starting_stock() as f64);
                let later = order_up_to::item::Item { lead_time: item.lead_time + 1.0, ..item };
                let [at, evening] = [item, later].map(|item| {
                    order_up_to::measures::evaluate(&item, level, Method::Gamma).unwrap_or_default()
                });
                Ok(Expected {
                    fill_rate: at.fill_rate * in_date,
                    mean_stock: evening.mean_stock,
                    waste_rate: 0.0,
                })
            }
            Policy::Reorder => {
                let added = self.for_varying_lead_time().min(parameters.reorder_point.max(0));
                let at = self.reorder().evaluate(parameters.reorder_point - added)?;
                Ok(Expected {
                    fill_rate: at.fill_rate * in_date,
                    mean_stock: at.mean_stock + added as f64,
                    waste_rate: 0.0,
                })
            }
            Policy::OrderWindow => {
                let (equivalent, model) = self.equivalent();
                let at = model.evaluate(equivalent.reorder_point(parameters))?;
                Ok(Expected {
                    fill_rate: equivalent.fill_rate(at.fill_rate),
                    mean_stock: at.mean_stock + equivalent.reserved,
                    waste_rate: 0.0,
                })
            }
            Policy::Perishable => {
                let at = perishable::evaluate(
                    &self.perishable(),
                    parameters.perishable(),
                    0,
                    self.batch,
                )?;
                let [fill_rate, mean_stock, waste_rate] =
                    [at.fill_rate, at.mean_stock, at.waste_rate].map(|own| own.value);
                Ok(Expected { fill_rate, mean_stock, waste_rate })
            }
        }
    }

    fn with_varying_lead_time(&self, level: i64) -> Parameters {
        let added = if level == DO_NOT_STOCK { 0 } else { self.for_varying_lead_time() };
        self.settings.parameters(level.saturating_add(added).min(limits::REORDER_POINT), None)
    }

    /// The (R,s,nQ) model and its formulas take the lead time as fixed. This is what its deviation
    /// adds to the level of their three-moment approximation.
    fn for_varying_lead_time(&self) -> i64 {
        let terms = self.settings.periodic_terms();
        if terms.lead_time_sd == 0.0 || self.settings.policy != Policy::Reorder {
            return 0;
        }
        let sizes = [1, 2, 3].map(|order| self.fit.sizes.moment(order));
        let [varying, fixed] = [terms, Terms { lead_time_sd: 0.0, ..terms }].map(|terms| {
            let target = ServiceLevel::of_fill_rate(self.settings.target);
            ProtectionDemand::new(self.fit.rate, 1.0, sizes, &terms).level(target)
        });
        (varying - fixed).round().max(0.0) as i64
    }

    fn reorder(&self) -> Model<'_> {
        let (terms, batch) = (self.settings.terms, self.batch);
        Model { demand: self.demand(), terms, effort: Effort::QUICK, seed: 0, batch }
    }

    fn equivalent(&self) -> (EquivalentItem, Model<'_>) {
        let (sizes, exposure) = (&self.fit.sizes, self.exposure.unwrap_or(self.settings.spans()));
        let line = sizes.moment(2) / sizes.mean();
        let equivalent = EquivalentItem::new(self.settings, exposure, self.demand().mean(), line);
        (equivalent, Model { terms: equivalent.terms, ..self.reorder() })
    }

    fn order_up_to(&self) -> order_up_to::item::Item {
        let Terms { review_period, lead_time, lead_time_sd, .. } = self.settings.terms;
        let demand = order_up_to::item::Demand::Periods {
            mean: self.demand().mean(),
            variance: self.fit.variance,
        };
        order_up_to::item::Item {
            demand,
            review_period,
            lead_time,
            lead_variance: lead_time_sd * lead_time_sd,
        }
    }

    fn perishable(&self) -> perishable::item::Item {
        let Settings { terms, shelf_life, costs, .. } = *self.settings;
        // Where stock costs nothing, the least of it is still wanted.
        let costs = Costs { holding: costs.holding.max(1e-4 * costs.order + 1e-12), ..costs };
        let (rate, ageing, gaps) = (self.demand().mean(), Ageing::Opening, Gaps::Exponential);
        perishable::item::Item { rate, lead_time: terms.lead_time, shelf_life, costs, ageing, gaps }
            .with_some_demand()
    }
}
