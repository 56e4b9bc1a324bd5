//! What an item's policy orders at a review.

use super::parameters::{Parameters, Policy};
use super::settings::Settings;
use crate::conventions::{DO_NOT_STOCK, Shortage};
use crate::math::logistic::CensoredLogistic;
use crate::ordering::min_max::MinMax;
use crate::ordering::request::{Prospect, Request, StockAtReview};

/// No top-up buys for more than so many days.
pub const LONGEST_TOP_UP: f64 = 365.0;

/// What a method keeps low.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Objective {
    UnitsInStock,
    ValueInStock,
    Cost,
}

/// What a method expects of an item's demand from one review on.
#[derive(Clone, Copy, Debug, Default)]
pub struct Outlook {
    /// Per day of the cover period.
    pub demand: f64,
    pub variance: f64,
    /// For a depot: the same of its own customers alone.
    pub own_sales: [f64; 2],
    /// The days until the next review.
    pub review_period: i32,
}

/// What is known of an item's stock on the day of a plan.
#[derive(Clone, Copy)]
pub struct Stock<'a> {
    pub at_review: StockAtReview,
    pub days_since_delivery: Option<f64>,
    /// The days until each open order arrives and its units, the earliest first.
    pub deliveries: &'a [(f64, i64)],
}

pub fn prospect(settings: &Settings, outlook: Outlook, objective: Objective) -> Prospect {
    let Outlook { demand, variance, own_sales, review_period } = outlook;
    let terms = settings.with_review_period(review_period).periodic_terms();
    let of_lead_time = (demand * terms.lead_time_sd).powi(2);
    let law = |days| CensoredLogistic::from_moments(demand * days, variance * days + of_lead_time);
    let (holding_cost, worth, allowed_shortfall) = match objective {
        Objective::UnitsInStock => (1.0, 1.0, 1.0 - settings.target),
        Objective::ValueInStock => (settings.relative_cost, 1.0, 1.0),
        Objective::Cost => (settings.costs.holding, settings.shortage_cost, 1.0),
    };
    // Stock that expires should sell in time even if demand is a deviation below its mean.
    let sold_within = |days: f64| match settings.shelf_life.is_finite() {
        true => demand * days - (variance * days).sqrt(),
        false => demand * days,
    };
    let life = settings.shelf_life.min(LONGEST_TOP_UP);
    Prospect {
        pack: terms.pack,
        unit_cost: if settings.is_sent_from_a_depot() { 0.0 } else { settings.supply.unit_cost },
        holding_cost,
        worth,
        allowed_shortfall,
        demand,
        own_sales,
        review_period: terms.review_period,
        cover: law(terms.cover()),
        losable: (terms.shortage == Shortage::Lost).then(|| law(terms.lead_time)),
        most_held: sold_within(terms.lead_time + life),
        most_ordered: sold_within(life),
    }
}

impl Request {
    /// For a policy that `orders_at_a_level`, at the reorder point that its parameters give today.
    #[inline]
    pub fn set_state(&mut self, stock: StockAtReview, reorder_point: i64, parameters: &Parameters) {
        (self.stock, self.reorder_point, self.gap) = (stock, reorder_point, parameters.quantity);
        self.set_need();
    }

    /// The request of any policy on the day of a plan.
    pub fn today(
        settings: &Settings,
        parameters: Parameters,
        stock: Stock,
        prospect: Prospect,
    ) -> Self {
        let StockAtReview { position, on_order, .. } = stock.at_review;
        let reorder_point = parameters.projection.map_or(parameters.reorder_point, |rule| {
            let due = stock.deliveries.iter().copied();
            rule.reorder_point(position - on_order, due, settings.terms.lead_time)
        });
        let mut request = Self::new(prospect);
        request.set_state(stock.at_review, reorder_point, &parameters);
        match settings.policy {
            Policy::Reorder | Policy::OrderUpTo => {}
            Policy::OrderWindow => {
                request.needed = settings.order_window_rule(parameters).order(position)
            }
            Policy::Perishable => {
                // More stock than one order brings cannot all be of the last delivery.
                let timed_out = position <= parameters.quantity
                    && stock.days_since_delivery.is_some_and(|age| age >= parameters.timer);
                let is_due = on_order == 0 && parameters.perishable().is_due(position, timed_out);
                request.needed = if is_due { parameters.quantity } else { 0 };
            }
        }
        request
    }
}

/// The pair that makes an ERP order as the policy does.
///
/// With `moq` equal to `ioq`, one pair does that at every position of a stocked item under a
/// periodic policy. In the other cases none can, so the pair is moved until it does at today's.
/// `today` is the position and the units that are ordered at it.
pub fn min_and_max(
    settings: &Settings,
    parameters: Parameters,
    today: Option<(i64, i64)>,
) -> MinMax {
    let (min, pack) = (parameters.reorder_point, settings.terms.pack);
    let max = match settings.policy {
        _ if min == DO_NOT_STOCK => 0,
        Policy::Reorder | Policy::OrderUpTo if parameters.quantity <= pack.moq => min + pack.moq,
        // The order is rounded up from S, and the ERP's is rounded down from `max`.
        Policy::Reorder | Policy::OrderUpTo | Policy::OrderWindow => {
            parameters.starting_stock() + pack.ioq - 1
        }
        Policy::Perishable => parameters.starting_stock(),
    };
    let pair = MinMax { min, max };
    today.map_or(pair, |(position, units)| pair.reproducing(position, units, pack))
}
