//! Takes one item through the demand stage, slot by slot.

mod short_of_stock;

use std::ops::Range;

use super::adjusted::{AdjustedItem, Excess};
use super::adjustment::{Adjustment, Reason};
use super::baseline::{Baseline, Observed};
use super::gaps::missing_rows;
use super::norms::Norms;
use super::one_offs::{Candidate, Spikes, may_have_spikes, one_off_lines};
use super::promotions::{Promoted, PromotedDays};
use super::slots::Slots;
use super::stock_outs::StockOuts;
use crate::demand::calendar::WEEK;
use crate::demand::facts::{ItemFacts, MarkKind};
use crate::demand::sales::{History, OwnedHistory, Sales};
use crate::demand::scored::cancelled;

/// Promoted days are taken out once so many ordinary ones have been seen.
const DAYS_FOR_A_BASE: f64 = 7.0;
/// A promotion that has run for more days than this is how the item now sells.
const LONGEST_PROMOTION: i32 = 91;
/// One promoted week counts as at most this uplift.
const LARGEST_UPLIFT: f64 = 50.0;
/// In an item's variance, an excess counts for at most so many usual slots, or usual lines.
const LARGEST_IN_VARIANCE: f64 = 10.0;

/// None if the item's demand is just as it was recorded.
pub fn adjust(
    sales: &Sales,
    item: usize,
    facts: ItemFacts,
    slots: &Slots,
    norms: &Norms,
) -> Option<Box<AdjustedItem>> {
    let recorded = sales.history(item).take_before(slots.end());
    let with_like = with_like_lines(recorded, facts, slots);
    let history = with_like.as_ref().map_or(recorded, OwnedHistory::history);
    let mut walk = Walk {
        history,
        recorded,
        facts,
        slots,
        norms,
        are_totals: sales.totals.is_some(),
        promoted: PromotedDays::new(facts, slots),
        stock_outs: StockOuts::new(facts, slots),
        baseline: Baseline::default(),
        spikes: Spikes::default(),
        promoted_for: 0,
        after_one_offs: history.quantities.to_vec(),
        found: AdjustedItem::default(),
    };
    walk.found.like_lines = history.days.len() - recorded.days.len();
    walk.found.unknown = sales
        .totals
        .map(|periods| missing_rows(history, facts, periods, slots.today))
        .unwrap_or_default();
    walk.run();
    walk.found.finish(history, facts, slots.today)
}

/// The item's lines after those of the item that it is like, if it has any.
fn with_like_lines(recorded: History, facts: ItemFacts, slots: &Slots) -> Option<OwnedHistory> {
    let first_sale = recorded.days.first().map_or(slots.end(), |&day| day);
    let borrowed = facts.marked(MarkKind::Like).take_while(|&(day, _)| day < first_sale);
    let lines: Vec<_> = borrowed.map(|(day, units)| (day, units as u32)).collect();
    let calendar = || recorded.calendar.clone();
    (!lines.is_empty())
        .then(|| OwnedHistory::new(recorded, recorded.quantities, &lines, calendar()))
}

struct Walk<'a> {
    history: History<'a>,
    /// The item's own part of that.
    recorded: History<'a>,
    facts: ItemFacts<'a>,
    slots: &'a Slots,
    norms: &'a Norms,
    are_totals: bool,
    promoted: PromotedDays,
    stock_outs: StockOuts<'a>,
    baseline: Baseline,
    spikes: Spikes,
    /// The days for which the item has now been promoted without a break.
    promoted_for: i32,
    /// By line.
    after_one_offs: Vec<u32>,
    found: AdjustedItem,
}

impl Walk<'_> {
    fn run(&mut self) {
        let Some(&first_sale) = self.history.days.first() else { return };
        let credits = self.cut_one_off_lines();
        self.found.usual = self.after_one_offs.clone();
        let plain = !self.promoted.any()
            && !self.stock_outs.anything_known()
            && self.history.calendar.observes_all()
            && self.found.unknown.is_empty();
        let uncut = self.after_one_offs == self.history.quantities;
        if plain && uncut && !self.are_totals && !may_have_spikes(self.history, self.slots) {
            return self.find_stock_out_at_the_end();
        }
        let first_slot = self.slots.ended_by(first_sale);
        let (mut line, discount) = (0, Baseline::discount(self.slots.days(0).len() as f64));
        let (mut ordinary, mut ran_out) = (Vec::new(), Vec::new());
        for slot in first_slot..self.slots.count() {
            let days = self.slots.days(slot);
            let lines = line..line
                + self.history.days[line..].iter().take_while(|&&day| day < days.end).count();
            line = lines.end;
            ordinary.clear();
            ran_out.clear();
            let mut announced = false;
            if plain {
                ordinary.push((
                    days.start.max(self.slots.step_around(first_sale).start)..days.end,
                    lines.clone(),
                ));
            } else {
                announced = self.sort_steps(slot, first_sale, &mut ordinary, &mut ran_out);
            }
            let mut observed = self.cut_spike(slot, &ordinary);
            if self.stock_outs.anything_known() {
                observed = self.add_hidden_demand(slot, observed, &ordinary, &ran_out);
            }
            self.baseline.add(observed, discount);
            self.spikes.pass(days.start, observed.units, self.baseline);
            let cut =
                |line: usize| u64::from(self.history.quantities[line] - self.found.usual[line]);
            if let units @ 1.. = lines.clone().map(cut).sum::<u64>() {
                let credited =
                    credits.iter().find(|(line, _)| lines.contains(line)).map(|&(_, on)| on);
                self.found.excesses.push(Excess {
                    slot,
                    lines,
                    units: units as f64,
                    credited,
                    limit: LARGEST_IN_VARIANCE
                        * (self.baseline.rate() * days.len() as f64)
                            .max(self.baseline.poisson_ratio()),
                    announced,
                });
            }
        }
        self.find_stock_out_at_the_end();
    }

    /// Returns the lines that were credited, each with the day of its credit.
    fn cut_one_off_lines(&mut self) -> Vec<(usize, i32)> {
        let mut credits = cancelled(self.history, self.facts);
        credits.retain(|&(_, day)| day < self.slots.today);
        for (line, units) in
            one_off_lines(self.history, &credits, self.are_totals, self.slots, self.norms)
        {
            let credited = credits.iter().any(|&(place, _)| place == line);
            let reason = if credited { Reason::Credited } else { Reason::BulkLine };
            self.note(
                self.history.days[line],
                self.history.quantities[line].into(),
                units.into(),
                reason,
            );
            self.after_one_offs[line] = units;
        }
        credits
    }

    /// Sorts a slot's steps, each with its lines, into the ordinary ones and those that ran out.
    /// Promoted steps are dealt with here. Returns whether there were any, all announced.
    fn sort_steps(
        &mut self,
        slot: usize,
        first_sale: i32,
        ordinary: &mut Vec<Step>,
        ran_out: &mut Vec<Step>,
    ) -> bool {
        // Promoted days, the units sold in their steps, and the usual units of those steps.
        let (mut promoted_days, mut sold, mut usual) = (0.0, 0.0, 0.0);
        let (mut announced, mut carried) = (None, 0.0);
        for days in self.slots.steps(slot).filter(|days| days.end > first_sale) {
            let unknown =
                self.found.unknown.binary_search_by_key(&days.start, |gap| gap.start).is_ok();
            if unknown || !self.history.calendar.is_observed(days.start) {
                continue;
            }
            let (lines, is_out) = (self.lines_in(&days), self.stock_outs.days_out(&days) > 0);
            let promotion = self.promoted.within(&days);
            self.promoted_for = promotion.map_or(0, |_| self.promoted_for + days.len() as i32);
            let has_base = self.baseline.days_seen >= DAYS_FOR_A_BASE;
            match promotion.filter(|_| has_base && self.promoted_for <= LONGEST_PROMOTION) {
                Some((how, count)) => {
                    let (units, base) =
                        (self.units_of(&lines), self.baseline.rate() * days.len() as f64);
                    self.thin(&lines, (base / units).min(1.0), &mut carried);
                    let reason = if how == Promoted::PriceCut {
                        Reason::PriceCut
                    } else {
                        Reason::Promotion
                    };
                    self.note(days.start, units, base, reason);
                    self.found.not_usual.push(days);
                    announced = Some(how == Promoted::Announced && announced != Some(false));
                    // A day that ran out would understate the uplift.
                    if !is_out && how != Promoted::PriceCut {
                        (promoted_days, sold, usual) =
                            (promoted_days + f64::from(count), sold + units, usual + base);
                    }
                }
                None if is_out => ran_out.push((days, lines)),
                None => ordinary.push((days, lines)),
            }
        }
        if promoted_days > 0.0 {
            let base = self.baseline.rate() * promoted_days;
            let uplift = (1.0 + (sold - usual) / (base + 1e-9)).clamp(0.0, LARGEST_UPLIFT);
            // A slow item's few units say little.
            let weight = (promoted_days / f64::from(WEEK)).min(1.0) * base
                / (base + self.baseline.poisson_ratio());
            let terms = [weight, weight * uplift, weight * uplift * uplift];
            self.found.uplifts.push((self.slots.days(slot).end, terms));
        }
        announced == Some(true)
    }

    /// Returns the usual demand of the ordinary steps.
    fn cut_spike(&mut self, slot: usize, ordinary: &[Step]) -> Observed {
        let (observed, largest_line) = self.observe(ordinary);
        let (days, units) = (self.slots.days(slot), observed.units);
        let candidate =
            Candidate { first_day: days.start, days: observed.days, units, largest_line };
        let busyness = || self.norms.busyness(slot, self.recorded, self.slots);
        let (history, sizes, slots) = (self.history, &self.after_one_offs, self.slots);
        let sold_in = |days: Range<i32>| {
            lines_in(history, &days).map(|line| f64::from(sizes[line])).sum::<f64>()
        };
        let peak_and_rest = || {
            let both = slots.days(slot.saturating_sub(1)).start..days.end;
            let weeks = (both.start..=days.start).map(|first| sold_in(first..first + WEEK));
            let peak =
                if slots.are_periods { sold_in(days.clone()) } else { weeks.fold(0.0, f64::max) };
            (peak, sold_in(both) - peak)
        };
        let Some(usual) = self.spikes.judge(&candidate, busyness, peak_and_rest) else {
            return observed;
        };
        let mut carried = 0.5;
        ordinary.iter().for_each(|(_, lines)| self.thin(lines, usual / units, &mut carried));
        let (observed, _) = self.observe(ordinary);
        self.note(days.start.max(0), units, observed.units, Reason::Spike);
        observed
    }

    /// With the largest line, or 0 for totals.
    fn observe(&self, steps: &[Step]) -> (Observed, f64) {
        let (mut observed, mut largest) = (Observed::default(), 0);
        for (days, lines) in steps {
            let sizes = &self.found.usual[lines.clone()];
            observed.days += days.len() as f64;
            self.count(&mut observed, sizes.iter());
            largest = sizes.iter().fold(largest, |so_far, &size| so_far.max(size));
        }
        (observed, if self.are_totals { 0.0 } else { f64::from(largest) })
    }

    fn count<'s>(&self, observed: &mut Observed, sizes: impl Iterator<Item = &'s u32>) {
        for size in sizes.map(|&size| f64::from(size)) {
            observed.units += size;
            observed.lines += size.min(1.0);
            observed.squared_sizes += if self.are_totals { size } else { size * size };
        }
    }

    /// Keeps a share of some lines' units. Totals shrink; of order lines, that share stays whole.
    fn thin(&mut self, lines: &Range<usize>, share: f64, carried: &mut f64) {
        for size in &mut self.found.usual[lines.clone()] {
            let units = f64::from(*size);
            *carried += share * units;
            let whole_line = if *carried >= units { units } else { 0.0 };
            let kept = if self.are_totals { carried.floor().min(units) } else { whole_line };
            (*size, *carried) = (kept as u32, *carried - kept);
        }
    }

    fn lines_in(&self, days: &Range<i32>) -> Range<usize> {
        lines_in(self.history, days)
    }

    fn units_of(&self, lines: &Range<usize>) -> f64 {
        self.found.usual[lines.clone()].iter().map(|&size| f64::from(size)).sum()
    }

    fn note(&mut self, day: i32, recorded: f64, used: f64, reason: Reason) {
        if recorded != used {
            self.found.adjustments.push(Adjustment { day, recorded, used, reason });
        }
    }
}

/// Some days, and the places of their lines.
type Step = (Range<i32>, Range<usize>);

fn lines_in(history: History, days: &Range<i32>) -> Range<usize> {
    let place_of = |day: i32| history.days.partition_point(|&sold| sold < day);
    place_of(days.start)..place_of(days.end)
}
