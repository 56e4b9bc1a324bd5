//! Reads from the ledger where the dial should stand in each week.

use super::ledger::{Ledger, Week};
use super::{MATURE_WEEK, RUNGS};
use crate::demand::calendar::WEEK;
use crate::math::exact_sum::ExactSums;
use crate::math::smoothing::decay;

/// `(half-life in weeks, evidence at which it counts for half)`, the long run first. Evidence is
/// the number of item-weeks that the target allows to go short. A small catalogue thus leans on
/// its whole history, and a large one follows the last few months.
const MEMORIES: [(f64, f64); 2] = [(52.0, 0.3), (13.0, 3.0)];
/// Past misses and surpluses of the dial itself are made good over this many weeks ...
const PAYBACK_WEEKS: f64 = 10.0;
/// ... by aiming at no less and no more than these multiples of the allowed shortfall.
const AIM: (f64, f64) = (0.6, 1.6);
/// The dial stops where the shortfall is within this factor of the least that any rung had.
const DIMINISHING_RETURNS: f64 = 1.2;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Evidence {
    /// Under four replayed weeks.
    TooLittle,
    /// Too few shortages to measure the fill rate to within about a third of its shortfall.
    Thin,
    Ample,
}

#[derive(Clone, Copy, Debug)]
pub struct Dial {
    pub position: f64,
    pub evidence: Evidence,
    /// Even the top rung has missed the target, lately and in the long run.
    pub unreachable: bool,
    /// The share of demand that the replay expects to go short here.
    pub shortfall: f64,
    /// From 0 to 1: how far the replay, and not the forecast alone, is to be believed.
    pub trust: f64,
}

/// Dials, and how they did when replayed.
pub struct Rehearsal<'a> {
    pub dials: &'a [Vec<Dial>],
    /// Units demanded and short, by week and then group.
    pub outcomes: &'a ExactSums<2>,
}

/// `[week][group]`, for the start of each week and the end of the last.
pub fn dials(ledger: &Ledger, rehearsal: Option<Rehearsal>) -> Vec<Vec<Dial>> {
    let (mut overall, mut records) =
        (Record::default(), vec![Record::default(); ledger.targets.len()]);
    let mut by_week: Vec<Vec<Dial>> = Vec::with_capacity(ledger.weeks + 1);
    for week in 0..=ledger.weeks {
        let own_dial = |(group, record): (usize, &Record)| {
            let (promised, allowed) = ledger.promised(week, group);
            let nominal = position_for(&promised, allowed);
            // A group starts from the other groups' lesson, as far as they have one.
            let shared = overall.dial(nominal);
            let others =
                1.0 - record.memories[0].demanded / overall.memories[0].demanded.max(1e-50);
            let own = record.dial(nominal + (shared.position - nominal) * others.clamp(0.0, 1.0));
            Dial { evidence: shared.evidence, ..own }
        };
        by_week.push(records.iter().enumerate().map(own_dial).collect());
        let mut all = Week::default();
        for (group, record) in records.iter_mut().enumerate() {
            let booked = ledger.week(week, group);
            // A week's shortages were settled by the orders of about a cover period before its end.
            let lag = (booked.cover / booked.demanded / f64::from(WEEK) - 0.5) as usize;
            let ordered_in = week.saturating_sub(lag).max(MATURE_WEEK);
            let short_under =
                |dials: &[Vec<Dial>]| short_at(&booked.short, dials[ordered_in][group].position);
            let excess = match &rehearsal {
                _ if week < MATURE_WEEK => 0.0,
                None => short_under(&by_week) - booked.allowed,
                Some(Rehearsal { dials, outcomes }) => {
                    let [demanded, short] = outcomes.get(week * ledger.targets.len() + group);
                    let since_rehearsed = short_under(&by_week) - short_under(dials);
                    short + since_rehearsed - demanded * (1.0 - ledger.targets[group])
                }
            };
            record.add(&booked, excess);
            all.discount_and_add(1.0, &booked);
        }
        overall.add(&all, 0.0);
    }
    by_week
}

#[derive(Clone, Copy, Default)]
struct Record {
    memories: [Week; MEMORIES.len()],
    /// Weeks with demand: all of them, and discounted like the short memory.
    weeks: (usize, f64),
    /// Units that the dial's own positions left short, beyond those allowed.
    debt: f64,
}

impl Record {
    fn add(&mut self, week: &Week, excess: f64) {
        self.debt = decay(MEMORIES[0].0) * self.debt + excess;
        if week.demanded == 0.0 {
            return;
        }
        for (memory, (half_life, _)) in self.memories.iter_mut().zip(MEMORIES) {
            memory.discount_and_add(decay(half_life), week);
        }
        self.weeks = (self.weeks.0 + 1, decay(MEMORIES[1].0) * self.weeks.1 + 1.0);
    }

    fn dial(&self, prior: f64) -> Dial {
        let mut dial = Dial {
            position: prior,
            evidence: Evidence::TooLittle,
            unreachable: false,
            shortfall: 0.0,
            trust: 0.0,
        };
        let [long_run, recent] = &self.memories;
        if self.weeks.0 == 0 {
            return dial;
        }
        let weekly_allowance = recent.allowed / self.weeks.1;
        let aim = (1.0 - self.debt / (PAYBACK_WEEKS * weekly_allowance)).clamp(AIM.0, AIM.1);
        let trust: [f64; 2] = std::array::from_fn(|index| {
            let evidence = allowed_misses(&self.memories[index]);
            evidence / (evidence + MEMORIES[index].1)
        });
        for (memory, trust) in self.memories.iter().zip(trust) {
            dial.position +=
                trust * (position_for(&memory.short, aim * memory.allowed) - dial.position);
        }
        let [long_short, recent_short] =
            self.memories.map(|memory| short_at(&memory.short, dial.position) / memory.demanded);
        // About half of a debt is lasting bias, which the aim corrects; the rest was luck.
        dial.shortfall =
            ((long_short + trust[1] * (recent_short - long_short)) / aim.sqrt()).min(1.0);
        dial.trust = trust[0];
        dial.unreachable = self.weeks.0 >= 4
            && self.memories.iter().all(|memory| memory.short[RUNGS - 1] > memory.allowed);
        dial.evidence = match self.weeks.0 {
            ..4 => Evidence::TooLittle,
            _ if allowed_misses(long_run) < 10.0 => Evidence::Thin,
            _ => Evidence::Ample,
        };
        dial
    }
}

/// The effective number of item-weeks, times the allowed share of demand.
fn allowed_misses(memory: &Week) -> f64 {
    memory.demanded * memory.allowed / memory.squares
}

/// Shortages fall about geometrically from rung to rung. This offset lets them reach zero.
fn offset(higher: f64) -> f64 {
    0.1 * higher + 1e-9
}

fn short_at(short: &[f64; RUNGS], position: f64) -> f64 {
    let rung = (position as usize).min(RUNGS - 2);
    let offset = offset(short[rung]);
    let (low, high) = (short[rung] + offset, short[rung + 1] + offset);
    (low * (high / low).powf(position - rung as f64) - offset).max(0.0)
}

/// The lowest position whose shortage is within `allowed`, or as near as is worth going.
fn position_for(short: &[f64; RUNGS], allowed: f64) -> f64 {
    let allowed =
        allowed.max(DIMINISHING_RETURNS * short.iter().copied().fold(f64::INFINITY, f64::min));
    let Some(rung) =
        short.iter().position(|&units| units <= allowed).and_then(|first| first.checked_sub(1))
    else {
        return 0.0;
    };
    let offset = offset(short[rung]);
    let fall_to = |units: f64| ((short[rung] + offset) / (units + offset)).ln();
    rung as f64 + fall_to(allowed) / fall_to(short[rung + 1]).max(1e-300)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A thousand items a week, whose shortfall halves with each rung down to a floor.
    fn last_dial(target: f64, floor: i64) -> Dial {
        let targets = [target];
        let mut ledger = Ledger::new(&targets, 30);
        let short = std::array::from_fn(|rung| ((1 << (19 - rung)) + floor) as f64);
        (0..30_000).for_each(|entry| ledger.account(0).book(entry / 1000, 1 << 20, short, 14.0));
        dials(&ledger, None)[30][0]
    }

    #[test]
    fn the_dial_stops_where_the_target_is_met() {
        let dial = last_dial(1.0 - 1.0 / 32.0, 0);
        assert!((dial.position - 4.0).abs() < 0.01, "{dial:?}");
        assert!((dial.shortfall * 32.0 - 1.0).abs() < 0.01);
        assert_eq!((dial.evidence, dial.unreachable), (Evidence::Ample, false));
    }

    #[test]
    fn an_unreachable_target_is_not_chased_to_the_top() {
        let dial = last_dial(0.99, 1 << 15);
        assert!(dial.unreachable && dial.position < 7.0, "{dial:?}");
    }

    #[test]
    fn with_no_record_the_dial_follows_the_forecast() {
        let mut ledger = Ledger::new(&[0.875], 3);
        ledger.account(0).promise(3, 10.0, std::array::from_fn(|rung| 0.5_f64.powi(rung as i32)));
        let dial = dials(&ledger, None)[3][0];
        assert!((dial.position - 3.0).abs() < 1e-6 && dial.evidence == Evidence::TooLittle);
    }
}
