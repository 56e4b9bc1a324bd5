//! A catalogue's recorded order lines, as flat buffers plus offsets.

use std::ops::Range;

use super::calendar::Calendar;
use super::line::Line;
use crate::limits;
use crate::math::vectors::vectorized;
use crate::outcome::{Result, require};
use crate::parallel::chunks::Jobs;
use crate::parallel::offsets::Offsets;

/// Items are grouped by SKU and lines by item, in the order of replay.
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
}

/// The periods of totals. A total is dated with the first day of its period.
#[derive(Clone, Copy)]
pub struct Periods<'a> {
    pub first_days: &'a [i32],
}

impl Periods<'_> {
    /// A day, a week or a month, as the first dates show.
    pub fn length(&self) -> i32 {
        match self.first_days.windows(2).take(3).map(|pair| pair[1].saturating_sub(pair[0])).min() {
            Some(7) => 7,
            Some(28..=31) => 30,
            _ => 1,
        }
    }

    /// The end of the time that the totals dated before `day` speak for.
    pub fn covered_until(&self, day: i32) -> i32 {
        let begun = &self.first_days[..self.first_days.partition_point(|&first| first < day)];
        begun.last().map_or(day, |last| day.max(last.saturating_add(self.length())))
    }
}

impl<'a> Sales<'a> {
    pub fn new(
        sku_offsets: &'a [i64],
        item_offsets: &'a [i64],
        days: &'a [i32],
        quantities: &'a [u32],
        totals: Option<Periods<'a>>,
    ) -> Result<Self> {
        require!(days.len() == quantities.len(), "days and quantities must be equally long");
        let items = Offsets::new(item_offsets, days.len())?;
        let skus = Offsets::new(sku_offsets, items.count())?;
        let (days_fit, sizes_fit, falls) = vectorized(
            #[inline(always)]
            || {
                let (mut latest, mut largest, mut falls) = (0, 0, 0);
                days.iter().for_each(|&day| latest = latest.max(day as u32));
                quantities.iter().for_each(|size| largest = largest.max(size.wrapping_sub(1)));
                let later = days.get(1..).unwrap_or_default();
                days.iter().zip(later).for_each(|(day, next)| falls += usize::from(next < day));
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
        let calendars = vec![Calendar::default()];
        let (windows, calendar_of_item) = (&[], &[]);
        Ok(Self { skus, items, days, quantities, windows, calendars, calendar_of_item, totals })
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

    pub fn sku_count(&self) -> usize {
        self.skus.count()
    }

    pub fn item_count(&self) -> usize {
        self.items.count()
    }

    /// A job for each SKU. An item's weeks cost about as much as a few hundred lines.
    pub fn by_sku(&self) -> impl Jobs {
        let cost = |sku| {
            self.items_of(sku).map(|item| 300 + self.items.range(item).len()).sum::<usize>() as f64
        };
        (self.sku_count(), cost)
    }

    pub fn items_of(&self, sku: usize) -> Range<usize> {
        self.skus.range(sku)
    }

    pub fn history(&self, item: usize) -> History<'_> {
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

/// One item's lines.
#[derive(Clone, Copy)]
pub struct History<'a> {
    pub days: &'a [i32],
    pub quantities: &'a [u32],
    windows: &'a [u16],
    pub calendar: &'a Calendar,
}

impl<'a> History<'a> {
    /// Removes and returns the lines dated before `day`.
    #[inline]
    pub fn take_before(&mut self, day: i32) -> Self {
        // Callers take a week or so at a time, where galloping beats a search of everything.
        let mut bound = 8;
        while bound < self.days.len() && self.days[bound] < day {
            bound *= 4;
        }
        let count = self.days[..bound.min(self.days.len())].partition_point(|&sold| sold < day);
        self.take(count)
    }

    /// Removes and returns the first lines.
    #[inline(always)]
    pub fn take(&mut self, count: usize) -> Self {
        let (days, quantities) = (&self.days[..count], &self.quantities[..count]);
        let (windows, later) = self.windows.split_at_checked(count).unwrap_or_default();
        let taken = Self { days, quantities, windows, ..*self };
        (self.days, self.quantities) = (&self.days[count..], &self.quantities[count..]);
        self.windows = later;
        taken
    }

    /// `(day, quantity)` of the lines that fitting may use.
    pub fn observed(self) -> impl Iterator<Item = (i32, u32)> + Clone + 'a {
        let lines = self.days.iter().copied().zip(self.quantities.iter().copied());
        lines.filter(|&(day, _)| self.calendar.is_observed(day))
    }

    pub fn lines(self) -> impl Iterator<Item = Line> + 'a {
        self.days.iter().zip(self.quantities).map(|(&day, &quantity)| Line::on_day(day, quantity))
    }

    pub fn lines_with_windows(self) -> impl Iterator<Item = Line> + 'a {
        let windows = self.windows.iter().copied().chain(std::iter::repeat(0));
        self.lines().zip(windows).map(|(line, days)| Line { window: f64::from(days), ..line })
    }

    pub fn observed_lines(self) -> impl Iterator<Item = Line> + 'a {
        self.lines_with_windows().filter(|line| self.calendar.is_observed(line.time as i32))
    }

    /// The median size, rounded up.
    pub fn median_size(&self) -> i64 {
        let count = self.quantities.len();
        let of_rank = |rank| {
            vectorized(
                #[inline(always)]
                || self.size_of_rank(rank),
            )
        };
        let upper = of_rank(count / 2);
        let lower = if count % 2 == 1 { upper } else { of_rank(count.saturating_sub(1) / 2) };
        i64::from((lower + upper).div_ceil(2))
    }

    /// Searches by value: sizes are small, and counting them is far quicker than sorting.
    #[inline(always)]
    fn size_of_rank(&self, rank: usize) -> u32 {
        let (mut low, mut high) = (0, 1);
        while high < limits::LINE_SIZE && self.count_up_to(high) <= rank {
            (low, high) = (high, 2 * high);
        }
        while high - low > 1 {
            let middle = low.midpoint(high);
            (low, high) =
                if self.count_up_to(middle) > rank { (low, middle) } else { (middle, high) };
        }
        high
    }

    #[inline(always)]
    fn count_up_to(&self, size: u32) -> usize {
        let mut total = 0;
        for part in self.quantities.chunks(1 << 30) {
            total += part.iter().fold(0, |count, &own| count + u32::from(own <= size)) as usize;
        }
        total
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
