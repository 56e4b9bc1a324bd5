//! Plans and back-tests over a catalogue, in whole days.

pub mod backtest;
mod calibrated;
mod fitted;
pub mod levels;
pub mod plan;
pub mod settings;
