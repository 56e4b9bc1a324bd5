//! What every method works from.

use crate::demand::sales::Sales;
use crate::outcome::{Result, require};
use crate::parallel::batch::Batch;
use crate::policy::settings::Settings;

#[derive(Clone, Copy)]
pub struct Inputs<'a> {
    pub sales: &'a Sales<'a>,
    /// By item.
    pub settings: &'a [Settings],
    pub batch: &'a Batch<'a>,
}

impl Inputs<'_> {
    pub fn check(&self) -> Result<()> {
        require!(
            self.settings.len() == self.sales.item_count(),
            "every item must have its settings"
        );
        self.settings.iter().try_for_each(Settings::check)
    }
}
