//! The forecasts that levels rest on: the user's where there are any, and else the built-in ones.

use std::ops::Range;

use super::built_in::{BuiltIn, Inputs};
use super::correction::{Case, CatalogueErrors, ItemErrors};
use super::prediction::{Forecast, Forecasts};
use super::promotions::promote;
use super::spans::Spans;
use super::table::{TableReader, TableRow};
use super::weekdays::{WeekdayPattern, WeekdayShares};
use crate::demand::calendar::WEEK;
use crate::demand::grid::Grid;
use crate::demand::sales::History;
use crate::demand::stage::Demand;
use crate::outcome::Result;
use crate::parallel::batch::Batch;
use crate::parallel::exact_sum::ExactSums;
use crate::parallel::offsets::ItemRows;

const EVERY_WEEK: Range<usize> = 0..usize::MAX;

pub struct Forecaster<'a> {
    pub demand: Demand<'a>,
    built_in: BuiltIn,
    /// By item.
    spans: Vec<Spans>,
    weekdays: Option<WeekdayPattern>,
    table: Option<Table<'a>>,
    pub grid: Grid,
}

struct Table<'a> {
    rows: &'a ItemRows<'a, TableRow>,
    /// By week.
    errors: Vec<CatalogueErrors>,
}

/// An item, and the days that it is forecast for.
#[derive(Clone, Copy)]
struct Subject<'a> {
    item: usize,
    spans: &'a Spans,
}

/// The forecasts of one SKU's locations.
pub struct SkuForecasts<'a> {
    forecaster: &'a Forecaster<'a>,
    first_item: usize,
    pub by_location: Vec<Forecasts>,
}

impl<'a> Forecaster<'a> {
    pub fn learn(demand: Demand<'a>, spans: Vec<Spans>, batch: &Batch) -> Result<Self> {
        let (built_in, grid) = (BuiltIn::learn(&demand, &spans, batch)?, demand.grid);
        Ok(Self { demand, built_in, spans, weekdays: None, table: None, grid })
    }

    pub fn with_weekdays(self, batch: &Batch) -> Result<Self> {
        Ok(Self { weekdays: Some(WeekdayPattern::learn(&self.demand, batch)?), ..self })
    }

    /// An item's shares at the start of each week. There are none if they were not learnt, or if the
    /// user's forecasts are by day and so have their own.
    pub fn weekdays(&self, item: usize) -> Vec<WeekdayShares> {
        let first_row = self.table.as_ref().and_then(|table| table.rows.of(item).first());
        let pattern = self.weekdays.as_ref();
        let pattern = pattern.filter(|_| first_row.is_none_or(|row| row.end - row.start >= WEEK));
        pattern.map_or_else(Vec::new, |own| own.of_item(self.demand.usual.history(item), self.grid))
    }

    /// Puts the user's forecasts first, and learns how to correct them.
    pub fn with_table(self, rows: &'a ItemRows<'a, TableRow>, batch: &Batch) -> Result<Self> {
        let (mut table, weeks) = (Table { rows, errors: Vec::new() }, self.grid.weeks);
        let add_bias = |sums: &mut ExactSums<4>, sku| {
            for (subject, forecasts) in self.built_in_forecasts(sku, self.spans_of(sku), EVERY_WEEK)
            {
                for case in self.cases(&table, subject, &forecasts).iter().flatten() {
                    if let Some((week, demanded)) =
                        self.outcome(case, self.demand.to_serve.history(subject.item))
                    {
                        sums.add(week, case.bias_terms(demanded));
                    }
                }
            }
        };
        let sums =
            batch.tally(self.demand.to_serve.by_sku(), || ExactSums::new(weeks + 1), add_bias)?;
        table.errors = CatalogueErrors::of_bias(&sums, weeks);

        let add_variance = |sums: &mut ExactSums<3>, sku| {
            for (subject, mut forecasts) in
                self.built_in_forecasts(sku, self.spans_of(sku), EVERY_WEEK)
            {
                self.correct(&table, subject, &mut forecasts, |week, terms| sums.add(week, terms));
            }
        };
        let sums = batch.tally(
            self.demand.to_serve.by_sku(),
            || ExactSums::new(weeks + 1),
            add_variance,
        )?;
        CatalogueErrors::learn_variance(&mut table.errors, &sums);
        Ok(Self { table: Some(table), ..self })
    }

    /// For at least these weeks, as far as the grid has them.
    pub fn forecasts_in(&'a self, sku: usize, weeks: Range<usize>) -> SkuForecasts<'a> {
        self.forecasts_for(sku, self.spans_of(sku), weeks)
    }

    /// At the start of each week: the weekly units of the catalogue's average item.
    pub fn typical_demands(&self) -> &[f64] {
        self.built_in.typical_demands()
    }

    /// With each location forecast over the cover period of another, which `like` names.
    pub fn forecasts_over(
        &'a self,
        sku: usize,
        like: &[usize],
        weeks: Range<usize>,
    ) -> SkuForecasts<'a> {
        let spans: Vec<_> =
            like.iter().map(|&location| self.spans_of(sku)[location].clone()).collect();
        self.forecasts_for(sku, &spans, weeks)
    }

    fn spans_of(&self, sku: usize) -> &[Spans] {
        &self.spans[self.demand.usual.items_of(sku)]
    }

    fn forecasts_for(
        &'a self,
        sku: usize,
        spans: &[Spans],
        weeks: Range<usize>,
    ) -> SkuForecasts<'a> {
        // A correction of the user's forecasts rests on all the earlier ones, and so does a promotion's.
        let looks_back = self.table.is_some() || self.demand.facts.announced_from.is_some();
        let from = if looks_back { 0 } else { self.demand.known_week(weeks.start) };
        let of_item = |(subject, mut forecasts)| {
            if let Some(table) = &self.table {
                self.correct(table, subject, &mut forecasts, |_, _| {});
            }
            forecasts
        };
        let by_location =
            self.built_in_forecasts(sku, spans, from..weeks.end).map(of_item).collect();
        SkuForecasts {
            forecaster: self,
            first_item: self.demand.to_serve.items_of(sku).start,
            by_location,
        }
    }

    /// The first week in which the table's forecasts are corrected by an error that has been seen.
    pub fn first_corrected_week(&self) -> Option<usize> {
        self.table.as_ref()?.errors.iter().position(CatalogueErrors::any_seen)
    }

    /// The network's forecasts from the week `from` on. `inspect` is shown the item and the inputs
    /// of each.
    pub fn usual_forecasts(
        &self,
        sku: usize,
        from: usize,
        inspect: impl FnMut(usize, &Inputs),
    ) -> Vec<Forecasts> {
        self.built_in.forecasts(&self.demand, (sku, self.spans_of(sku)), from..usize::MAX, inspect)
    }

    /// With the announced promotions in them.
    fn built_in_forecasts<'s>(
        &'s self,
        sku: usize,
        spans: &'s [Spans],
        weeks: Range<usize>,
    ) -> impl Iterator<Item = (Subject<'s>, Forecasts)> {
        let demand = &self.demand;
        let uplifts = demand.facts.announced_from.map(|_| demand.uplifts(sku));
        let usual = self.built_in.forecasts(demand, (sku, spans), weeks, |_, _| {});
        demand.usual.items_of(sku).zip(spans).zip(usual).map(
            move |((item, spans), mut forecasts)| {
                if demand.usual.totals.is_some() {
                    forecasts = as_known(forecasts, demand);
                }
                let reaches_today = forecasts.end() > self.grid.weeks;
                if let Some(latest) = forecasts.by_week.last_mut().filter(|_| reaches_today) {
                    latest.dormant |= demand.is_given_up(item);
                }
                if let Some(uplift) = &uplifts {
                    let promotions = demand.facts.of(item).promotions;
                    promote(&mut forecasts, self.grid, promotions, |day| uplift(item, day), spans);
                }
                (Subject { item, spans }, forecasts)
            },
        )
    }

    /// One for each of the item's built-in forecasts; None where the table has nothing to say.
    fn cases(&self, table: &Table, subject: Subject, built_in: &Forecasts) -> Vec<Option<Case>> {
        let mut reader = TableReader::new(table.rows.of(subject.item));
        let weeks = (built_in.first_week..).zip(&built_in.by_week);
        weeks
            .map(|(week, &forecast)| self.case(&mut reader, subject.spans, week, forecast))
            .collect()
    }

    fn case(
        &self,
        reader: &mut TableReader,
        spans: &Spans,
        week: usize,
        built_in: Forecast,
    ) -> Option<Case> {
        let span = spans.of_week(week);
        let statement = reader.statement(self.grid.first_day(week), span)?;
        Some(Case { statement, built_in, cover: span.cover })
    }

    /// The first week by which a case's cover period has ended, and the units demanded in it.
    /// None if it has not ended within the grid, or if most of it was not observed.
    fn outcome(&self, case: &Case, mut history: History) -> Option<(usize, f64)> {
        let (from, until) = (case.statement.from, case.statement.from + case.cover as i32);
        let known_from =
            self.demand.usual.totals.map_or(until, |periods| periods.around(until - 1).end);
        let week = self.grid.week_of(known_from - 1) + 1;
        let days = history.calendar.observed_before(until) - history.calendar.observed_before(from);
        let observed = f64::from(days) / case.cover;
        history.take_before(from);
        let lines = history.take_before(until).observed();
        let units = || lines.map(|(_, quantity)| f64::from(quantity)).sum::<f64>();
        (week <= self.grid.weeks && observed >= 0.5).then(|| (week, units() / observed))
    }

    /// Replaces the item's built-in forecasts by the table's, each corrected by the errors known
    /// at the time. `record` is given each error's week, and its terms of the catalogue's variance.
    fn correct(
        &self,
        table: &Table,
        subject: Subject,
        forecasts: &mut Forecasts,
        mut record: impl FnMut(usize, [f64; 3]),
    ) {
        let (cases, history) =
            (self.cases(table, subject, forecasts), self.demand.to_serve.history(subject.item));
        let with_outcome = |case| Some((case, self.outcome(case, history)?));
        let mut outcomes = cases.iter().flatten().filter_map(with_outcome).peekable();
        let mut errors = ItemErrors::default();
        let weeks = (forecasts.first_week..).zip(&mut forecasts.by_week);
        for ((week, forecast), case) in weeks.zip(&cases) {
            errors.pass_week();
            while let Some((past, (_, units))) = outcomes.next_if(|(_, (ended, _))| *ended <= week)
            {
                record(week, errors.add(past, units, &table.errors[week]));
            }
            if let Some(case) = case {
                *forecast = case.corrected(&table.errors[week], &errors);
            }
        }
    }
}

impl SkuForecasts<'_> {
    pub fn item(&self, location: usize) -> usize {
        self.first_item + location
    }

    /// A location's forecast at the start of a week, and whether it is borrowed. One that has not
    /// sold yet has the table's if there is one, and else, if it may borrow, the average of the SKU's
    /// other locations.
    pub fn at(&self, location: usize, week: usize, may_borrow: bool) -> Option<(Forecast, bool)> {
        if let Some(forecast) = self.by_location[location].at(week) {
            return Some((*forecast, false));
        }
        let sold = self.by_location.iter().filter_map(|other| other.at(week).copied());
        let average = Forecast::average(&sold.collect::<Vec<_>>()).filter(|_| may_borrow);
        let (forecaster, item) = (self.forecaster, self.item(location));
        let from_table = forecaster.table.as_ref().and_then(|table| {
            let (mut reader, base) =
                (TableReader::new(table.rows.of(item)), average.unwrap_or(Forecast::NOTHING));
            let case = forecaster.case(&mut reader, &forecaster.spans[item], week, base)?;
            Some((case.corrected(&table.errors[week], &ItemErrors::default()), false))
        });
        from_table.or(average.map(|forecast| (forecast, true)))
    }
}

/// In the middle of a period, the forecast is still that from the end of the one before.
fn as_known(forecasts: Forecasts, demand: &Demand) -> Forecasts {
    let weeks = forecasts.first_week..forecasts.end();
    let by_week: Vec<_> =
        weeks.clone().filter_map(|week| forecasts.at(demand.known_week(week)).copied()).collect();
    Forecasts { first_week: weeks.end - by_week.len(), by_week }
}
