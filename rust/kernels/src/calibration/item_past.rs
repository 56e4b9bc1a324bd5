//! One item, with all that its replay in calibration needs.

use std::ops::Range;

use super::groups::TargetGroups;
use super::item_policy::ItemPolicy;
use super::sample::{Cell, Weights};
use super::shortages::ShortageTable;
use crate::demand::grid::Grid;
use crate::demand::sales::History;
use crate::forecast::{Forecast, Forecasts};
use crate::policy::parameters::Policy;

#[derive(Clone, Copy)]
pub struct ItemPast<'a> {
    pub policy: &'a ItemPolicy<'a>,
    pub history: History<'a>,
    /// For a depot, those of its echelon; and those of its own sales.
    pub forecasts: &'a Forecasts,
    pub own_forecasts: &'a Forecasts,
    /// The days for which one purchase settles its shortages: its cover period, or its depot's.
    pub cover: f64,
    pub weights: &'a Weights,
    pub closures: &'a [Range<i32>],
    pub grid: Grid,
    pub item: usize,
    pub groups: &'a TargetGroups,
}

impl ItemPast<'_> {
    /// Its shelf can review itself, with one level for a whole week. Under the default policy, lead
    /// times that vary are left to `together`, which is faster for them.
    pub fn runs_by_itself(&self) -> bool {
        let settings = self.policy.settings;
        let varies = settings.policy == Policy::Reorder && settings.lead_times().is_some();
        !(varies || settings.is_ordered_in_a_group() || self.policy.varies_by_review())
    }

    /// Where its week is added to a table, and what it counts for there.
    #[inline(always)]
    pub fn cell(&self, week: usize, forecast: &Forecast) -> Cell {
        Cell { week, group: self.groups.of(self.item, forecast), weight: self.weights.at(week) }
    }

    /// `freaks` are the days by which each was known, and their units.
    pub fn count_freaks(self, table: &mut ShortageTable, freaks: impl Iterator<Item = (i32, f64)>) {
        for (known_from, units) in freaks {
            let week = self.grid.week_of(known_from - 1);
            if let Some(forecast) = self.forecasts.at(week) {
                table.add_freak(self.cell(week, forecast), units);
            }
        }
    }

    /// An item is not stocked after a first line that was a one-off, so its next sales go short at
    /// any price. They come before its first forecast, and are not replayed.
    pub fn count_sales_after_one_off(mut self, table: &mut ShortageTable, one_off: i32) {
        let Forecasts { first_week, by_week } = self.forecasts;
        let Some(forecast) = by_week.first() else { return };
        self.history.take_before(self.grid.first_day(self.grid.week_of(one_off) + 1));
        let lines = self.history.take_before(self.grid.first_day(*first_week)).observed();
        if let units @ 1.0.. = lines.map(|(_, size)| f64::from(size)).sum::<f64>() {
            table.add_freak(self.cell(first_week - 1, forecast), units);
        }
    }
}
