//! Runs calibration over a catalogue, for the weeks that end on one weekday.

use super::cost_price::CostTable;
use super::echelon::depot_forecasts;
use super::groups::TargetGroups;
use super::item_past::ItemPast;
use super::item_policy::ItemPolicy;
use super::level_rule::TargetScope;
use super::price::{Calibration, calibrate};
use super::sample::{Sample, Weights};
use super::shortages::ShortageTable;
use super::{candidates, cost_candidates};
use crate::conventions::Shortage;
use crate::demand::calendar::WEEK;
use crate::demand::fit::SkuFitter;
use crate::demand::sales::Sales;
use crate::demand::windows::Windows;
use crate::forecast::{Forecaster, Forecasts};
use crate::ordering::group::Group;
use crate::outcome::Result;
use crate::parallel::batch::Batch;
use crate::parallel::tally::Tally;
use crate::policy::groups::{self, Clusters};
use crate::policy::parameters::Policy;
use crate::policy::settings::Settings;
use crate::policy::supply::{Closures, closures_of};
use crate::replay::backorders::BackorderRule;
use crate::tuning::MATURE_PERIODS;

pub struct CalibrationFit<'a> {
    settings: &'a [Settings],
    closures: Option<&'a Closures<'a>>,
    scope: TargetScope,
    sample: Sample,
    pub forecaster: Forecaster<'a>,
    /// What is known of delivery windows, if the policy makes use of them.
    windows: Option<Windows>,
    /// `[week][group]`, each with the logarithm of its price.
    calibrations: Vec<Vec<(Calibration, f64)>>,
}

/// What is worked out for a whole SKU, as far as it concerns one of its items.
struct ItemParts<'a> {
    /// For a depot, those of its echelon.
    forecasts: &'a Forecasts,
    own_forecasts: &'a Forecasts,
    backorder_rules: &'a [BackorderRule],
    weights: &'a Weights,
}

impl<'a> CalibrationFit<'a> {
    pub fn learn(
        (settings, closures): (&'a [Settings], Option<&'a Closures<'a>>),
        (sample, forecaster): (Sample, Forecaster<'a>),
        scope: TargetScope,
        groups: &TargetGroups,
        batch: &Batch,
    ) -> Result<Self> {
        let grid = forecaster.grid;
        let uses_windows = settings.iter().any(|item| item.policy == Policy::OrderWindow);
        let windows = uses_windows
            .then(|| Windows::learn(&forecaster.demand.to_serve, grid, batch))
            .transpose()?;
        let fit = Self {
            settings,
            closures,
            scope,
            sample,
            forecaster,
            windows,
            calibrations: Vec::new(),
        };
        let calibrations = match scope {
            TargetScope::Nobody => fit.by_cost(groups, batch)?,
            _ => fit.by_target(groups, batch)?,
        };
        let priced =
            |week: &Vec<Calibration>| week.iter().map(|&one| (one, one.log_price())).collect();
        Ok(Self { calibrations: calibrations.iter().map(priced).collect(), ..fit })
    }

    fn by_target(&self, groups: &TargetGroups, batch: &Batch) -> Result<Vec<Vec<Calibration>>> {
        let Forecaster { demand, grid, .. } = &self.forecaster;
        let corrected_from = self.forecaster.first_corrected_week().unwrap_or(usize::MAX);
        let period = self.sales().totals.map_or(WEEK, |periods| periods.length().max(WEEK));
        let mature_week = MATURE_PERIODS * period as usize / WEEK as usize;
        let empty = || ShortageTable::new(&groups.targets, grid.weeks, mature_week);
        let shortages = self.tally(groups, batch, empty, |table, group, members| {
            candidates::replay(group, members, table, corrected_from);
            for item in members {
                item.count_freaks(table, demand.freaks(item.item));
                if let Some(day) = demand.first_line_cut(item.item) {
                    item.count_sales_after_one_off(table, day);
                }
            }
        })?;
        Ok(calibrate(&shortages))
    }

    fn by_cost(&self, groups: &TargetGroups, batch: &Batch) -> Result<Vec<Vec<Calibration>>> {
        let empty = || CostTable::new(groups.targets.len(), self.forecaster.grid.weeks);
        let costs = self.tally(groups, batch, empty, |table, group, members| {
            cost_candidates::replay(group, members, table);
        })?;
        Ok(costs.calibrate())
    }

    /// What calibration knew of a group at the start of a week, and the logarithm of its price.
    pub fn at(&self, week: usize, group: usize) -> (Calibration, f64) {
        self.calibrations[self.forecaster.demand.known_week(week)][group]
    }

    /// The lines that are replayed.
    fn sales(&self) -> &Sales<'a> {
        &self.forecaster.demand.to_serve
    }

    /// Adds to a tally each group of the items that take part in calibration.
    fn tally<T: Tally>(
        &self,
        groups: &TargetGroups,
        batch: &Batch,
        empty: impl Fn() -> T + Sync,
        add: impl Fn(&mut T, &Group, &[ItemPast]) + Sync,
    ) -> Result<T> {
        let (sales, grid) = (self.sales(), self.forecaster.grid);
        let clusters = Clusters::new(sales, self.settings);
        batch.try_tally(clusters.jobs(), &empty, |tally, cluster| {
            let (skus, items) = (clusters.skus(cluster), clusters.items(cluster));
            let by_sku = batch.map_within((skus.len(), items.len()), |place| {
                let sku = skus[place];
                let settings = &self.settings[sales.items_of(sku)];
                let weights = self.sample.weights(&self.forecaster, (sku, self.settings), groups);
                let end = weights.iter().map(Weights::end).max().unwrap_or(0);
                let has_depot = settings.iter().any(Settings::is_depot);
                let own = self
                    .forecaster
                    .forecasts_in(sku, 0..if has_depot && end > 0 { usize::MAX } else { end });
                let of_depots = match end {
                    0 => Vec::new(),
                    _ => depot_forecasts(&self.forecaster, &own, (sku, settings), 0, false),
                };
                Ok((own.by_location, of_depots, self.backorder_rules(sku), weights))
            })?;
            let by_item = by_sku.iter().flat_map(|(all, of_depots, rules, weights)| {
                let of_item = move |(at, own_forecasts)| ItemParts {
                    forecasts: of_depots.get(at).and_then(Option::as_ref).unwrap_or(own_forecasts),
                    own_forecasts,
                    backorder_rules: rules,
                    weights: &weights[at],
                };
                all.iter().enumerate().map(of_item)
            });
            let by_item: Vec<_> = by_item.collect();
            if by_item.iter().all(|parts| parts.own_forecasts.by_week.is_empty()) {
                return Ok(());
            }
            // No stock makes up for a shelf life that is too short, so the shortages of such an
            // item must not raise the levels of others.
            let in_date = |item: &usize| self.settings[*item].share_in_date() == 1.0;
            let is_fixed = |item: &usize| {
                self.settings[*item]
                    .supply
                    .echelon
                    .is_some_and(|own| own.is_depot && !own.is_calibrated)
            };
            let taking_part: Vec<_> =
                items.iter().copied().filter(|item| in_date(item) && !is_fixed(item)).collect();
            let split = groups::split(&taking_part, self.settings, self.scope.objective());
            batch.tally_within((split.len(), items.len()), (tally, &empty), |tally, place| {
                batch.check()?;
                let group = &split[place];
                let of = |item: usize| &by_item[items.partition_point(|&other| other < item)];
                let policies: Vec<_> = group
                    .items
                    .iter()
                    .map(|&item| self.policy(item, of(item).backorder_rules))
                    .collect();
                let member = |(&item, policy)| ItemPast {
                    policy,
                    history: sales.history(item),
                    forecasts: of(item).forecasts,
                    own_forecasts: of(item).own_forecasts,
                    weights: of(item).weights,
                    cover: ItemPolicy::cover(policy),
                    closures: closures_of(self.closures, item),
                    grid,
                    item,
                    groups,
                };
                let mut members: Vec<_> = group.items.iter().zip(&policies).map(member).collect();
                for (depot, shops) in &group.depots {
                    shops.iter().for_each(|&shop| members[shop].cover = policies[*depot].cover());
                }
                add(tally, group, &members);
                Ok(())
            })
        })
    }

    pub fn policy<'p>(&'p self, item: usize, rules: &'p [BackorderRule]) -> ItemPolicy<'p> {
        let settings = &self.settings[item];
        let by_week =
            |windows: &Windows| windows.by_week(self.sales().history(item), settings.spans());
        let exposures = self.windows.as_ref().map(by_week).unwrap_or_default();
        let weekdays = settings.is_reviewed_within_weeks().then(|| self.forecaster.weekdays(item));
        ItemPolicy::new(settings, self.scope, rules, exposures, weekdays.unwrap_or_default())
    }

    /// Which short lines wait, in each week. Empty unless back-ordering is conditional, where that
    /// depends on the SKU's line sizes so far.
    pub fn backorder_rules(&self, sku: usize) -> Vec<BackorderRule> {
        let (items, grid) = (&self.settings[self.sales().items_of(sku)], self.forecaster.grid);
        if items.iter().all(|item| item.terms.shortage != Shortage::Conditional) {
            return Vec::new();
        }
        let mut fitter = SkuFitter::new(self.sales(), sku);
        let in_week = |week| {
            fitter.read_until(grid.first_day(week));
            BackorderRule::new(Shortage::Conditional, || fitter.sizes())
        };
        (0..=grid.weeks).map(in_week).collect()
    }
}
