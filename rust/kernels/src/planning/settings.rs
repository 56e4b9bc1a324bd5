//! What the user asks of each item.

use std::str::FromStr;

use crate::limits;
use crate::math::round_up;
use crate::outcome::{Error, Result, require};
use crate::reorder::dials::Aim;
use crate::reorder::terms::{Terms, check_reorder_point, check_target};
use crate::reorder::thesis::Formula;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Method {
    Calibrated(Aim),
    Fitted(Rule),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Rule {
    Exact,
    Current,
    Thesis(Formula),
}

impl FromStr for Method {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        let unknown = |_| Error::Invalid(format!("unknown method {name:?}"));
        Ok(match name {
            "auto" => Self::Calibrated(Aim::EachItem),
            "pooled" => Self::Calibrated(Aim::AllItems),
            "exact" => Self::Fitted(Rule::Exact),
            "current" => Self::Fitted(Rule::Current),
            _ => Self::Fitted(Rule::Thesis(name.parse().map_err(unknown)?)),
        })
    }
}

#[derive(Clone, Copy)]
pub struct Settings {
    pub terms: Terms,
    pub target: f64,
    pub insurance: Insurance,
    /// The user's own reorder point.
    pub current: Option<i64>,
    /// For `pooled`: the item's unit cost over a typical one, and its least fill rate.
    pub relative_cost: f64,
    pub floor: Option<f64>,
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
        [Some(self.target), self.floor]
            .into_iter()
            .flatten()
            .try_for_each(|share| check_target(share).map(drop))?;
        require!(
            self.relative_cost > 0.0,
            "a relative cost must be positive, got {}",
            self.relative_cost
        );
        for days in [self.terms.review_period, self.terms.lead_time] {
            require!(
                days == f64::from(days as i32) && days <= f64::from(limits::DAYS),
                "review_period and lead_time must be whole days up to {}, got {days}",
                limits::DAYS
            );
        }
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
        let levels = [self.current, self.insurance.fixed_reorder_point];
        levels.into_iter().flatten().try_for_each(|level| check_reorder_point(level).map(drop))
    }

    pub fn review_days(&self) -> i32 {
        self.terms.review_period as i32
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
