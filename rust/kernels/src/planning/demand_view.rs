//! What a buyer is shown of each item's demand.

use super::inputs::Inputs;
use crate::demand::grid::Grid;
use crate::demand::sales::History;
use crate::demand::scored::cancelled;
use crate::demand::stage::{Adjustment, Demand};
use crate::forecast::Forecast;
use crate::outcome::Result;

const YEAR: i32 = 365;
/// A line is rare if it has so many times the units of the median line, and so many units.
const RARE_LINE: (u32, u32) = (20, 50);

pub struct ItemDemand {
    pub adjustments: Vec<Adjustment>,
    pub sold_out_since: Option<i32>,
    pub first_sale: Option<i32>,
    /// As recorded in the past year, less what was credited.
    pub units_in_year: i64,
    pub days_with_sales: i64,
    /// The day and size of the year's largest line, if it is far beyond the typical one.
    pub rare_line: Option<(i32, u32)>,
}

/// From the lines before `day`.
pub fn demand_by_item(inputs: Inputs, day: i32) -> Result<Vec<ItemDemand>> {
    let Inputs { sales, facts, batch, .. } = inputs;
    let demand = Demand::estimate(sales, facts, Grid::ending_on(day), batch)?;
    batch.map(sales.item_count(), |item| {
        let all = sales.history(item).take_before(day);
        let mut year = all;
        year.take_before(day - YEAR);
        let credited = cancelled(all, facts.of(item))
            .into_iter()
            .filter(|&(line, _)| all.days[line] >= day - YEAR);
        Ok(ItemDemand {
            adjustments: demand.adjustments(item).to_vec(),
            sold_out_since: demand.sold_out_since(item),
            first_sale: all.days.first().copied(),
            units_in_year: units(year)
                - credited.map(|(line, _)| i64::from(all.quantities[line])).sum::<i64>(),
            rare_line: sales.totals.is_none().then(|| rare_line(year)).flatten(),
            days_with_sales: year.days.chunk_by(|a, b| a == b).count() as i64,
        })
    })
}

/// One week of one item.
pub struct Week {
    pub day: i32,
    /// None for the week that starts today.
    pub sold: Option<f64>,
    /// Over a whole week. None also where no day was observed.
    pub usual: Option<f64>,
    /// As made at the week's start.
    pub forecast: Option<f64>,
}

/// The forecast of each item on `day`; and for the `charted` items, their latest `weeks` too.
pub fn forecasts_by_item(
    inputs: Inputs,
    day: i32,
    charted: impl Fn(usize) -> bool + Sync,
    weeks: usize,
) -> Result<Vec<(Forecast, Vec<Week>)>> {
    let Inputs { sales, settings, batch, .. } = inputs;
    let forecaster = inputs.forecaster(day)?;
    let grid = forecaster.grid;
    let of_sku = |sku| {
        let past = if sales.items_of(sku).any(&charted) { weeks } else { 0 };
        let forecasts = forecaster.forecasts_in(sku, grid.weeks.saturating_sub(past)..usize::MAX);
        let of_item = |(location, item): (usize, usize)| {
            let at = |week| {
                let (forecast, _) = forecasts.at(location, week, settings[item].is_at_a_shop)?;
                Some(if forecast.dormant { Forecast::NOTHING } else { forecast })
            };
            let of_week = |week: usize| {
                let (days, past) =
                    (grid.first_day(week)..grid.first_day(week + 1), week < grid.weeks);
                let within = |mut history: History| {
                    history.take_before(days.start);
                    history
                        .take_before(days.end)
                        .observed()
                        .map(|(_, size)| f64::from(size))
                        .sum::<f64>()
                };
                let usual = forecaster.demand.usual.history(item);
                let observed = f64::from(
                    usual.calendar.observed_before(days.end)
                        - usual.calendar.observed_before(days.start),
                );
                let recorded = History { calendar: &Default::default(), ..sales.history(item) };
                Week {
                    day: days.start,
                    sold: past.then(|| within(recorded)),
                    usual: (past && observed > 0.0).then(|| within(usual) * 7.0 / observed),
                    forecast: at(week).map(|forecast| 7.0 * forecast.mean()),
                }
            };
            let shown = (grid.weeks.saturating_sub(weeks)..=grid.weeks).filter(|_| charted(item));
            (at(grid.weeks).unwrap_or(Forecast::NOTHING), shown.map(of_week).collect())
        };
        Ok(sales.items_of(sku).enumerate().map(of_item).collect::<Vec<_>>())
    };
    Ok(batch.map(sales.by_sku(), of_sku)?.into_iter().flatten().collect())
}

fn units(history: History) -> i64 {
    history.quantities.iter().map(|&size| i64::from(size)).sum()
}

fn rare_line(history: History) -> Option<(i32, u32)> {
    let lines = history.days.iter().copied().zip(history.quantities.iter().copied());
    let (day, largest) =
        lines.max_by_key(|&(_, size)| size).filter(|line| line.1 >= RARE_LINE.1)?;
    let small = history.quantities.iter().filter(|&&size| size <= largest / RARE_LINE.0).count();
    (2 * small >= history.days.len()).then_some((day, largest))
}
