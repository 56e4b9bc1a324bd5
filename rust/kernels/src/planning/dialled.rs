//! Gives every policy the service dial of (R,s,nQ), through the periodic terms that run the same risk.

use super::levels::Expected;
use super::policy::{Parameters, Policy};
use super::settings::Settings;
use super::shelves::AnyShelf;
use super::stand_in::StandIn;
use crate::calibration::{Dialled, RUNGS};
use crate::demand::forecast::Forecast;
use crate::demand::windows::Exposure;
use crate::limits;
use crate::math::normal;
use crate::perishable::outlook::Outlook;
use crate::reorder::dials::{Aim, Dialling};
use crate::reorder::lanes::LaneShelf;
use crate::reorder::need::{Nominal, mean_stock};
use crate::reorder::terms::{Pack, Patience, Shortage, Terms};
use crate::replay::{Line, Service};

/// Order quantities are tried in steps of this factor, over which their cost is flat.
const QUANTITY_STEP: f64 = 1.2;

pub struct DialledItem<'a> {
    settings: &'a Settings,
    dialling: Dialling,
    rung_settings: [f64; RUNGS],
    /// By week. Empty unless back-ordering is conditional.
    patience: &'a [Patience],
    /// By week. Empty unless the policy makes use of windows.
    exposures: Vec<Exposure>,
}

impl<'a> DialledItem<'a> {
    pub fn new(settings: &'a Settings, aim: Aim, totals: bool, patience: &'a [Patience]) -> Self {
        let dialling = Dialling {
            aim,
            terms: settings.periodic_terms(),
            target: Nominal::of_fill_rate(settings.target),
            relative_cost: settings.relative_cost,
            floor: settings.floor.map(Nominal::of_fill_rate),
            totals,
        };
        Self {
            settings,
            dialling,
            rung_settings: aim.rung_settings(),
            patience,
            exposures: Vec::new(),
        }
    }

    pub fn with_windows(self, exposures: Vec<Exposure>) -> Self {
        Self { exposures, ..self }
    }

    #[inline]
    fn stand_in(&self, forecast: &Forecast, week: usize) -> Option<(StandIn, Dialling)> {
        let (exposure, [mean, square, _]) = (*self.exposures.get(week)?, forecast.sizes);
        let stand_in = StandIn::new(self.settings, exposure, forecast.mean(), square / mean);
        let nominal = |own: Nominal| Nominal::of_fill_rate(stand_in.target(own.fill_rate));
        let (target, floor) = (nominal(self.dialling.target), self.dialling.floor.map(nominal));
        Some((stand_in, Dialling { terms: stand_in.terms, target, floor, ..self.dialling }))
    }

    /// The mean demand that a level has to cover.
    pub fn cover_demand(&self, forecast: &Forecast, week: usize) -> f64 {
        forecast.mean() * self.exposures.get(week).map_or(self.cover(), |[_, cover]| *cover)
    }

    pub fn patience(&self, week: usize) -> Patience {
        match self.settings.terms.shortage {
            Shortage::Conditional => self.patience[week],
            fixed => Patience::new(fixed, || None),
        }
    }

    #[inline]
    fn levels_at<const N: usize>(
        &self,
        forecast: &Forecast,
        week: usize,
        settings: [f64; N],
    ) -> ([(Parameters, Patience); N], [f64; N]) {
        let patience = self.patience(week);
        if let Some((stand_in, dialling)) = self.stand_in(forecast, week) {
            let (levels, shortfalls) = dialling.levels_at(forecast, settings);
            let levels = levels.map(|level| (stand_in.parameters(level as i64), patience));
            return (levels, shortfalls.map(|share| share * stand_in.at_risk));
        }
        let quantity = self.economic_quantity(forecast);
        let (levels, shortfalls) = self.ordering(quantity).levels_at(forecast, settings);
        (
            levels.map(|level| (self.settings.parameters(level as i64, quantity), patience)),
            shortfalls,
        )
    }

    /// The dial of a policy that orders this much at a time, if it chooses how much.
    #[inline]
    fn ordering(&self, quantity: Option<i64>) -> Dialling {
        let mut dialling = self.dialling;
        if let Some(units) = quantity {
            dialling.terms.pack = Pack { moq: units, ioq: units };
        }
        dialling
    }

    fn outlook(&self, forecast: &Forecast) -> Outlook {
        let Settings { terms, shelf_life, .. } = *self.settings;
        Outlook::new(forecast.mean(), forecast.variance(), terms.lead_time, shelf_life)
    }

    /// The cheapest Q, each with the reorder point that the forecast alone asks for.
    fn economic_quantity(&self, forecast: &Forecast) -> Option<i64> {
        let Settings { policy, terms, costs, shelf_life, .. } = *self.settings;
        if policy != Policy::Perishable || self.settings.share_in_date() < 1.0 {
            return None;
        }
        let outlook = self.outlook(forecast);
        let unspoilt = self.settings.economic_quantity(forecast.mean());
        let life = shelf_life.min(f64::from(limits::DAYS) / 100.0);
        let sellable = forecast.mean() * life + 2.0 * (forecast.variance() * life).sqrt();
        let mut units = (QUANTITY_STEP * unspoilt).min(sellable).min(limits::PACK as f64);
        let (mut best, mut least_cost, mut tried) = (None, f64::INFINITY, 0);
        loop {
            let quantity = terms.pack.at_least(units.ceil() as i64);
            if quantity != std::mem::replace(&mut tried, quantity) {
                let need = self.ordering(Some(quantity)).need(forecast);
                let level = need.level(self.dialling.target).max(0.0);
                let cost = outlook.cycle((quantity as f64).max(level + 1.0), level).cost(&costs);
                if cost > least_cost && best.is_some() {
                    return best;
                }
                // The quantity must be above the reorder point, which a smaller one only raises.
                if level + 1.0 >= quantity as f64 {
                    return Some(terms.pack.at_least(level.min(limits::PACK as f64) as i64 + 1));
                }
                (best, least_cost) = (Some(quantity), cost);
            }
            if quantity == terms.pack.moq {
                return best;
            }
            units /= QUANTITY_STEP;
        }
    }

    /// By the forecast alone.
    pub fn nominal(&self, forecast: &Forecast, week: usize, parameters: Parameters) -> Expected {
        if let Some((stand_in, dialling)) = self.stand_in(forecast, week) {
            let (level, demand) = (stand_in.reorder_point(parameters), forecast.mean());
            let own = normal::tail(-dialling.need(forecast).z_of(level));
            let fill_rate = stand_in.fill_rate(own);
            let stock = mean_stock(level as f64, demand, own, &stand_in.terms) + stand_in.reserved;
            let mean_stock = at_end_of_day(stock, demand * fill_rate);
            return Expected { fill_rate, mean_stock, waste_rate: 0.0 };
        }
        let Parameters { reorder_point, quantity, .. } = parameters;
        let own_quantity = self.economic_quantity(forecast).map(|_| quantity);
        let need = self.ordering(own_quantity).need(forecast);
        let mut expected =
            Expected { fill_rate: normal::tail(-need.z_of(reorder_point)), ..Expected::default() };
        if self.settings.policy == Policy::Perishable {
            let in_date = self.settings.share_in_date();
            let ahead = if in_date < 1.0 { 0.0 } else { reorder_point as f64 };
            let cycle = self.outlook(forecast).cycle(quantity as f64, ahead);
            let length = cycle.length.max(self.settings.terms.lead_time);
            (expected.mean_stock, expected.waste_rate) =
                (cycle.stock_time / length, cycle.wasted / length);
        }
        expected
    }
}

/// Completes the nominal figures, given the fill rate that the replay expects while stock is in date.
pub fn corrected(
    settings: &Settings,
    nominal: Expected,
    reorder_point: i64,
    demand: f64,
    fill_rate: f64,
) -> Expected {
    let mut expected = Expected { fill_rate: fill_rate * settings.share_in_date(), ..nominal };
    if matches!(settings.policy, Policy::Reorder | Policy::OrderUpTo) {
        let on_average = mean_stock(reorder_point as f64, demand, fill_rate, &settings.terms);
        expected.mean_stock = at_end_of_day(on_average, demand * fill_rate);
    }
    expected
}

/// A back-test reads stock then, half a day's sales below its average.
fn at_end_of_day(on_average: f64, daily_sales: f64) -> f64 {
    (on_average - 0.5 * daily_sales).max(0.0)
}

impl Dialled for DialledItem<'_> {
    type Level = (Parameters, Patience);
    type Shelf = AnyShelf;

    fn cover(&self) -> f64 {
        self.dialling.terms.cover()
    }

    fn levels(&self, forecast: &Forecast, week: usize) -> ([Self::Level; RUNGS], [f64; RUNGS]) {
        self.levels_at(forecast, week, self.rung_settings)
    }

    fn lane_terms(&self) -> Option<Terms> {
        let Settings { policy, terms, shelf_life, .. } = *self.settings;
        // With no minimum order, (R,S) starts with s + moq too.
        let plain =
            policy == Policy::Reorder || (policy == Policy::OrderUpTo && terms.pack.moq == 1);
        (plain && shelf_life.is_infinite() && LaneShelf::can_follow(&terms)).then_some(terms)
    }

    #[inline(always)]
    fn reorder_points(&self, forecast: &Forecast) -> ([f64; RUNGS], [f64; RUNGS]) {
        self.dialling.levels_at(forecast, self.rung_settings)
    }

    fn level(&self, forecast: &Forecast, week: usize, setting: f64) -> Self::Level {
        self.levels_at(forecast, week, [setting]).0[0]
    }

    fn open(&self, (parameters, _): Self::Level, day: i32) -> AnyShelf {
        AnyShelf::open(self.settings, parameters, day)
    }

    fn replay(
        &self,
        shelf: &mut AnyShelf,
        level: Self::Level,
        lines: &[Line],
        days: (i32, i32),
    ) -> Service {
        shelf.run(level, lines.iter().copied(), days, &mut ())
    }
}
