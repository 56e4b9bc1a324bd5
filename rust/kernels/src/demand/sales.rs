//! A catalogue's recorded order lines, as flat buffers plus offsets.

use std::ops::Range;

use std::sync::Arc;

use super::calendar::Calendar;
pub use super::history::{History, OwnedHistory};
use super::totals::Periods;
use crate::limits;
use crate::math::vectors::vectorized;
use crate::outcome::{Result, require};
use crate::parallel::chunks::Jobs;
use crate::parallel::offsets::Offsets;

/// Items are grouped by SKU and lines by item, in the order of replay.
#[derive(Clone)]
pub struct Sales<'a> {
    skus: Offsets<'a>,
    items: Offsets<'a>,
    days: &'a [i32],
    quantities: &'a [u32],
    /// Days until each line is due. Empty when all are due at once.
    windows: &'a [u16],
    calendars: Vec<Calendar>,
    /// Empty when every item has the first calendar.
    calendar_of_item: &'a [u32],
    /// Given where each line is a period's total, so that its quantity is no line size.
    pub totals: Option<Periods<'a>>,
    /// By item, lines that stand in place of those in the buffers. Empty if none do.
    replaced: Arc<[Option<Box<OwnedHistory>>]>,
}

impl<'a> Sales<'a> {
    pub fn new(
        sku_offsets: &'a [i64],
        item_offsets: &'a [i64],
        days: &'a [i32],
        quantities: &'a [u32],
        totals: Option<Periods<'a>>,
    ) -> Result<Self> {
        const PIECE: usize = 4096;
        require!(days.len() == quantities.len(), "days and quantities must be equally long");
        let items = Offsets::new(item_offsets, days.len())?;
        let skus = Offsets::new(sku_offsets, items.count())?;
        let (days_fit, sizes_fit, falls) = vectorized(
            #[inline(always)]
            || {
                let (mut latest, mut largest, mut falls) = (0, 0, 0);
                quantities.iter().for_each(|size| largest = largest.max(size.wrapping_sub(1)));
                // A piece at a time, so that the days are fetched from memory only once.
                for start in (0..days.len()).step_by(PIECE) {
                    let piece = &days[start..days.len().min(start + PIECE + 1)];
                    piece.iter().for_each(|&day| latest = latest.max(day as u32));
                    let pairs = piece.iter().zip(&piece[1..]);
                    falls +=
                        pairs.fold(0, |count, (day, next)| count + u32::from(next < day)) as usize;
                }
                (latest <= limits::DAYS as u32, largest < limits::LINE_SIZE, falls)
            },
        );
        require!(days_fit, "days must be from 0 to {}", limits::DAYS);
        require!(sizes_fit, "quantities must be from 1 to {}", limits::LINE_SIZE);
        let starts = (0..items.count())
            .map(|item| items.range(item))
            .filter(|own| own.start > 0 && !own.is_empty());
        let between_items = starts.filter(|own| days[own.start] < days[own.start - 1]).count();
        require!(falls == between_items, "each item's lines must be sorted by day");
        require!(
            totals.is_none_or(|Periods { bounds, .. }| {
                bounds.len() > 1 && bounds[0] == 0 && bounds.is_sorted_by(|a, b| a < b)
            }),
            "the periods of totals must rise from day 0"
        );
        let calendars = vec![Calendar::default()];
        let (windows, calendar_of_item) = (&[], &[]);
        Ok(Self {
            skus,
            items,
            days,
            quantities,
            windows,
            calendars,
            calendar_of_item,
            totals,
            replaced: Arc::default(),
        })
    }

    pub fn with_windows(self, windows: &'a [u16]) -> Result<Self> {
        require!(
            windows.is_empty() || windows.len() == self.days.len(),
            "every line must have a window, or none"
        );
        Ok(Self { windows, ..self })
    }

    pub fn with_calendars(self, calendars: Vec<Calendar>, of_item: &'a [u32]) -> Result<Self> {
        require!(
            of_item.len() == self.item_count()
                && !calendars.is_empty()
                && of_item.iter().all(|&index| (index as usize) < calendars.len()),
            "every item must have one of the calendars"
        );
        Ok(Self { calendars, calendar_of_item: of_item, ..self })
    }

    /// The same catalogue, with other lines for the items that are given some.
    pub fn with_histories(&self, by_item: Vec<Option<Box<OwnedHistory>>>) -> Self {
        Self { replaced: by_item.into(), ..self.clone() }
    }

    /// The day up to which demand is known on `day`. A total is known only once its period ends.
    pub fn known_until(&self, day: i32) -> i32 {
        self.totals.map_or(day, |periods| periods.around(day).start)
    }

    pub fn sku_count(&self) -> usize {
        self.skus.count()
    }

    pub fn item_count(&self) -> usize {
        self.items.count()
    }

    /// A job for each SKU.
    pub fn by_sku(&self) -> impl Jobs {
        (self.sku_count(), |sku| self.cost_of(sku))
    }

    /// The work that a SKU takes. An item's weeks cost about as much as a few hundred lines.
    pub fn cost_of(&self, sku: usize) -> f64 {
        self.items_of(sku).map(|item| 300 + self.items.range(item).len()).sum::<usize>() as f64
    }

    pub fn items_of(&self, sku: usize) -> Range<usize> {
        self.skus.range(sku)
    }

    pub fn history(&self, item: usize) -> History<'_> {
        if let Some(Some(replaced)) = self.replaced.get(item) {
            return replaced.history();
        }
        let lines = self.items.range(item);
        let calendar = self.calendar_of_item.get(item).map_or(0, |&index| index as usize);
        History {
            days: &self.days[lines.clone()],
            quantities: &self.quantities[lines.clone()],
            windows: self.windows.get(lines).unwrap_or_default(),
            calendar: &self.calendars[calendar],
        }
    }

    pub fn histories_of(&self, sku: usize) -> impl Iterator<Item = History<'_>> {
        self.items_of(sku).map(|item| self.history(item))
    }
}

/// The places of lines in the order of replay: by item, then by time, then as they were given.
/// With them, the number of lines of each item.
pub fn replay_order(
    items: &[u32],
    times: &[i64],
    item_count: usize,
) -> Result<(Vec<u32>, Vec<i64>)> {
    require!(
        items.len() == times.len()
            && items.iter().all(|&item| (item as usize) < item_count)
            && u32::try_from(items.len()).is_ok(),
        "every line must have its item and time"
    );
    let mut counts = vec![0; item_count];
    items.iter().for_each(|&item| counts[item as usize] += 1);
    let mut ends: Vec<usize> = counts
        .iter()
        .scan(0, |sum, &count| Some(std::mem::replace(sum, *sum + count as usize)))
        .collect();
    let mut order = vec![0; items.len()];
    for (place, &item) in items.iter().enumerate() {
        order[ends[item as usize]] = place as u32;
        ends[item as usize] += 1;
    }
    if !times.is_sorted() {
        for (end, &count) in ends.into_iter().zip(&counts) {
            order[end - count as usize..end].sort_by_key(|&place| times[place as usize]);
        }
    }
    Ok((order, counts))
}
