//! What an item's policy orders today.

use super::parameters::{Parameters, Policy};
use super::settings::Settings;

#[derive(Clone, Copy)]
pub struct Stock {
    /// On hand and on order, less what is owed.
    pub position: i64,
    pub on_order: i64,
    pub days_since_delivery: Option<f64>,
}

pub fn order_now(settings: &Settings, parameters: Parameters, stock: Stock) -> i64 {
    match settings.policy {
        Policy::Reorder | Policy::OrderUpTo => {
            settings.terms.pack.order(stock.position, parameters.reorder_point)
        }
        Policy::OrderWindow => settings.order_window_rule(parameters).order(stock.position),
        Policy::Perishable => {
            // More stock than one order brings cannot all be of the last delivery.
            let one_batch = stock.position <= parameters.quantity;
            let timed_out =
                one_batch && stock.days_since_delivery.is_some_and(|age| age >= parameters.timer);
            let due =
                stock.on_order == 0 && parameters.perishable().is_due(stock.position, timed_out);
            if due { parameters.quantity } else { 0 }
        }
    }
}
