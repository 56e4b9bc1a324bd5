//! The part of an item's walk that deals with days on which it was short of stock.

use super::{Step, Walk};
use crate::demand::calendar::WEEK;
use crate::demand::stage::adjustment::Reason;
use crate::demand::stage::baseline::Observed;
use crate::demand::stage::gaps::unexplained_silence;
use crate::demand::stage::stock_outs::HiddenDemand;

/// Calibration replays drawn demand for so many days of a stock-out.
const DAYS_DRAWN: i32 = 28;
/// A seller that seems to have sold out is planned on its earlier rate for so many days.
const DAYS_ON_EARLIER_RATE: i32 = 56;

impl Walk<'_> {
    /// Adds what the steps that ran out would have sold, and the lines that found too little stock.
    pub(super) fn add_hidden_demand(
        &mut self,
        slot: usize,
        mut observed: Observed,
        ordinary: &[Step],
        ran_out: &[Step],
    ) -> Observed {
        let mut hidden = HiddenDemand::new(&self.baseline, observed, self.slots, slot);
        for (days, lines) in ran_out {
            let (length, sold) = (days.len() as f64, self.units_of(lines));
            let earlier = if self.are_totals { &[][..] } else { &self.found.usual[..lines.end] };
            let empty_throughout =
                sold == 0.0 && self.stock_outs.days_out(days) == days.len() as i32;
            let (expected, drawn) = match self.stock_outs.days_lost(days) {
                _ if empty_throughout => (hidden.rate * length, hidden.draw(length)),
                Some(lost) => (hidden.rate * lost, hidden.draw(lost)),
                None => hidden.beyond(sold, length),
            };
            if self
                .stock_outs
                .out_since(days.start)
                .is_none_or(|since| days.start - since < DAYS_DRAWN)
            {
                self.found.drawn.extend(
                    hidden.lines(drawn, earlier).into_iter().map(|size| (days.start, size)),
                );
            }
            if empty_throughout {
                self.found.not_usual.push(days.clone());
            } else {
                // The fraction of a unit is carried over, or a slow item would never get one.
                let units = (expected + self.found.fraction).floor();
                self.found.fraction += expected - units;
                let added = hidden.lines(units, earlier);
                self.found.expected.extend(added.iter().map(|&size| (days.start, size)));
                observed.days += length;
                self.count(&mut observed, self.found.usual[lines.clone()].iter().chain(&added));
            }
            self.note(days.start, sold, sold + expected, Reason::OutOfStock);
        }
        let lines_can_be_refused = self.facts.terms.whole_lines && !self.are_totals;
        for (days, lines) in ordinary.iter().filter(|_| lines_can_be_refused) {
            let (Some(left), sold) = (self.stock_outs.on_hand(days.start), self.units_of(lines))
            else {
                continue;
            };
            let (rate, earlier) = (self.baseline.lines_per_day(), &self.found.usual[..lines.end]);
            // Over the day, half of what sold was still there.
            let refused = hidden.refused(left + 0.5 * sold, rate, earlier);
            if !refused.is_empty() {
                self.count(&mut observed, refused.iter());
                self.note(
                    days.start,
                    sold,
                    sold + refused.iter().map(|&size| f64::from(size)).sum::<f64>(),
                    Reason::OutOfStock,
                );
                for added in [&mut self.found.expected, &mut self.found.drawn] {
                    added.extend(refused.iter().map(|&size| (days.start, size)));
                }
            }
        }
        observed
    }

    pub(super) fn find_stock_out_at_the_end(&mut self) {
        let end = self.slots.end();
        if self.stock_outs.anything_known() {
            self.found.sold_out_since =
                self.stock_outs.out_since(end - 1).filter(|since| end - since >= WEEK);
        } else if self.facts.terms.shelf_is_empty {
            // A silence that the whole catalogue shares is a closed shop or a stale file.
            let (end, step) = (
                end.min(self.facts.terms.sales_end),
                self.slots.steps(0).next().map_or(1, |days| days.len()),
            );
            self.found.sold_out_since = unexplained_silence(self.recorded, step as i32, end);
            let Some(since) = self.found.sold_out_since else { return };
            self.found.not_usual.push(since..self.slots.today);
            self.found.given_up = end - since > DAYS_ON_EARLIER_RATE;
            if !self.found.given_up {
                let span = DAYS_DRAWN.max(step as i32).min(since - self.history.days[0]);
                let rate = self.units_of(&self.lines_in(&(since - span..since))) / f64::from(span);
                self.note(since, 0.0, rate * f64::from(self.slots.today - since), Reason::SoldOut);
            }
        }
    }
}
