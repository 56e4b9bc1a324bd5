//! What the user asks of each item.

use std::borrow::Cow;
use std::ops::Range;

use super::parameters::{Parameters, Policy};
use super::supply::Supply;
use crate::conventions::{DO_NOT_STOCK, check_reorder_point, check_target};
use crate::demand::calendar::WEEK;
use crate::limits;
use crate::math::round_up;
use crate::models::order_window::shelf::Ordering;
use crate::models::perishable::item::Costs;
use crate::models::reorder::terms::Terms;
use crate::ordering::schedule::Schedule;
use crate::outcome::{Result, require};
use crate::replay::lead_times::LeadTimes;

#[derive(Clone, Copy)]
pub struct Settings {
    pub policy: Policy,
    /// Under order days, its review period is the longest gap between them.
    pub terms: Terms,
    pub supply: Supply,
    /// In days; infinite for goods that keep.
    pub shelf_life: f64,
    pub costs: Costs,
    /// For `least_cost`: per unit that is not served at once.
    pub shortage_cost: f64,
    /// The unit in which the costs of items are added up, so that the currency does not matter.
    pub typical_holding_cost: f64,
    /// The days between the moments at which a replay sells: 1, or a whole period of totals.
    pub selling_step: f64,
    /// For order windows: the mean number of reviews between orders. With none, the costs decide.
    pub reviews_per_order: Option<f64>,
    /// Seeds the draws of lead times that vary.
    pub seed: u64,
    /// The same for all of a SKU's items. It decides whether calibration samples them.
    pub sku_seed: u64,
    pub target: f64,
    pub insurance: Insurance,
    /// The parameters in the items table, which the method `current` uses.
    pub current: Option<Parameters>,
    /// For `pooled`: the item's unit cost over a typical one.
    pub relative_cost: f64,
    /// For `pooled`: the least fill rate that the item may be given.
    pub min_fill_rate: Option<f64>,
    /// Its location has sold something. A depot or a returns bin has not, and so borrows no
    /// demand from the shops.
    pub is_at_a_shop: bool,
}

/// A planner's overrides of a computed level (Veldhuizen 2017, section 2.2), weakest first.
#[derive(Clone, Copy, Default)]
pub struct Insurance {
    pub min_safety_stock: Option<f64>,
    pub fixed_safety_stock: Option<f64>,
    pub fixed_reorder_point: Option<i64>,
}

impl Settings {
    pub fn check(&self) -> Result<()> {
        [Some(self.target), self.min_fill_rate]
            .into_iter()
            .flatten()
            .try_for_each(|share| check_target("fill_rate", share).map(drop))?;
        require!(
            self.relative_cost > 0.0,
            "a relative cost must be positive, got {}",
            self.relative_cost
        );
        let Terms { review_period, lead_time, .. } = self.terms;
        require!(
            review_period.fract() == 0.0 && review_period.max(lead_time) <= f64::from(limits::DAYS),
            "review_period must be whole days, and like lead_time at most {}",
            limits::DAYS
        );
        let is_own = !self.is_ordered_in_a_group() && lead_time.fract() == 0.0;
        require!(
            is_own || self.orders_at_a_level(),
            "this policy takes no depot or supplier's terms, and whole days of lead time"
        );
        for units in [self.insurance.min_safety_stock, self.insurance.fixed_safety_stock]
            .into_iter()
            .flatten()
        {
            require!(
                (0.0..=limits::REORDER_POINT as f64).contains(&units),
                "insurance stock must be from 0 to {}, got {units}",
                limits::REORDER_POINT
            );
        }
        require!(
            self.shelf_life >= 1.0,
            "shelf_life must be 1 day or more, got {}",
            self.shelf_life
        );
        let levels =
            [self.current.map(|own| own.reorder_point), self.insurance.fixed_reorder_point];
        levels.into_iter().flatten().try_for_each(|level| check_reorder_point(level).map(drop))
    }

    /// Its orders follow from a periodic review's position alone, so they can be decided outside
    /// its shelf.
    pub fn orders_at_a_level(&self) -> bool {
        matches!(self.policy, Policy::Reorder | Policy::OrderUpTo)
    }

    pub fn has_calendar(&self) -> bool {
        self.supply.weekdays.is_some() || self.supply.has_closures
    }

    /// Its orders depend on other items, or on its supplier's calendar.
    pub fn is_ordered_in_a_group(&self) -> bool {
        self.supply.joint.is_some() || self.supply.echelon.is_some() || self.has_calendar()
    }

    pub fn is_depot(&self) -> bool {
        self.supply.echelon.is_some_and(|echelon| echelon.is_depot)
    }

    /// Of two items of one SKU: they are a depot and its shop, or two shops of one depot.
    pub fn shares_an_echelon_with(&self, other: &Self) -> bool {
        let echelons = self.supply.echelon.zip(other.supply.echelon);
        echelons.is_some_and(|(own, other)| own.number == other.number)
    }

    pub fn is_sent_from_a_depot(&self) -> bool {
        self.supply.echelon.is_some_and(|echelon| !echelon.is_depot)
    }

    /// It is a shop whose level allows for its depot being short.
    pub fn shares_its_safety_stock(&self) -> bool {
        self.supply.echelon.is_some_and(|echelon| !echelon.is_depot && echelon.is_calibrated)
    }

    pub fn is_reviewed_within_weeks(&self) -> bool {
        self.orders_at_a_level() && !self.is_depot() && self.terms.review_period < f64::from(WEEK)
    }

    /// Unless the supplier has order days, one review falls on the day `anchor`.
    pub fn schedule<'a>(&self, closures: &'a [Range<i32>], anchor: i32) -> Schedule<'a> {
        Schedule {
            weekdays: self.supply.weekdays,
            period: self.supply.review_days,
            anchor,
            closures,
        }
    }

    /// For a review after which the next is so many days away.
    pub fn with_review_period(&self, days: i32) -> Cow<'_, Self> {
        let review_period = f64::from(days);
        if review_period == self.terms.review_period {
            return Cow::Borrowed(self);
        }
        Cow::Owned(Self { terms: Terms { review_period, ..self.terms }, ..*self })
    }

    /// None if they do not vary.
    pub fn lead_times(&self) -> Option<LeadTimes> {
        let Terms { lead_time, lead_time_sd, .. } = self.terms;
        LeadTimes::new(lead_time, lead_time_sd, self.seed, self.supply.orders_overtake)
    }

    /// The lead time and the cover period, which are the spans over which delivery windows matter.
    pub fn spans(&self) -> [f64; 2] {
        [self.terms.lead_time, self.terms.cover()]
    }

    /// The units per order that balance the costs of ordering and holding.
    pub fn economic_quantity(&self, demand: f64) -> f64 {
        (2.0 * self.costs.order * demand / self.costs.holding.max(1e-12)).sqrt()
    }

    /// The (s,S) ordering rule of the order-window policy.
    pub fn order_window_rule(&self, parameters: Parameters) -> Ordering {
        let Parameters { reorder_point, quantity: gap, .. } = parameters;
        Ordering { reorder_point, gap, pack: self.terms.pack }
    }

    /// The largest share of time in which there can be unexpired stock, given how often
    /// deliveries can come.
    pub fn share_in_date(&self) -> f64 {
        let one_order_open = self.policy == Policy::Perishable;
        (self.shelf_life
            / if one_order_open { self.terms.lead_time } else { self.terms.review_period })
        .min(1.0)
    }

    /// The same share where the least order outlasts its shelf life. What is left of it keeps the
    /// position above the reorder point until it expires, and only the next review replaces it.
    #[inline(always)]
    pub fn share_in_date_of_packs(&self, demand: f64, reorder_point: f64) -> f64 {
        let Terms { review_period, lead_time, pack, .. } = self.terms;
        let left_at_expiry = pack.moq as f64 - demand * self.shelf_life;
        if left_at_expiry > reorder_point.max(1.0) && self.policy != Policy::Perishable {
            self.shelf_life
                / (((self.shelf_life + lead_time) / review_period).ceil() * review_period)
        } else {
            1.0
        }
    }

    /// The terms under which (R,s,nQ) runs the same risk of a shortage.
    pub fn periodic_terms(&self) -> Terms {
        let (review_period, lead_time) = match self.policy {
            Policy::Reorder | Policy::OrderUpTo | Policy::OrderWindow => {
                let onward = self.supply.echelon.map_or(0.0, |echelon| echelon.onward_days);
                let (lead_time, lead_time_sd) =
                    (self.terms.lead_time + onward, self.felt_lead_time_sd());
                return Terms { lead_time, lead_time_sd, ..self.terms };
            }
            // Each batch expires before the next can arrive, so it must cover just its own life.
            Policy::Perishable if self.share_in_date() < 1.0 => (self.shelf_life, 0.0),
            // Ordering during a day is ordering the next morning, with a day less to wait.
            Policy::Perishable => (1.0, (self.terms.lead_time - 1.0).max(0.0)),
        };
        Terms { review_period, lead_time, ..self.terms }
    }

    /// Where orders overtake each other, an early one makes up for a late one. The number that are
    /// open then has the variance sd / (R sqrt(pi)), if lead times are normal and vary by more than R.
    fn felt_lead_time_sd(&self) -> f64 {
        let Terms { review_period, lead_time_sd, .. } = self.terms;
        if lead_time_sd == 0.0 || !self.supply.orders_overtake {
            return lead_time_sd;
        }
        lead_time_sd.min((lead_time_sd * review_period / std::f64::consts::PI.sqrt()).sqrt())
    }

    /// Completes a reorder point to the policy's parameters. `quantity` is the preferred order
    /// quantity, for the policies that choose one.
    #[inline]
    pub fn parameters(&self, reorder_point: i64, quantity: Option<i64>) -> Parameters {
        let (quantity, timer) = match self.policy {
            _ if reorder_point == DO_NOT_STOCK => return Parameters::UNSTOCKED,
            Policy::Reorder => (quantity.unwrap_or(0).max(self.terms.pack.moq), f64::INFINITY),
            Policy::OrderUpTo => (1, f64::INFINITY),
            Policy::OrderWindow => (quantity.unwrap_or(1).max(1), f64::INFINITY),
            // The timer brings the next batch on the day that this one expires.
            Policy::Perishable => (
                self.terms.pack.at_least(quantity.unwrap_or(0).max(reorder_point + 1)),
                (self.shelf_life - self.terms.lead_time).max(0.0),
            ),
        };
        Parameters::new(reorder_point, quantity, timer)
    }
}

impl Insurance {
    /// The level to use in place of a computed one, if there is any.
    pub fn apply(&self, computed: Option<i64>, cover_demand: f64) -> Option<i64> {
        let with_safety = |units: f64| round_up(cover_demand + units).min(limits::REORDER_POINT);
        let floored = computed.map(|level| {
            self.min_safety_stock.map_or(level, |units| level.max(with_safety(units)))
        });
        self.fixed_reorder_point.or(self.fixed_safety_stock.map(with_safety)).or(floored)
    }
}

#[cfg(test)]
impl Settings {
    /// Of an item under the default policy that has nothing but these terms.
    pub fn of(terms: Terms) -> Self {
        Self {
            policy: Policy::Reorder,
            terms,
            supply: Supply {
                review_days: terms.review_period as i32,
                weekdays: None,
                has_closures: false,
                joint: None,
                echelon: None,
                unit_cost: 0.0,
                orders_overtake: true,
            },
            shelf_life: f64::INFINITY,
            costs: Costs { order: 0.0, holding: 0.0, waste: 0.0, lost_sale: 0.0 },
            shortage_cost: 0.0,
            typical_holding_cost: 1.0,
            selling_step: 1.0,
            reviews_per_order: None,
            seed: 0,
            sku_seed: 0,
            target: 0.95,
            insurance: Insurance::default(),
            current: None,
            relative_cost: 1.0,
            min_fill_rate: None,
            is_at_a_shop: true,
        }
    }
}
