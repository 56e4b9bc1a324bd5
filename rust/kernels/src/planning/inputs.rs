//! What every method works from.

use crate::demand::facts::Facts;
use crate::demand::grid::Grid;
use crate::demand::sales::Sales;
use crate::demand::stage::Demand;
use crate::forecast::{Forecaster, TableRow};
use crate::outcome::{Result, require};
use crate::parallel::batch::Batch;
use crate::parallel::offsets::ItemRows;
use crate::policy::parameters::Parameters;
use crate::policy::settings::Settings;

/// Parameters that hold from a day until the item's next.
#[derive(Clone, Copy)]
pub struct GivenLevel {
    pub day: i32,
    pub parameters: Parameters,
}

#[derive(Clone, Copy)]
pub struct Inputs<'a> {
    /// As they were recorded.
    pub sales: &'a Sales<'a>,
    pub facts: &'a Facts<'a>,
    /// By item.
    pub settings: &'a [Settings],
    /// The user's own levels, each item's in the order of their days.
    pub given_levels: Option<&'a ItemRows<'a, GivenLevel>>,
    /// The user's own forecasts, each item's in the order in which they became known.
    pub forecasts: Option<&'a ItemRows<'a, TableRow>>,
    pub batch: &'a Batch<'a>,
}

impl<'a> Inputs<'a> {
    /// The demand stage and the forecast, for the weeks that end on `day`.
    pub fn forecaster(&self, day: i32) -> Result<Forecaster<'a>> {
        let demand = Demand::estimate(self.sales, self.facts, Grid::ending_on(day), self.batch)?;
        let terms = self.settings.iter().map(Settings::periodic_terms);
        let (covers, reviews) = terms.map(|terms| (terms.cover(), terms.review_period)).unzip();
        let forecaster = Forecaster::learn(demand, covers, reviews, self.batch)?;
        match self.forecasts {
            Some(table) => forecaster.with_table(table, self.batch),
            None => Ok(forecaster),
        }
    }

    pub fn check(&self) -> Result<()> {
        require!(
            self.settings.len() == self.sales.item_count(),
            "every item must have its settings"
        );
        self.settings.iter().try_for_each(Settings::check)
    }

    /// The user's parameters for an item on a day: from the table of levels if there is one, or
    /// else from the items table.
    pub fn given_parameters(&self, item: usize, day: i32) -> Option<Parameters> {
        let Some(table) = self.given_levels else { return self.settings[item].current };
        let levels = table.of(item);
        levels[..levels.partition_point(|level| level.day <= day)]
            .last()
            .map(|last| last.parameters)
    }
}
