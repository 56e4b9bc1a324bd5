//! Reads from the shortage table where on its grid the shortage price should be in each week.

use super::shortages::{ShortageTable, Shortages};
use super::{GRID_POINTS, log_price_at, position_of};
use crate::demand::calendar::WEEK;
use crate::math::smoothing::{decay, discount_and_add, shrunk};
use crate::tuning::{
    AIMS, CEILING_MARGIN, CEILING_RISE, DIMINISHING_RETURNS, EARLY_DISCOUNT, LARGEST_WEEK,
    LOW_LOG_PRICE, MISSES_IN_A_WEEK, PAYBACK, REPLAY_HALF_LIFE, STEADYING_WEEKS, STEP_DOWN, STEPS,
    WEIGHT_OF_PRIOR,
};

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
    /// On the grid of shortage prices.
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

impl Calibration {
    pub fn log_price(&self) -> f64 {
        log_price_at(self.position)
    }
}

/// `[week][group]`, for the start of each week and the end of the last. Each uses only the weeks
/// before it.
pub fn calibrate(table: &ShortageTable) -> Vec<Vec<Calibration>> {
    let (mut overall, mut records) =
        (Record::default(), vec![Record::default(); table.targets.len()]);
    let mut by_week: Vec<Vec<Calibration>> = Vec::with_capacity(table.weeks + 1);
    for week in 0..=table.weeks {
        let positions = positions(table, week, &records, by_week.last());
        let of_group = |(record, position): (&Record, f64)| Calibration {
            sample: overall.sample(),
            ..record.calibration(position)
        };
        by_week.push(records.iter().zip(positions).map(of_group).collect());
        let (mut all, is_early) = (Shortages::default(), week < 2 * table.mature_week);
        for (group, record) in records.iter_mut().enumerate() {
            let replayed = table.replayed(week, group);
            // A week's shortages were settled by the orders of about a cover period before its end.
            let lag = (replayed.cover / replayed.demanded / f64::from(WEEK) - 0.5) as usize;
            let outcome = if week < table.mature_week {
                [0.0; 2]
            } else {
                let in_force =
                    by_week[week.saturating_sub(lag).max(table.mature_week)][group].position;
                [short_at(&replayed.short, in_force), replayed.allowed]
            };
            record.add(is_early, &replayed, outcome);
            all.discount_and_add(1.0, &replayed);
        }
        overall.add(is_early, &all, [0.0; 2]);
    }
    by_week
}

/// Each group's position at the start of a week, given the calibrations of the week before.
fn positions(
    table: &ShortageTable,
    week: usize,
    records: &[Record],
    before: Option<&Vec<Calibration>>,
) -> Vec<f64> {
    let evidence_of = |(record, &target): (&Record, _)| record.evidence(prior(table, week, target));
    let evidence: Vec<_> = records.iter().zip(table.targets).map(evidence_of).collect();
    let weights: f64 = evidence.iter().map(|one| one.weight).sum();
    let gaps: f64 = evidence.iter().map(|one| one.weight * one.gap).sum();
    let mut positions = Vec::with_capacity(records.len());
    for (group, (record, Evidence { prior, gap, weight })) in
        records.iter().zip(evidence).enumerate()
    {
        // As far as a group has no evidence of its own, it takes that of the others.
        let of_others = shrunk(gaps - weight * gap, weights - weight, 0.0, WEIGHT_OF_PRIOR);
        let wanted = prior + shrunk(weight * gap, weight, of_others, WEIGHT_OF_PRIOR);
        // Until a user's forecasts have a record, they get the price of the built-in ones.
        let follows = group > 0 && table.targets[group - 1] == table.targets[group];
        positions.push(match before {
            _ if follows && record.weeks == 0 => positions[group - 1],
            Some(before) if week > table.mature_week => record.step(before[group].position, wanted),
            _ => wanted,
        });
    }
    positions
}

/// The position at which the forecasts alone expect to meet the target.
///
/// The doubt of a file's first weeks will pass, and stock that was bought for it would stay. So
/// there is a ceiling, which lifts as the file grows.
fn prior(table: &ShortageTable, week: usize, target: f64) -> f64 {
    let Shortages { demanded, allowed, cover, short, .. } = table.predicted(week, target);
    let fortnights = if demanded > 0.0 { cover / demanded / f64::from(2 * WEEK) } else { 1.0 };
    let price = target / (1.0 - target) * fortnights;
    let ceiling = position_of(price.ln() + CEILING_MARGIN + week as f64 * CEILING_RISE);
    if demanded > 0.0 { position_for(&short, allowed).min(ceiling) } else { ceiling }
}

/// What a group's own replay says.
#[derive(Clone, Copy)]
struct Evidence {
    prior: f64,
    /// From the prior to the position at which the replay met its aim.
    gap: f64,
    /// In weeks of a large catalogue.
    weight: f64,
}

/// One group's weeks so far, as discounted sums.
#[derive(Clone, Copy, Default)]
struct Record {
    replayed: Shortages,
    /// The same shortages, with a limit on what any one week counts for.
    limited: [f64; GRID_POINTS],
    /// The units that the calibrated prices left short, and those that the target allowed.
    outcomes: [f64; 2],
    /// The number of weeks with demand, and their weight.
    weeks: usize,
    weight: f64,
}

impl Record {
    fn add(&mut self, is_early: bool, replayed: &Shortages, outcome: [f64; 2]) {
        if replayed.demanded == 0.0 {
            return;
        }
        // Early forecasts are poorer than those that the price is for.
        let keep = decay(REPLAY_HALF_LIFE) * if is_early { EARLY_DISCOUNT } else { 1.0 };
        self.replayed.discount_and_add(keep, replayed);
        self.weeks += 1;
        self.weight = keep * self.weight + 1.0;
        // In a small catalogue, one ordinary miss is many weeks' allowance.
        let weekly = self.replayed.allowed / self.weight;
        let limit = LARGEST_WEEK * (weekly + self.replayed.size_of_a_miss());
        discount_and_add(&mut self.limited, keep, replayed.short.map(|units| units.min(limit)));
        // Nobody can stock for a freak, but customers went short. Each counts as one usual miss.
        let ([freaks, units], [short, allowed]) = (replayed.freaks, outcome);
        let of_freaks =
            if allowed > 0.0 { units.min(freaks * self.replayed.size_of_a_miss()) } else { 0.0 };
        discount_and_add(&mut self.outcomes, decay(REPLAY_HALF_LIFE), [short + of_freaks, allowed]);
    }

    fn evidence(&self, prior: f64) -> Evidence {
        if self.weeks == 0 {
            return Evidence { prior, gap: 0.0, weight: 0.0 };
        }
        let ([short, allowed], weekly) = (self.outcomes, self.replayed.allowed / self.weight);
        let excess = (short - allowed) / (allowed + STEADYING_WEEKS * weekly);
        let lowest = AIMS.0.powf(haste(position_for(&self.limited, self.replayed.allowed)));
        let aim = self.replayed.allowed * (-PAYBACK * excess).exp().clamp(lowest, AIMS.1);
        let least = self.limited.iter().copied().fold(f64::INFINITY, f64::min);
        let position = position_for(&self.limited, aim.max(DIMINISHING_RETURNS * least));
        let misses = self.replayed.allowed / self.replayed.size_of_a_miss();
        let weight = 1.0 / (1.0 / self.weight + MISSES_IN_A_WEEK / misses);
        // Shelves start full, so the first weeks show too few shortages at any price.
        Evidence { prior, gap: (position - prior).max(-self.weight), weight }
    }

    /// Stock that a high price has bought outlasts it, so the price rises slowly.
    fn step(&self, before: f64, wanted: f64) -> f64 {
        if self.weeks <= 4 {
            return wanted;
        }
        let most = haste(before) * (STEPS.0 + STEPS.1 / self.weeks as f64);
        wanted.clamp(before - STEP_DOWN * most, before + most)
    }

    fn sample(&self) -> SampleSize {
        match self.weeks {
            ..4 => SampleSize::TooSmall,
            _ if allowed_misses(&self.replayed) < 10.0 => SampleSize::Small,
            _ => SampleSize::Ample,
        }
    }

    fn calibration(&self, position: f64) -> Calibration {
        let (sample, replayed) = (self.sample(), &self.replayed);
        let position = position.clamp(0.0, (GRID_POINTS - 1) as f64);
        let mut shortfall = ReplayedShortfall::default();
        if self.weeks > 0 {
            let misses = allowed_misses(replayed);
            let share = short_at(&replayed.short, position) / replayed.demanded;
            shortfall =
                ReplayedShortfall { share: share.min(1.0), weight: misses / (misses + 0.3) };
        }
        let unreachable =
            sample != SampleSize::TooSmall && replayed.short[GRID_POINTS - 1] > replayed.allowed;
        Calibration { position, sample, group_sample: sample, unreachable, shortfall }
    }
}

/// At a low price stock soon sells, so the price may move further and faster.
fn haste(position: f64) -> f64 {
    1.0 + (LOW_LOG_PRICE - log_price_at(position)).max(0.0)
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

/// The lowest position whose shortage is within `allowed`, or else the highest.
fn position_for(short: &[f64; GRID_POINTS], allowed: f64) -> f64 {
    let point = match short.iter().position(|&units| units <= allowed) {
        Some(0) => return 0.0,
        Some(first) => first - 1,
        None => return (GRID_POINTS - 1) as f64,
    };
    let offset = offset(short[point]);
    let fall_to = |units: f64| ((short[point] + offset) / (units + offset)).ln();
    point as f64 + fall_to(allowed) / fall_to(short[point + 1]).max(1e-300)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::calibration::sample::Cell;

    fn cell(week: usize) -> Cell {
        Cell { week, group: 0, weight: 1 }
    }

    const WEEKS: usize = 200;

    /// A thousand items a week, whose shortage halves with each grid point down to a floor. It is
    /// `shock` times as large in the week 150.
    fn calibrations(target: f64, floor: f64, shock: f64) -> Vec<Calibration> {
        let targets = [target];
        let mut table = ShortageTable::new(&targets, WEEKS, 8);
        let shares: [f64; GRID_POINTS] =
            std::array::from_fn(|point| 0.5_f64.powi(point as i32 + 1));
        for week in 0..=WEEKS {
            table.add_predicted(cell(week), 1.0, shares.map(|share| 4.0 * share), 14.0);
            let factor = if week == 150 { shock } else { 1.0 };
            let short = shares.map(|share| (1e6 * (share + floor) * factor).min(1e6));
            (0..1000).for_each(|_| table.add_replayed(cell(week), (1_000_000, 5e5), short, 14.0));
        }
        calibrate(&table).into_iter().map(|groups| groups[0]).collect()
    }

    #[test]
    fn the_position_is_where_the_replay_met_the_target_and_not_where_the_forecast_expected_to() {
        let found = calibrations(1.0 - 1.0 / 256.0, 0.0, 1.0)[WEEKS];
        assert!((found.position - 7.0).abs() < 0.05, "{found:?}");
        assert!((found.shortfall.share * 256.0 - 1.0).abs() < 0.04);
        assert_eq!((found.sample, found.unreachable), (SampleSize::Ample, false));
    }

    #[test]
    fn an_unreachable_target_is_not_chased_to_the_top() {
        let found = calibrations(0.99, 1.0 / 32.0, 1.0)[WEEKS];
        assert!(found.unreachable && found.position < 7.0, "{found:?}");
    }

    #[test]
    fn a_shock_moves_the_price_in_small_steps() {
        let found = calibrations(1.0 - 1.0 / 1024.0, 0.0, 200.0);
        let steps = found[150..].windows(2).map(|pair| pair[1].position - pair[0].position);
        let largest = steps.fold(0.0, f64::max);
        assert!(0.05 < largest && largest < 0.15, "{largest}");
        assert!(found[WEEKS].position < found[150].position + 1.0);
    }

    #[test]
    fn with_no_record_the_position_follows_the_forecast() {
        let mut table = ShortageTable::new(&[0.875], 3, 8);
        let shares = std::array::from_fn(|point| 0.5_f64.powi(point as i32));
        table.add_predicted(cell(3), 10.0, shares, 14.0);
        let found = calibrate(&table)[3][0];
        assert!((found.position - 3.0).abs() < 1e-6 && found.sample == SampleSize::TooSmall);
    }
}
