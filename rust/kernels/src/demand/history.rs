//! One item's order lines.

use super::calendar::Calendar;
use super::line::Line;
use super::totals::{Periods, Spread};
use crate::limits;
use crate::math::vectors::vectorized;

#[derive(Clone, Copy)]
pub struct History<'a> {
    pub days: &'a [i32],
    pub quantities: &'a [u32],
    /// Days until each line is due. Empty when all are due at once.
    pub windows: &'a [u16],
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

    pub fn to_owned(self) -> OwnedHistory {
        OwnedHistory::new(self, self.quantities, &[], self.calendar.clone())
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
        let lower_rank = count.saturating_sub(1) / 2;
        let is_same = count % 2 == 1 || self.count_up_to(upper - 1) <= lower_rank;
        let lower = if is_same { upper } else { of_rank(lower_rank) };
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

/// Lines that were not recorded as they are.
#[derive(Default)]
pub struct OwnedHistory {
    days: Vec<i32>,
    quantities: Vec<u32>,
    windows: Vec<u16>,
    calendar: Calendar,
}

impl OwnedHistory {
    /// The lines of `history` with other `quantities`, less those of 0. Each `(day, quantity)` of
    /// `added` comes after the other lines of its day, and is due at once.
    pub fn new(
        history: History,
        quantities: &[u32],
        added: &[(i32, u32)],
        calendar: Calendar,
    ) -> Self {
        let window = |line: usize| history.windows.get(line).copied().unwrap_or(0);
        let kept =
            (0..quantities.len()).map(|line| (history.days[line], quantities[line], window(line)));
        let added = added.iter().map(|&(day, quantity)| (day, quantity, 0));
        let mut lines: Vec<_> =
            kept.chain(added).filter(|&(_, quantity, _)| quantity > 0).collect();
        lines.sort_by_key(|&(day, ..)| day);
        let windows = lines.iter().filter(|_| !history.windows.is_empty());
        Self {
            days: lines.iter().map(|&(day, ..)| day).collect(),
            quantities: lines.iter().map(|&(_, quantity, _)| quantity).collect(),
            windows: windows.map(|&(.., window)| window).collect(),
            calendar,
        }
    }

    /// With each total laid over the days of its period, if periods are given.
    pub fn spread(self, periods: Option<Periods>, how: Spread) -> Self {
        let Some(periods) = periods else { return self };
        let lines = self.days.into_iter().zip(self.quantities);
        let (days, quantities) = periods.spread(lines, how).into_iter().unzip();
        Self { days, quantities, windows: Vec::new(), calendar: self.calendar }
    }

    pub fn history(&self) -> History<'_> {
        let Self { days, quantities, windows, calendar } = self;
        History { days, quantities, windows, calendar }
    }
}
