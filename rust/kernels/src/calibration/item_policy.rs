//! Applies the level rule of (R,s,nQ) to any policy, through the periodic item that runs the same
//! risk of a shortage.

use super::level_rule::{LevelRule, TargetScope};
use super::{GRID, GRID_POINTS, cost_rule};
use crate::conventions::Shortage;
use crate::demand::calendar::WEEK;
use crate::demand::windows::Exposure;
use crate::forecast::{Forecast, WeekdayShares};
use crate::limits;
use crate::math::vectors::vectorized;
use crate::models::perishable::outlook as perishable;
use crate::models::reorder::lanes::LaneShelf;
use crate::models::reorder::protection::{ServiceLevel, at_end_of_day, mean_stock};
use crate::models::reorder::terms::Terms;
use crate::ordering::pack::Pack;
use crate::ordering::schedule::Review;
use crate::policy::equivalent_item::EquivalentItem;
use crate::policy::orders::{Objective, Outlook};
use crate::policy::parameters::{Expected, Parameters, Policy};
use crate::policy::settings::Settings;
use crate::policy::shelves::AnyShelf;
use crate::replay::backorders::BackorderRule;
use crate::tuning::{DEPOT_PREMIUM, REVIEWS_HELD_UP};

/// Order quantities are tried in steps of this factor, over which their cost is flat.
const QUANTITY_STEP: f64 = 1.2;

pub struct ItemPolicy<'a> {
    pub(super) settings: &'a Settings,
    rule: LevelRule,
    /// By week. Empty unless back-ordering is conditional.
    backorder_rules: &'a [BackorderRule],
    /// By week. Empty unless the policy makes use of delivery windows.
    exposures: Vec<Exposure>,
    /// By week. Empty unless it is reviewed more often than that.
    weekdays: Vec<WeekdayShares>,
}

/// How one review differs from the others of its week.
#[derive(Clone, Copy, PartialEq)]
pub struct ReviewTerms {
    /// The days until the next.
    period: i32,
    /// The rate of its cover period over that of a whole week, and as `on_arrival` in a forecast.
    rate: f64,
    on_arrival: f64,
}

impl<'a> ItemPolicy<'a> {
    pub fn new(
        settings: &'a Settings,
        scope: TargetScope,
        backorder_rules: &'a [BackorderRule],
        exposures: Vec<Exposure>,
        weekdays: Vec<WeekdayShares>,
    ) -> Self {
        let rule = LevelRule {
            scope,
            terms: planned_terms(settings),
            target: ServiceLevel::of_fill_rate(settings.target),
            relative_cost: settings.relative_cost,
            floor: settings.min_fill_rate,
            premium: if settings.is_depot() { DEPOT_PREMIUM } else { 0.0 },
        };
        Self { settings, rule, backorder_rules, exposures, weekdays }
    }

    pub fn objective(&self) -> Objective {
        self.rule.scope.objective()
    }

    /// Whether the reviews of one week can have different levels.
    pub fn varies_by_review(&self) -> bool {
        self.settings.has_calendar() || !self.weekdays.is_empty()
    }

    pub fn review_terms(&self, week: usize, Review { day, period }: Review) -> ReviewTerms {
        let shares = self.weekdays.get(week).unwrap_or(&WeekdayShares::EVEN);
        // Counted within the week, so that the same weekday has just the same terms.
        let start = f64::from(day.rem_euclid(WEEK));
        let arrival = start + self.settings.terms.lead_time;
        let [rate, late] =
            [start, arrival].map(|from| shares.rate(from, arrival + f64::from(period)));
        ReviewTerms { period, rate, on_arrival: late / rate }
    }

    /// Works with the policy and the forecast as they are at one review.
    ///
    /// At one shortage price, a longer cycle gets a lower safety factor. That would leave shelves
    /// empty late in a closure, so a target's price margins in step with such a cycle.
    pub fn at_review<T>(
        &self,
        forecast: &Forecast,
        ReviewTerms { period, rate, on_arrival }: ReviewTerms,
        work: impl FnOnce(&ItemPolicy, &Forecast) -> T,
    ) -> T {
        let forecast = Forecast {
            rate: forecast.rate * rate,
            on_arrival: forecast.on_arrival * on_arrival,
            typical_demand: forecast.typical_demand * rate,
            ..*forecast
        };
        let stretch = f64::from(period) / self.settings.terms.review_period;
        if stretch == 1.0 {
            return work(self, &forecast);
        }
        let settings = &self.settings.with_review_period(period);
        let premium =
            self.rule.premium + if self.has_target() { stretch.max(1.0).ln() as f32 } else { 0.0 };
        let rule = LevelRule { terms: planned_terms(settings), premium, ..self.rule };
        let (exposures, weekdays) = (Vec::new(), Vec::new());
        work(&ItemPolicy { settings, rule, exposures, weekdays, ..*self }, &forecast)
    }

    pub fn outlook(&self, forecast: &Forecast, own_sales: [f64; 2]) -> Outlook {
        Outlook {
            own_sales,
            demand: forecast.mean(),
            variance: forecast.variance(),
            review_period: self.settings.terms.review_period as i32,
        }
    }

    /// The item's own shortage prices in days, if a shared decision needs them.
    pub fn prices<const N: usize>(
        &self,
        forecast: &Forecast,
        log_prices: [f64; N],
    ) -> Option<[f64; N]> {
        self.settings.supply.joint?;
        Some(match self.has_target() {
            true => self.rule.prices(forecast, log_prices),
            false => {
                log_prices.map(|factor| cost_rule::days_of_holding(self.settings) * factor.exp())
            }
        })
    }

    pub fn has_target(&self) -> bool {
        self.rule.scope != TargetScope::Nobody
    }

    /// Days from placing an order until the next one can arrive.
    pub fn cover(&self) -> f64 {
        self.rule.terms.cover()
    }

    pub fn lead_time(&self) -> f64 {
        self.rule.terms.lead_time
    }

    /// The mean demand that a level has to cover.
    pub fn cover_demand(&self, forecast: &Forecast, week: usize) -> f64 {
        forecast.mean() * self.exposures.get(week).map_or(self.cover(), |[_, cover]| *cover)
    }

    /// Such an item goes short whatever its level, and must not raise the levels of others.
    #[inline(always)]
    pub fn pack_outlives_shelf_life(&self, forecast: &Forecast) -> bool {
        self.settings.share_in_date_of_packs(forecast.mean(), forecast.mean() * self.cover()) < 1.0
    }

    pub fn backorder_rule(&self, week: usize) -> BackorderRule {
        match self.settings.terms.shortage {
            Shortage::Conditional => self.backorder_rules[week],
            fixed => BackorderRule::new(fixed, || None),
        }
    }

    /// The policy's parameters at one logarithm of the shortage price; for `least_cost`, of the
    /// factor on the item's own.
    pub fn parameters(&self, forecast: &Forecast, week: usize, log_price: f64) -> Parameters {
        vectorized(
            #[inline(always)]
            || self.candidates(forecast, week, [log_price]).0[0],
        )
    }

    /// The parameters at several, and the share of demand predicted to go short at each. That is
    /// left at 0 for `least_cost`.
    #[inline(always)]
    pub fn candidates<const N: usize>(
        &self,
        forecast: &Forecast,
        week: usize,
        log_prices: [f64; N],
    ) -> ([Parameters; N], [f64; N]) {
        if !self.has_target() {
            return (
                cost_rule::parameters((self.settings, self.rule.terms), forecast, log_prices),
                [0.0; N],
            );
        }
        self.parameters_at(forecast, week, log_prices)
    }

    /// The item's terms, if its candidates can run side by side in vector lanes.
    pub fn lane_terms(&self) -> Option<Terms> {
        let Settings { policy, terms, shelf_life, .. } = *self.settings;
        // With no minimum order, (R,S) starts with s + moq too.
        let plain =
            policy == Policy::Reorder || (policy == Policy::OrderUpTo && terms.pack.moq == 1);
        (plain && shelf_life.is_infinite() && LaneShelf::can_follow(&terms)).then_some(terms)
    }

    /// For an item with `lane_terms`: its `candidates` as bare reorder points.
    #[inline(always)]
    pub fn candidate_reorder_points(
        &self,
        forecast: &Forecast,
    ) -> ([f64; GRID_POINTS], [f64; GRID_POINTS]) {
        self.rule.levels_at(forecast, *GRID)
    }

    /// A shelf that starts on `day`, as in a back-test.
    pub fn open(&self, parameters: Parameters, day: i32) -> AnyShelf {
        AnyShelf::open(self.settings, parameters, day)
    }

    /// What the forecast alone predicts of these parameters. Stock is left at 0 for the periodic
    /// policies without windows, where it follows from the fill rate once that has been scaled.
    pub fn predict(&self, forecast: &Forecast, week: usize, parameters: Parameters) -> Expected {
        if let Some((equivalent, rule)) = self.equivalent(forecast, week) {
            let (level, demand) = (equivalent.reorder_point(parameters), forecast.mean());
            let at_risk_filled = rule.fill_rate_of(forecast, level);
            let fill_rate = equivalent.fill_rate(at_risk_filled);
            let stock = mean_stock(level as f64, demand, at_risk_filled, &equivalent.terms)
                + equivalent.reserved;
            let mean_stock = at_end_of_day(stock, demand * fill_rate);
            return Expected { fill_rate, mean_stock, waste_rate: 0.0 };
        }
        let Parameters { reorder_point, quantity, .. } = parameters;
        let chosen_quantity = match self.rule.scope {
            TargetScope::Nobody if quantity > self.rule.terms.pack.moq => Some(quantity),
            _ => self.economic_quantity(forecast).map(|_| quantity),
        };
        let fill_rate = self.rule_for(chosen_quantity).fill_rate_of(forecast, reorder_point);
        let mut expected = Expected { fill_rate, ..Expected::default() };
        if self.settings.policy == Policy::Perishable {
            let in_date = self.settings.share_in_date();
            let ahead = if in_date < 1.0 { 0.0 } else { reorder_point as f64 };
            let cycle = self.ageing(forecast).cycle(quantity as f64, ahead);
            let length = cycle.length.max(self.settings.terms.lead_time);
            (expected.mean_stock, expected.waste_rate) =
                (cycle.stock_time / length, cycle.wasted / length);
        }
        expected
    }

    #[inline(always)]
    fn parameters_at<const N: usize>(
        &self,
        forecast: &Forecast,
        week: usize,
        log_prices: [f64; N],
    ) -> ([Parameters; N], [f64; N]) {
        let equivalent = self.equivalent(forecast, week);
        let quantity = self.economic_quantity(forecast);
        let rule = equivalent.as_ref().map_or_else(|| self.rule_for(quantity), |(_, rule)| *rule);
        let (levels, shortfalls) = rule.levels_at(forecast, log_prices);
        match equivalent {
            Some((item, _)) => (
                levels.map(|level| item.parameters(level as i64)),
                shortfalls.map(|share| share * item.at_risk),
            ),
            None => {
                (levels.map(|level| self.settings.parameters(level as i64, quantity)), shortfalls)
            }
        }
    }

    /// Under delivery windows: the equivalent item that has none, and its level rule.
    #[inline]
    fn equivalent(&self, forecast: &Forecast, week: usize) -> Option<(EquivalentItem, LevelRule)> {
        let (exposure, [mean, square, _]) = (*self.exposures.get(week)?, forecast.sizes);
        let item = EquivalentItem::new(self.settings, exposure, forecast.mean(), square / mean);
        let target = ServiceLevel::of_fill_rate(item.target(self.rule.target.fill_rate));
        let floor = self.rule.floor.map(|real| item.target(real));
        Some((item, LevelRule { terms: item.terms, target, floor, ..self.rule }))
    }

    /// The level rule of a policy that orders `quantity` at a time, if it chooses how much.
    #[inline]
    fn rule_for(&self, quantity: Option<i64>) -> LevelRule {
        let mut rule = self.rule;
        if let Some(units) = quantity {
            rule.terms.pack = Pack { moq: units, ioq: units };
        }
        rule
    }

    fn ageing(&self, forecast: &Forecast) -> perishable::Outlook {
        let Settings { terms, shelf_life, .. } = *self.settings;
        perishable::Outlook::new(forecast.mean(), forecast.variance(), terms.lead_time, shelf_life)
    }

    /// For the perishable policy, the cheapest order quantity. The search steps down from the most
    /// that could be worth ordering, and costs each quantity at its uncalibrated reorder point.
    fn economic_quantity(&self, forecast: &Forecast) -> Option<i64> {
        let Settings { policy, terms, costs, shelf_life, .. } = *self.settings;
        if policy != Policy::Perishable || self.settings.share_in_date() < 1.0 {
            return None;
        }
        let outlook = self.ageing(forecast);
        let unspoilt = self.settings.economic_quantity(forecast.mean());
        let life = shelf_life.min(f64::from(limits::DAYS) / 100.0);
        let sellable = forecast.mean() * life + 2.0 * (forecast.variance() * life).sqrt();
        let mut units = (QUANTITY_STEP * unspoilt).min(sellable).min(limits::PACK as f64);
        let level_with = |quantity: i64| {
            let demand = self.rule_for(Some(quantity)).protection_demand(forecast);
            demand.level(self.rule.target).clamp(0.0, limits::PACK as f64)
        };
        let (mut best, mut least_cost, mut tried) = (None, f64::INFINITY, 0);
        loop {
            let quantity = terms.pack.at_least(units.ceil() as i64);
            if quantity != std::mem::replace(&mut tried, quantity) {
                let level = level_with(quantity);
                let cost = outlook.cycle((quantity as f64).max(level + 1.0), level).cost(&costs);
                if cost > least_cost && best.is_some() {
                    return best;
                }
                // The quantity must be above the reorder point, which a smaller one only raises.
                if level + 1.0 >= quantity as f64 {
                    let (mut low, mut high) = (quantity.min(level as i64), level as i64 + 1);
                    while high - low > 1 {
                        let middle = (low + high) / 2;
                        let fits = level_with(middle) < middle as f64;
                        (low, high) = if fits { (low, middle) } else { (middle, high) };
                    }
                    return Some(terms.pack.at_least(high));
                }
                (best, least_cost) = (Some(quantity), cost);
            }
            if quantity == terms.pack.moq {
                return best;
            }
            units /= QUANTITY_STEP;
        }
    }
}

/// A shop waits longer than its lead time whenever its depot is short.
fn planned_terms(settings: &Settings) -> Terms {
    let terms = settings.periodic_terms();
    let reviews = if settings.shares_its_safety_stock() { REVIEWS_HELD_UP } else { 0.0 };
    Terms { lead_time: terms.lead_time + reviews * terms.review_period, ..terms }
}
