//! The shelf rules of (R,s,nQ) with lost sales, for many reorder points at once.
//!
//! Each lane is one policy. Units are held as `f32`, which is exact at these sizes and which vector
//! units can divide.

use super::terms::Terms;
use crate::conventions::{Lines, Shortage};
use crate::demand::sales::History;
use crate::math::vectors::{greater, lanes, lesser, vectorized};
use crate::outcome::{Error, Result};

pub const LANES: usize = 16;
pub type Lanes = [f32; LANES];
/// The largest reorder point or pack that a lane can hold.
pub const MOST_UNITS: f32 = 2e6;

pub struct LaneShelf {
    terms: Terms,
    on_hand: Lanes,
    on_order: Lanes,
    /// A ring, with a place for every review whose order can be under way.
    pipeline: Vec<Lanes>,
    /// For reviews and for deliveries: the day of the next, and its place in the ring.
    review: (i32, usize),
    delivery: (i32, usize),
}

impl LaneShelf {
    pub fn can_follow(terms: &Terms) -> bool {
        terms.shortage == Shortage::Lost
            && terms.lead_time_sd == 0.0
            && terms.lead_time.fract() == 0.0
            && terms.pack.reach() as f32 <= MOST_UNITS
    }

    /// Starts at a review, with s + moq on hand and nothing on order. Times are whole days.
    #[inline(always)]
    pub fn new(terms: Terms, levels: &Lanes, day: i32) -> Self {
        let moq = terms.pack.moq as f32;
        Self {
            terms,
            on_hand: lanes(|lane| if levels[lane] < 0.0 { 0.0 } else { levels[lane] + moq }),
            on_order: [0.0; LANES],
            pipeline: vec![[0.0; LANES]; (terms.lead_time / terms.review_period) as usize + 1],
            review: (day, 0),
            delivery: (day + terms.lead_time as i32, 0),
        }
    }

    /// Runs up to a day, taking the observed lines before it from `history`. Returns the units
    /// demanded, and those short in each lane.
    #[inline(always)]
    pub fn run(
        &mut self,
        levels: &Lanes,
        history: &mut History,
        until: i32,
    ) -> (i64, [f64; LANES]) {
        let (period, places) = (self.terms.review_period as i32, self.pipeline.len());
        let next = |(day, place): (i32, usize)| {
            (day + period, if place + 1 < places { place + 1 } else { 0 })
        };
        let (mut on_hand, mut demanded, mut line) = (self.on_hand, 0, 0);
        let mut supplied: [f64; LANES] = lanes(|lane| f64::from(on_hand[lane]));
        let History { days, quantities, calendar, .. } = *history;
        let (whole, all_observed) = (self.terms.lines == Lines::Whole, calendar.observes_all());
        loop {
            let event = self.review.0.min(self.delivery.0).min(until);
            while line < days.len() && days[line] < event {
                if all_observed || calendar.is_observed(days[line]) {
                    demanded += i64::from(quantities[line]);
                    let units = quantities[line] as i32 as f32;
                    let left: Lanes = lanes(|lane| on_hand[lane] - units);
                    on_hand = if whole {
                        lanes(|lane| {
                            if left[lane].is_sign_negative() { on_hand[lane] } else { left[lane] }
                        })
                    } else {
                        lanes(|lane| greater(left[lane], 0.0))
                    };
                }
                line += 1;
            }
            if event == until {
                break;
            }
            if event == self.review.0 {
                let orders = self.orders(levels, &on_hand);
                self.on_order = lanes(|lane| self.on_order[lane] + orders[lane]);
                self.pipeline[self.review.1] = orders;
                self.review = next(self.review);
            }
            if event == self.delivery.0 {
                let units = self.pipeline[self.delivery.1];
                self.on_order = lanes(|lane| self.on_order[lane] - units[lane]);
                on_hand = lanes(|lane| on_hand[lane] + units[lane]);
                supplied = lanes(|lane| supplied[lane] + f64::from(units[lane]));
                self.delivery = next(self.delivery);
            }
        }
        history.take(line);
        self.on_hand = on_hand;
        (demanded, lanes(|lane| demanded as f64 - (supplied[lane] - f64::from(on_hand[lane]))))
    }

    /// As `Pack::order`.
    #[inline(always)]
    fn orders(&self, levels: &Lanes, on_hand: &Lanes) -> Lanes {
        let (moq, ioq) = (self.terms.pack.moq as f32, self.terms.pack.ioq as f32);
        lanes(|lane| {
            let needed = levels[lane] + 1.0 - on_hand[lane] - self.on_order[lane];
            let order = moq + (greater(needed - moq, 0.0) / ioq).ceil() * ioq;
            if needed > 0.0 { order } else { 0.0 }
        })
    }
}

/// None if a level is too large for a lane.
#[inline(always)]
pub fn narrowed(levels: &[f64; LANES]) -> Option<Lanes> {
    let narrow: Lanes = lanes(|lane| lesser(levels[lane], 1e30) as f32);
    narrow.iter().fold(true, |fit, &level| fit & (level <= MOST_UNITS)).then_some(narrow)
}

/// The units short in each lane from day 0 up to `end`, at fixed reorder points.
pub fn units_short(
    terms: Terms,
    levels: &[i64; LANES],
    mut history: History,
    end: i32,
) -> Result<[f64; LANES]> {
    let levels =
        narrowed(&levels.map(|level| level as f64)).filter(|_| LaneShelf::can_follow(&terms));
    let levels = levels.ok_or(Error::TooLarge)?;
    Ok(vectorized(
        #[inline(always)]
        || LaneShelf::new(terms, &levels, 0).run(&levels, &mut history, end).1,
    ))
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_xoshiro::Xoshiro256PlusPlus;

    use super::*;
    use crate::demand::sales::Sales;
    use crate::models::reorder::shelf::ReorderShelf;
    use crate::ordering::pack::Pack;
    use crate::replay::backorders::BackorderRule;
    use crate::replay::run;

    #[test]
    fn every_lane_does_as_a_shelf_of_its_own() {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(0);
        for case in 0..300 {
            let scale = [1, 1, 19_997][case % 3];
            let mut draw = |least: i64, most: i64| random.random_range(least..=most);
            let pack = Pack { moq: draw(1, 9 * scale), ioq: draw(1, 9 * scale) };
            let lines = [Lines::Whole, Lines::Split][case % 2];
            let terms =
                Terms::new(draw(1, 9) as f64, draw(0, 20) as f64, pack, Shortage::Lost, lines)
                    .unwrap();
            let mut days: Vec<i32> = (0..150).map(|_| draw(0, 139) as i32).collect();
            days.sort_unstable();
            let quantities: Vec<u32> = days.iter().map(|_| draw(1, 12 * scale) as u32).collect();
            let sales = Sales::new(&[0, 1], &[0, 150], &days, &quantities, None).unwrap();

            let weeks: Vec<Lanes> =
                (0..20).map(|_| lanes(|_| draw(-1, 90 * scale) as f32)).collect();
            let (mut together, mut history) =
                (LaneShelf::new(terms, &weeks[0], 0), sales.history(0));
            let mut apart = weeks[0].map(|level| {
                ReorderShelf::new(
                    terms,
                    0,
                    BackorderRule::NEVER,
                    terms.starting_stock(level as i64),
                    0.0,
                )
            });
            for (levels, from) in weeks.iter().zip((0..).step_by(7)) {
                let sold = { history }.take_before(from + 7);
                let (_, short) = vectorized(
                    #[inline(always)]
                    || together.run(levels, &mut history, from + 7),
                );
                for (lane, shelf) in apart.iter_mut().enumerate() {
                    shelf.reorder_point = levels[lane] as i64;
                    let service =
                        run(shelf, sold.lines(), (from.into(), (from + 7).into()), &mut ());
                    assert_eq!(
                        short[lane],
                        (service.demanded - service.served) as f64,
                        "{terms:?}"
                    );
                }
            }
        }
    }
}
