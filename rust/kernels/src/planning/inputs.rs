//! What every method works from.

use crate::demand::facts::Facts;
use crate::demand::grid::Grid;
use crate::demand::sales::Sales;
use crate::demand::stage::Demand;
use crate::forecast::{Forecaster, Span, Spans, TableRow};
use crate::ordering::schedule::{Review, Schedule};
use crate::outcome::{Result, require};
use crate::parallel::batch::Batch;
use crate::parallel::offsets::ItemRows;
use crate::policy::parameters::Parameters;
use crate::policy::settings::Settings;
use crate::policy::supply::{Closures, closures_of};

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
    pub closures: Option<&'a Closures<'a>>,
    /// Some item of the whole catalogue is reviewed more often than weekly, and sales are by day.
    pub learns_weekdays: bool,
    pub batch: &'a Batch<'a>,
}

impl<'a> Inputs<'a> {
    /// The demand stage and the forecast, for the weeks that end on `day`.
    pub fn forecaster(&self, day: i32) -> Result<Forecaster<'a>> {
        let grid = Grid::ending_on(day);
        let demand = Demand::estimate(self.sales, self.facts, grid, self.batch)?;
        let spans = (0..self.settings.len()).map(|item| self.spans(item, grid)).collect();
        let mut forecaster = Forecaster::learn(demand, spans, self.batch)?;
        if self.learns_weekdays {
            forecaster = forecaster.with_weekdays(self.batch)?;
        }
        match self.forecasts {
            Some(table) => forecaster.with_table(table, self.batch),
            None => Ok(forecaster),
        }
    }

    /// Unless the item's supplier has order days, one review falls on the day `anchor`.
    pub fn schedule(&self, item: usize, anchor: i32) -> Schedule<'a> {
        self.settings[item].schedule(closures_of(self.closures, item), anchor)
    }

    /// A back-test's reviews after one day and before another.
    pub fn reviews_between(
        &self,
        item: usize,
        after: i32,
        before: i32,
    ) -> impl Iterator<Item = Review> {
        self.schedule(item, 0).reviews(after + 1).take_while(move |review| review.day < before)
    }

    /// A week is forecast for the longest cover period that starts in it.
    fn spans(&self, item: usize, grid: Grid) -> Spans {
        let (settings, start) = (&self.settings[item], grid.first_day(0));
        let (terms, open) = (settings.periodic_terms(), settings.schedule(&[], start));
        let (cover, review_period) = (terms.cover(), terms.review_period);
        let usual = Span { wait: open.next(start) - start, cover, review_period };
        let stretched = |week: usize| {
            let (from, until) = (grid.first_day(week), grid.first_day(week + 1));
            let reviews = self.schedule(item, from).reviews(from).take_while(|one| one.day < until);
            let longest = reviews.max_by_key(|review| review.period)?;
            let review_period = f64::from(longest.period);
            let span = Span {
                wait: longest.day - from,
                cover: terms.lead_time + review_period,
                review_period,
            };
            (review_period > usual.review_period).then_some((week, span))
        };
        let weeks = 0..if settings.supply.has_closures { grid.weeks + 1 } else { 0 };
        Spans { usual, stretched: weeks.filter_map(stretched).collect() }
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
