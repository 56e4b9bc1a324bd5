//! Steady demand, fitted to all the lines so far (Veldhuizen 2017, section 4.2.2).
//!
//! Time is counted in observed days, in weeks from day 0. A SKU's history starts with the week in
//! which it first sold anywhere, so that the weeks before a launch do not count as zero demand.

use std::borrow::Cow;
use std::cell::OnceCell;

use super::calendar::WEEK;
use super::sales::{History, Sales};
use super::sizes::{SizeCounts, SizeLaw};
use crate::math::welch::Sample;

/// Demand per day.
pub struct Fit<'a> {
    /// Order lines.
    pub rate: f64,
    pub sizes: Cow<'a, SizeLaw>,
    pub variance: f64,
    /// The item had at most one line, so this is the average of its SKU's locations.
    pub borrowed: bool,
}

#[derive(Clone, Copy, Default)]
struct Moments {
    lines: f64,
    units: f64,
    variance: f64,
}

struct Location<'a> {
    unread: History<'a>,
    sizes: SizeCounts,
    lines: f64,
    units: f64,
    squares: f64,
    /// The latest week with a sale, and its units.
    last_week: (i32, f64),
    earlier_weeks: Sample,
}

/// Reads the lines of one SKU's locations forwards in time.
pub struct SkuFitter<'a> {
    locations: Vec<Location<'a>>,
    /// Over all locations, if there are several.
    sizes: SizeCounts,
    first_sale: Option<i32>,
    day: i32,
    sales: &'a Sales<'a>,
    average: OnceCell<Moments>,
}

impl<'a> SkuFitter<'a> {
    pub fn new(sales: &'a Sales, sku: usize) -> Self {
        let locations = sales.histories_of(sku).map(Location::new).collect();
        let sizes = SizeCounts::default();
        Self { locations, sizes, first_sale: None, day: 0, sales, average: OnceCell::new() }
    }

    /// Takes in the lines that are known on `day`.
    pub fn read_until(&mut self, day: i32) {
        let day = self.sales.known_until(day);
        let are_several = self.locations.len() > 1;
        for location in &mut self.locations {
            for (sold_on, quantity) in location.unread.take_before(day).observed() {
                self.first_sale = Some(self.first_sale.map_or(sold_on, |first| first.min(sold_on)));
                if self.sales.totals.is_none() {
                    location.sizes.add(quantity);
                    if are_several {
                        self.sizes.add(quantity);
                    }
                }
                location.add(sold_on, quantity);
            }
        }
        self.day = day;
        self.average.take();
    }

    /// The SKU's line sizes over all locations. None for totals, or before any sale.
    pub fn sizes(&self) -> Option<&SizeLaw> {
        match &self.locations[..] {
            [only] => only.sizes.law(),
            _ => self.sizes.law(),
        }
    }

    /// None before the SKU's first sale.
    pub fn fit(&self, location: usize) -> Option<Fit<'_>> {
        let since = self.first_sale?;
        let own = &self.locations[location];
        let sold = || self.locations.iter().filter(|other| other.lines > 0.0);
        let borrowed = own.lines <= 1.0 && sold().take(2).any(|other| !std::ptr::eq(other, own));
        let (moments, sizes) = if borrowed {
            let average = self.average.get_or_init(|| {
                let share = 1.0 / sold().count() as f64;
                sold().map(|other| other.moments(since, self.day)).fold(
                    Moments::default(),
                    |sum, one| Moments {
                        lines: sum.lines + share * one.lines,
                        units: sum.units + share * one.units,
                        variance: sum.variance + share * one.variance,
                    },
                )
            });
            (*average, &self.sizes)
        } else {
            (own.moments(since, self.day), &own.sizes)
        };
        let guessed = || Cow::Owned(SizeLaw::with_dispersion(moments.variance / moments.units));
        let sizes = sizes.law().map_or_else(guessed, Cow::Borrowed);
        let rate =
            if self.sales.totals.is_some() { moments.units / sizes.mean() } else { moments.lines };
        Some(Fit { rate, sizes, variance: moments.variance, borrowed })
    }
}

impl<'a> Location<'a> {
    fn new(unread: History<'a>) -> Self {
        let (sizes, earlier_weeks) = Default::default();
        Self {
            unread,
            sizes,
            lines: 0.0,
            units: 0.0,
            squares: 0.0,
            last_week: (-1, 0.0),
            earlier_weeks,
        }
    }

    fn add(&mut self, day: i32, quantity: u32) {
        let (week, units) = (self.unread.calendar.observed_before(day) / WEEK, f64::from(quantity));
        if week != self.last_week.0 {
            self.earlier_weeks = self.weeks_before(week);
            self.last_week = (week, 0.0);
        }
        self.last_week.1 += units;
        self.lines += 1.0;
        self.units += units;
        self.squares += units * units;
    }

    /// The sums over whole weeks, not yet counted.
    fn weeks_before(&self, week: i32) -> Sample {
        let last = if self.last_week.0 < week { self.last_week.1 } else { 0.0 };
        let Sample { count, sum, squares } = self.earlier_weeks;
        Sample { count, sum: sum + last, squares: squares + last * last }
    }

    fn moments(&self, since: i32, until: i32) -> Moments {
        let calendar = self.unread.calendar;
        let (first_week, end) =
            (calendar.observed_before(since) / WEEK, calendar.observed_before(until));
        let days = f64::from((end - first_week * WEEK).max(1));
        let weeks =
            Sample { count: f64::from(end / WEEK - first_week), ..self.weeks_before(end / WEEK) };
        // Under two whole weeks, the lines themselves give the variance of a Poisson stream.
        let variance =
            weeks.variance().map_or(self.squares / days, |weekly| weekly / f64::from(WEEK));
        Moments { lines: self.lines / days, units: self.units / days, variance }
    }
}
