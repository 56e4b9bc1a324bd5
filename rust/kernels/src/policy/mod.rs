//! One interface to the models that a catalogue can be planned under, in whole days.

pub mod equivalent_item;
pub mod groups;
pub mod orders;
pub mod parameters;
pub mod settings;
pub mod shelves;
pub mod stationary;
pub mod supply;
