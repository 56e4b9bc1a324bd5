//! A user's table of forecasts, read as it was known on each day.

use super::periods::{self, Period};
use super::spans::Span;
use crate::demand::calendar::WEEK;

/// The forecast of one item for the days from `start` up to `end`.
#[derive(Clone, Copy)]
pub struct TableRow {
    /// The first day after its cutoff's period. It is never used earlier.
    pub known_from: i32,
    pub start: i32,
    pub end: i32,
    pub mean: f64,
    pub sd: Option<f64>,
}

/// What the table says of the cover period that starts on day `from`.
#[derive(Clone, Copy)]
pub struct Statement {
    pub from: i32,
    /// The share of the cover period that the table has rows for.
    pub share: f64,
    /// Units, over that part.
    pub mean: f64,
    /// The mean and the variance of those of its rows that have a deviation.
    pub mean_with_sd: f64,
    pub variance: f64,
    /// As in a `Forecast`, if the table has rows for that part.
    pub on_arrival: Option<f64>,
}

/// Goes through one item's rows forwards in time. For each day, the latest cutoff counts.
pub struct TableReader<'a> {
    /// In the order in which they become known.
    unread: &'a [TableRow],
    known: Vec<Period<3>>,
}

impl<'a> TableReader<'a> {
    pub fn new(rows: &'a [TableRow]) -> Self {
        Self { unread: rows, known: Vec::new() }
    }

    /// For the level that is set on `day`. None if the table has nothing for its cover period.
    ///
    /// A level holds for a week. With several reviews in that week, it must be enough for the one
    /// whose cover period has the most demand, as far as the table reaches.
    pub fn statement(&mut self, day: i32, span: Span) -> Option<Statement> {
        let Span { wait, cover, review_period } = span;
        let known = self.unread.partition_point(|row| row.known_from <= day);
        for row in self.unread[..known].iter().filter(|row| row.end > day) {
            let with_sd = row.sd.map_or([0.0; 2], |sd| [row.mean, sd * sd]);
            let (start, end) = (f64::from(row.start), f64::from(row.end));
            let amounts = [row.mean, with_sd[0], with_sd[1]];
            periods::overwrite(&mut self.known, Period { start, end, amounts });
        }
        self.unread = &self.unread[known..];
        let of_review = |from: i32| {
            let (days, [mean, mean_with_sd, variance]) =
                periods::sum(&self.known, f64::from(from), f64::from(from) + cover);
            let end = f64::from(from) + cover;
            let (late_days, [late, ..]) = periods::sum(&self.known, end - review_period, end);
            let on_arrival =
                (late_days > 0.0 && mean > 0.0).then(|| late / late_days * days / mean);
            Statement { from, share: days / cover, mean, mean_with_sd, variance, on_arrival }
        };
        let todays = Some(of_review(day + wait)).filter(|statement| statement.share > 0.0)?;
        let later = (day + wait..day + WEEK).step_by(review_period.max(1.0) as usize).skip(1);
        let busier = |a: Statement, b: Statement| if b.mean > a.mean { b } else { a };
        Some(later.map(of_review).filter(|later| later.share == 1.0).fold(todays, busier))
    }
}
