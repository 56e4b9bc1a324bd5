//! The ways in which a level can be set.

use std::str::FromStr;

use crate::calibration::TargetScope;
use crate::models::reorder::formulas::Formula;
use crate::outcome::{Error, Result};
use crate::policy::orders::Objective;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Method {
    /// Forecasts demand, then calibrates on a replay of the past.
    Calibrated(TargetScope),
    /// Takes demand to stay as it has been.
    Fitted(LevelSource),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum LevelSource {
    /// The policy's own model.
    Exact,
    /// The user, in the items table or in a table of levels.
    Given,
    /// One of Veldhuizen's formulas.
    Formula(Formula),
}

impl Method {
    pub fn objective(self) -> Objective {
        match self {
            Self::Calibrated(scope) => scope.objective(),
            Self::Fitted(_) => Objective::UnitsInStock,
        }
    }
}

impl FromStr for Method {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        let unknown = |_| Error::Invalid(format!("unknown method {name:?}"));
        Ok(match name {
            "auto" => Self::Calibrated(TargetScope::EachItem),
            "pooled" => Self::Calibrated(TargetScope::AllItems),
            "least_cost" => Self::Calibrated(TargetScope::Nobody),
            "exact" => Self::Fitted(LevelSource::Exact),
            "current" => Self::Fitted(LevelSource::Given),
            _ => Self::Fitted(LevelSource::Formula(name.parse().map_err(unknown)?)),
        })
    }
}
