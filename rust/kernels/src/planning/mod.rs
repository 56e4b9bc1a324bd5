//! Plans and back-tests over a catalogue, in whole days.

pub mod backtest;
mod calibrated;
pub mod demand_view;
pub mod examples;
pub mod expectation;
mod fitted;
mod fitted_depot;
mod group_member;
pub mod inputs;
pub mod item_replay;
pub mod level;
pub mod method;
pub mod plan;
mod planner;
pub mod protocol;
pub mod rule;
pub mod shortlist;
pub mod todays_orders;
pub mod trace;
