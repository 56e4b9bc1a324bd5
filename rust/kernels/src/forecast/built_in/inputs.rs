//! What the forecast's network is told of an item at the start of a week.
//!
//! Units enter only as ratios to the item's scale, so the forecast scales with the unit.

use std::ops::Range;

use super::catalogue::Catalogue;
use super::peers::{self, PeerIndex, Ratios};
use super::residuals::{self, Residuals};
use super::season::{Horizon, Season, share_on_file};
use super::series::{Series, Span};
use super::smoothed::{MONTH, QUARTER, QUICK, SLOW, Smoothed};
use super::weeks::ItemWeeks;
use crate::demand::calendar::WEEK;
use crate::demand::sizes::SizeMoments;
use crate::forecast::spans::Spans;
use crate::math::smoothing::{decay, discount_and_add, saturated};
use crate::math::vectors::lanes;
use crate::tuning::{AMPLE_WEIGHT, CATALOGUE_HALF_LIFE, HALF_LIVES, SEASONAL_RISE};

/// The first inputs are views of weekly demand, which the forecast is a weighted sum of.
pub const VIEWS: usize = 10;
/// The places of those of the latest weeks, of a year ago, and of one-offs.
pub const PRESENT_VIEWS: Range<usize> = 0..6;
pub const LAST_YEARS_VIEWS: Range<usize> = 6..8;
pub const EXCESS: usize = 9;
/// The places of the weekly variance, and of the variance over the mean that lines alone give.
pub const VARIANCE: usize = VIEWS;
pub const LINE: usize = VIEWS + 1;
/// The places of the three latest weeks, and of those before this time last year.
pub const LATEST_WEEKS: Range<usize> = 12..15;
pub const BEFORE: usize = 25;
/// The places of the weeks for which the item has been observed, and of the days in a total.
pub const AGE: usize = 42;
pub const PERIOD: usize = 46;
/// The place of the catalogue's rise into the cover period, a year ago.
pub const PEERS_RISE: usize = POSITIVE - 2 * peers::RATIOS + 5;
/// That of its rate at the end of that period, over the whole of it.
pub const PEERS_ON_ARRIVAL: usize = PEERS_RISE + 2;
/// So many of the inputs are positive, and go into the network as logarithms.
pub const POSITIVE: usize = 74;
pub const INPUTS: usize = 94;

#[derive(Clone)]
pub struct Inputs {
    pub values: [f32; INPUTS],
    /// Units a week.
    pub scale: f64,
    /// Of the item's own lines. Period totals are lines of one unit each.
    pub sizes: SizeMoments,
    /// It has stopped selling, and no season is due.
    pub dormant: bool,
    /// Units a week, of the average item of the catalogue.
    pub typical_demand: f64,
}

/// What a SKU's locations have in common.
pub struct SkuPeers {
    /// By the start of this week, a second location has sold.
    from: usize,
    index: PeerIndex,
    /// At the start of each week: a location's weekly units, and the size of the line that a unit
    /// is in.
    means: Vec<[f64; 2]>,
}

/// All that an item's inputs are made from, besides its own weeks.
#[derive(Clone, Copy)]
pub struct Surroundings<'a> {
    pub catalogue: &'a Catalogue,
    /// The catalogue's ratios by week at the item's usual horizon, if they are at hand.
    pub usual: Option<&'a (Horizon, Vec<Ratios>)>,
    /// None if the SKU has sold at one location alone.
    pub sku: Option<&'a SkuPeers>,
    pub spans: &'a Spans,
    /// The days in a period of the totals, or 1.
    pub period: f64,
}

impl SkuPeers {
    pub fn new<'a>(
        locations: impl Iterator<Item = &'a ItemWeeks> + Clone,
        weeks: usize,
    ) -> Option<Self> {
        let mut firsts: Vec<_> = locations.clone().map(|item| item.first).collect();
        firsts.sort_unstable();
        let from = firsts.get(1)? + 1;
        let (mut terms, mut sizes) = (vec![[0.0; 3]; weeks], vec![[0.0; 3]; weeks]);
        for item in locations {
            peers::terms(item, |week, own| discount_and_add(&mut terms[week], 1.0, own));
            for (sums, week) in sizes[item.first..].iter_mut().zip(&item.weeks) {
                discount_and_add(sums, 1.0, [week.observed, week.sizes[1], week.sizes[2]]);
            }
        }
        let (mut recent, keep) = ([0.0; 3], decay(CATALOGUE_HALF_LIFE));
        let in_week = |sums| {
            discount_and_add(&mut recent, keep, sums);
            [recent[1] / recent[0], recent[2] / recent[1]]
        };
        let means = std::iter::once([1.0; 2]).chain(sizes.into_iter().map(in_week)).collect();
        Some(Self { from, index: PeerIndex::new(terms.into_iter()), means })
    }
}

/// Hands over the item's inputs at the start of each of the `wanted` weeks of the grid.
#[inline(always)]
pub fn walk(
    item: &ItemWeeks,
    around: Surroundings,
    wanted: Range<usize>,
    mut take: impl FnMut(Inputs, Horizon),
) {
    let (units, keep) = (Series::of_units(item), decay(HALF_LIVES[SLOW]));
    let (mut smoothed, mut residuals) = (Smoothed::new(), Residuals::default());
    for (past, week) in (item.first..wanted.end - 1).zip(&item.weeks) {
        residuals.add(keep, residuals::of_week(&smoothed, week, &units, past as f64, item.totals));
        smoothed.add(week);
        if past + 1 >= wanted.start {
            let horizon = Horizon::new(around.spans.of_week(past + 1));
            take(
                inputs(item, (&smoothed, &residuals, &units), around, (past + 1, horizon)),
                horizon,
            );
        }
    }
}

#[inline(always)]
fn inputs(
    item: &ItemWeeks,
    (own, residuals, units): (&Smoothed, &Residuals, &Series),
    Surroundings { catalogue, usual, sku, period, .. }: Surroundings,
    (week, horizon): (usize, Horizon),
) -> Inputs {
    let (now, sku) = (week as f64, sku.filter(|sku| week >= sku.from));
    let scale = 0.5 * (own.units[QUARTER] + own.units[SLOW]);
    let (last_on_file, earlier_on_file) = (
        share_on_file(1.0, item.first, now, horizon),
        share_on_file(2.0, item.first, now, horizon),
    );
    // A year that is not on file is taken to have been like the present.
    let present = own.units[QUARTER];
    let means = |season: Season| {
        let Season { coming, around, before, served, after } = season;
        let coming = coming.mean_or(present);
        let mean = |span: Span| span.mean_or(coming);
        [coming, mean(around), mean(before), mean(served), mean(after)]
    };
    let [coming, around, before, served, after] = match last_on_file {
        0.0 => [present; 5],
        _ => means(Season::years_ago(1.0, units, now, horizon)),
    };
    let [earlier_coming, _, earlier_before, earlier_served, earlier_after] = match earlier_on_file {
        0.0 => [present; 5],
        _ => means(Season::earlier(units, now, horizon)),
    };
    let [count, sum, squares, cubes, roots] = own.sizes;
    let ([excess, excess_square], size) = (own.excess(SLOW), sum / count);
    let (catalogue_weight, catalogue_residuals) = catalogue.residuals[week];

    let mut values = Row { values: [0.0; INPUTS], filled: 0 };
    let relative = |units: f64| units / scale;
    values.add(own.units.map(relative));
    values.add(
        [
            own.roots[QUARTER].powi(2),
            own.lines[MONTH] * size,
            coming,
            around,
            earlier_coming,
            excess,
        ]
        .map(relative),
    );
    values.add([(own.variance(SLOW) + excess_square) / (scale * scale)]);
    values.add(
        [
            if item.totals { 1.0 } else { own.line() },
            own.latest[0],
            own.latest[1],
            own.latest[2],
            own.roots[MONTH].powi(2),
            own.roots[SLOW].powi(2),
            own.variance(MONTH).sqrt(),
            own.variance(QUARTER).sqrt(),
            own.variance(SLOW).sqrt(),
            own.steps[QUARTER].sqrt(),
            own.largest[QUARTER],
            own.largest[SLOW],
            own.excess(MONTH)[0],
            excess_square.sqrt(),
            before,
            served,
            after,
            earlier_before,
            earlier_served,
            earlier_after,
        ]
        .map(relative),
    );
    values.add([
        own.lines[QUARTER],
        own.lines[QUICK] / own.lines[QUARTER],
        own.lines[SLOW] / own.lines[QUARTER],
        count,
        own.line() / size,
        cubes * sum / (squares * squares),
        roots * roots / (count * sum),
        sku.map_or(1.0, |sku| sku.means[week][0] / scale),
        sku.map_or(1.0, |sku| sku.means[week][1] / own.line()),
        1.0 + own.silence,
        1.0 + own.missed_weeks(),
        own.age,
        now - item.weeks_before_file,
        1.0 + (item.first as f64 - item.weeks_before_file).max(0.0),
        horizon.cover,
        period,
        1.0 + saturated(catalogue_weight, 10.0 * AMPLE_WEIGHT),
    ]);
    values.add(match usual {
        Some((known, by_week)) if *known == horizon => by_week[week],
        _ => catalogue.index.ratios(week, horizon),
    });
    values.add(sku.map_or([1.0; peers::RATIOS], |sku| sku.index.ratios(week, horizon)));
    debug_assert_eq!(values.filled, POSITIVE);
    values.add([
        own.selling[MONTH],
        own.selling[SLOW],
        f64::from(u8::from(item.totals)),
        last_on_file,
        earlier_on_file,
        share_on_file(1.0, 0, now, horizon),
    ]);
    values.add(residuals.summaries());
    values.add(catalogue_residuals);
    debug_assert_eq!(values.filled, INPUTS);
    Inputs {
        values: values.values,
        scale,
        sizes: lanes(
            |order| if item.totals { 1.0 } else { (own.sizes[order + 1] / count).max(1.0) },
        ),
        typical_demand: catalogue.typical_demands[week],
        // Only a rise counts as a season. What sold just before this time last year has not come back.
        dormant: own.has_stopped(period / f64::from(WEEK))
            && (last_on_file == 0.0 || coming <= SEASONAL_RISE * before),
    }
}

struct Row {
    values: [f32; INPUTS],
    filled: usize,
}

impl Row {
    #[inline(always)]
    fn add<const N: usize>(&mut self, values: [f64; N]) {
        self.values[self.filled..self.filled + N].copy_from_slice(&values.map(|one| one as f32));
        self.filled += N;
    }
}
