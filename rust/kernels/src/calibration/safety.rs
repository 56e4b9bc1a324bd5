//! Reads from the shortage table where on its grid the safety parameter should be in each week.

use super::shortages::{ShortageTable, Shortages};
use super::{GRID_POINTS, MATURE_WEEK};
use crate::demand::calendar::WEEK;
use crate::math::smoothing::decay;
use crate::parallel::exact_sum::ExactSums;

/// Shortages are remembered over a long and a short run. Each has a half-life in weeks, and the
/// sample size at which it gets half the weight. The sample size is the number of item-weeks that
/// the target allows to go short. A small catalogue thus leans on its whole history, and a large
/// one follows the last few months.
const MEMORIES: [(f64, f64); 2] = [(52.0, 0.3), (13.0, 3.0)];
/// Past shortage beyond the target, or below it, is made up for over this many weeks.
const PAYBACK_WEEKS: f64 = 10.0;
/// To do so, calibration aims at a multiple of the allowed shortfall that lies in this range.
const SHORTFALL_MULTIPLES: (f64, f64) = (0.6, 1.6);
/// No more stock is added once the shortage is within this factor of the best candidate's.
const DIMINISHING_RETURNS: f64 = 1.2;

/// How much replayed history a calibration rests on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum SampleSize {
    /// Under four replayed weeks.
    TooSmall,
    /// Too few shortages to measure the fill rate to within about a third of its shortfall.
    Small,
    Ample,
}

/// What the replay says of one group at the start of one week.
#[derive(Clone, Copy, Debug)]
pub struct Calibration {
    /// On the grid of the safety parameter.
    pub position: f64,
    /// Of all groups together, which is what a group falls back on.
    pub sample: SampleSize,
    /// Of the group alone.
    pub group_sample: SampleSize,
    /// Even the highest candidate has missed the target, lately and in the long run.
    pub unreachable: bool,
    pub shortfall: ReplayedShortfall,
}

/// The share of demand that the replay expects to go short at the calibrated position.
#[derive(Clone, Copy, Debug, Default)]
pub struct ReplayedShortfall {
    pub share: f64,
    /// From 0 to 1: how far to believe this, and not the forecast alone.
    pub weight: f64,
}

/// The calibrations of the first pass, and how they did when replayed.
pub struct FirstPass<'a> {
    pub calibrations: &'a [Vec<Calibration>],
    /// Units demanded and short, by week and then group.
    pub outcomes: &'a ExactSums<2>,
}

/// `[week][group]`, for the start of each week and the end of the last. Each uses only the weeks
/// before it.
pub fn calibrate(table: &ShortageTable, first_pass: Option<FirstPass>) -> Vec<Vec<Calibration>> {
    let (mut overall, mut records) =
        (Record::default(), vec![Record::default(); table.targets.len()]);
    let mut by_week: Vec<Vec<Calibration>> = Vec::with_capacity(table.weeks + 1);
    for week in 0..=table.weeks {
        let calibrate_group = |(group, record): (usize, &Record)| {
            let (predicted, allowed) = table.predicted(week, group);
            let by_forecast = position_for(&predicted, allowed);
            // A group's prior is the position that all groups together need, as far as the other
            // groups have had demand. Its own shortages must not count twice.
            let shared = overall.calibration(by_forecast);
            let others =
                1.0 - record.memories[0].demanded / overall.memories[0].demanded.max(1e-50);
            let prior = by_forecast + (shared.position - by_forecast) * others.clamp(0.0, 1.0);
            Calibration { sample: shared.sample, ..record.calibration(prior) }
        };
        by_week.push(records.iter().enumerate().map(calibrate_group).collect());
        let mut all = Shortages::default();
        for (group, record) in records.iter_mut().enumerate() {
            let replayed = table.replayed(week, group);
            // A week's shortages were settled by the orders of about a cover period before its end.
            let lag = (replayed.cover / replayed.demanded / f64::from(WEEK) - 0.5) as usize;
            let ordered_in = week.saturating_sub(lag).max(MATURE_WEEK);
            let short_under = |calibrations: &[Vec<Calibration>]| {
                short_at(&replayed.short, calibrations[ordered_in][group].position)
            };
            let excess = match &first_pass {
                _ if week < MATURE_WEEK => 0.0,
                None => short_under(&by_week) - replayed.allowed,
                Some(FirstPass { calibrations, outcomes }) => {
                    // The first pass was replayed. The candidates estimate what has changed since.
                    let [demanded, short] = outcomes.get(week * table.targets.len() + group);
                    let change = short_under(&by_week) - short_under(calibrations);
                    short + change - demanded * (1.0 - table.targets[group])
                }
            };
            record.add(&replayed, excess);
            all.discount_and_add(1.0, &replayed);
        }
        overall.add(&all, 0.0);
    }
    by_week
}

/// One group's shortages so far.
#[derive(Clone, Copy, Default)]
struct Record {
    memories: [Shortages; MEMORIES.len()],
    /// The number of weeks with demand.
    weeks: usize,
    /// The same, discounted like the short memory.
    recent_weeks: f64,
    /// The units that the calibrated positions left short, less those that the target allowed.
    excess_shortage: f64,
}

impl Record {
    fn add(&mut self, week: &Shortages, excess: f64) {
        self.excess_shortage = decay(MEMORIES[0].0) * self.excess_shortage + excess;
        if week.demanded == 0.0 {
            return;
        }
        for (memory, (half_life, _)) in self.memories.iter_mut().zip(MEMORIES) {
            memory.discount_and_add(decay(half_life), week);
        }
        self.weeks += 1;
        self.recent_weeks = decay(MEMORIES[1].0) * self.recent_weeks + 1.0;
    }

    /// Moves from the `prior` position towards the one at which each memory met the target.
    fn calibration(&self, prior: f64) -> Calibration {
        let mut position = prior;
        if self.weeks == 0 {
            let (sample, shortfall) = (SampleSize::TooSmall, ReplayedShortfall::default());
            return Calibration {
                position,
                sample,
                group_sample: sample,
                unreachable: false,
                shortfall,
            };
        }
        let [long_run, recent] = &self.memories;
        let weekly_allowance = recent.allowed / self.recent_weeks;
        let multiple = (1.0 - self.excess_shortage / (PAYBACK_WEEKS * weekly_allowance))
            .clamp(SHORTFALL_MULTIPLES.0, SHORTFALL_MULTIPLES.1);
        let weights: [f64; 2] = std::array::from_fn(|index| {
            let sample = allowed_misses(&self.memories[index]);
            sample / (sample + MEMORIES[index].1)
        });
        for (memory, weight) in self.memories.iter().zip(weights) {
            position +=
                weight * (position_for(&memory.short, multiple * memory.allowed) - position);
        }
        let [long_short, recent_short] =
            self.memories.map(|memory| short_at(&memory.short, position) / memory.demanded);
        // About half of an excess shortage is lasting bias, which `multiple` cancels; the rest was
        // luck. Hence the square root.
        let share = (long_short + weights[1] * (recent_short - long_short)) / multiple.sqrt();
        let missed_at_the_top = |memory: &Shortages| memory.short[GRID_POINTS - 1] > memory.allowed;
        let sample = match self.weeks {
            ..4 => SampleSize::TooSmall,
            _ if allowed_misses(long_run) < 10.0 => SampleSize::Small,
            _ => SampleSize::Ample,
        };
        Calibration {
            position,
            sample,
            group_sample: sample,
            unreachable: self.weeks >= 4 && self.memories.iter().all(missed_at_the_top),
            shortfall: ReplayedShortfall { share: share.min(1.0), weight: weights[0] },
        }
    }
}

/// The effective number of item-weeks, times the share of demand that may go short.
fn allowed_misses(memory: &Shortages) -> f64 {
    memory.demanded * memory.allowed / memory.squares
}

/// Shortages fall about geometrically from one grid point to the next, so they are interpolated on
/// a log scale. Adding this offset first lets them fall to zero.
fn offset(higher: f64) -> f64 {
    0.1 * higher + 1e-9
}

/// The shortage at a position between two grid points.
fn short_at(short: &[f64; GRID_POINTS], position: f64) -> f64 {
    let point = (position as usize).min(GRID_POINTS - 2);
    let offset = offset(short[point]);
    let (low, high) = (short[point] + offset, short[point + 1] + offset);
    (low * (high / low).powf(position - point as f64) - offset).max(0.0)
}

/// The lowest position whose shortage is within `allowed`, or as near as is worth going.
fn position_for(short: &[f64; GRID_POINTS], allowed: f64) -> f64 {
    let allowed =
        allowed.max(DIMINISHING_RETURNS * short.iter().copied().fold(f64::INFINITY, f64::min));
    let Some(point) =
        short.iter().position(|&units| units <= allowed).and_then(|first| first.checked_sub(1))
    else {
        return 0.0;
    };
    let offset = offset(short[point]);
    let fall_to = |units: f64| ((short[point] + offset) / (units + offset)).ln();
    point as f64 + fall_to(allowed) / fall_to(short[point + 1]).max(1e-300)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A thousand items a week, whose shortage halves with each grid point down to a floor.
    fn last_calibration(target: f64, floor: i64) -> Calibration {
        let targets = [target];
        let mut table = ShortageTable::new(&targets, 30);
        let short = std::array::from_fn(|point| ((1 << (19 - point)) + floor) as f64);
        (0..30_000).for_each(|entry| table.add_replayed(entry / 1000, 0, 1 << 20, short, 14.0));
        calibrate(&table, None)[30][0]
    }

    #[test]
    fn the_position_is_where_the_target_is_met() {
        let found = last_calibration(1.0 - 1.0 / 32.0, 0);
        assert!((found.position - 4.0).abs() < 0.01, "{found:?}");
        assert!((found.shortfall.share * 32.0 - 1.0).abs() < 0.01);
        assert_eq!((found.sample, found.unreachable), (SampleSize::Ample, false));
    }

    #[test]
    fn an_unreachable_target_is_not_chased_to_the_top() {
        let found = last_calibration(0.99, 1 << 15);
        assert!(found.unreachable && found.position < 7.0, "{found:?}");
    }

    #[test]
    fn with_no_record_the_position_follows_the_forecast() {
        let mut table = ShortageTable::new(&[0.875], 3);
        table.add_predicted(3, 0, 10.0, std::array::from_fn(|point| 0.5_f64.powi(point as i32)));
        let found = calibrate(&table, None)[3][0];
        assert!((found.position - 3.0).abs() < 1e-6 && found.sample == SampleSize::TooSmall);
    }
}
