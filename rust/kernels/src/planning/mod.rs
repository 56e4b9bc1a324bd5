//! Plans and back-tests over a catalogue, in whole days.

pub mod backtest;
mod calibrated;
mod dialled;
mod fitted;
pub mod levels;
pub mod orders;
pub mod plan;
pub mod policy;
pub mod settings;
mod shelves;
mod stand_in;
mod steady;
pub mod watch;
