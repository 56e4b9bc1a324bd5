//! Plans and back-tests over a catalogue, in whole days.

pub mod backtest;
pub mod levels;
pub mod plan;
pub mod settings;
