//! Gives every policy the service dial of (R,s,nQ), through the periodic terms that run the same risk.

use super::levels::Expected;
use super::policy::{Parameters, Policy};
use super::settings::Settings;
use super::shelves::AnyShelf;
use crate::calibration::{Dialled, RUNGS};
use crate::demand::forecast::Forecast;
use crate::limits;
use crate::math::normal;
use crate::perishable::outlook::Outlook;
use crate::reorder::dials::{Aim, Dialling};
use crate::reorder::need::{Nominal, mean_stock};
use crate::reorder::terms::{Pack, Patience, Shortage};
use crate::replay::{Line, Service};

/// Order quantities are tried in steps of this factor, over which their cost is flat.
const QUANTITY_STEP: f64 = 1.2;

pub struct DialledItem<'a> {
    settings: &'a Settings,
    dialling: Dialling,
    /// By week. Empty unless back-ordering is conditional.
    patience: &'a [Patience],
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
        Self { settings, dialling, patience }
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
        let quantity = self.economic_quantity(forecast);
        let (levels, shortfalls) = self.ordering(quantity).levels_at(forecast, settings);
        let patience = self.patience(week);
        (levels.map(|level| (self.settings.parameters(level, quantity), patience)), shortfalls)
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
        let unspoilt = (2.0 * costs.order * forecast.mean() / costs.holding.max(1e-12)).sqrt();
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
    pub fn nominal(&self, forecast: &Forecast, parameters: Parameters) -> Expected {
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
    if settings.policy != Policy::Perishable {
        let on_average = mean_stock(reorder_point as f64, demand, fill_rate, &settings.terms);
        // A back-test reads stock at the end of the day, half a day's sales lower.
        expected.mean_stock = (on_average - 0.5 * demand * fill_rate).max(0.0);
    }
    expected
}

impl Dialled for DialledItem<'_> {
    type Level = (Parameters, Patience);
    type Shelf = AnyShelf;

    fn cover(&self) -> f64 {
        self.dialling.terms.cover()
    }

    fn levels(&self, forecast: &Forecast, week: usize) -> ([Self::Level; RUNGS], [f64; RUNGS]) {
        self.levels_at(forecast, week, self.dialling.aim.rung_settings())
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
