//! Turns nominal fill rates into those to expect.
//!
//! The scale is bent until each group's demand-weighted total is that of the replay. Where the
//! replay did worse, the cause is a longer tail than forecast, so only the top of the scale moves.

use super::Dial;
use crate::math::exact_sum::ExactSums;
use crate::math::roots::invert_decreasing;
use crate::math::tally::Tally;

/// The top of the scale starts here.
const PIVOT: f64 = 0.85;
/// Steps in the log of the shortfall.
const BINS: usize = 110;
const BIN_WIDTH: f64 = 0.2;
/// The bounds of the power to which a shortfall is raised.
const POWERS: (f64, f64) = (0.05, 3.0);

/// For each group and bin: demand, and demand times nominal shortfall.
pub struct Nominals(ExactSums<2>);

#[derive(Clone, Copy)]
pub struct Bend(f64);

impl Tally for Nominals {
    fn words(&mut self) -> Vec<&mut [i128]> {
        self.0.words()
    }
}

impl Nominals {
    pub fn new(groups: usize) -> Self {
        Self(ExactSums::new(groups * BINS))
    }

    pub fn add(&mut self, group: usize, fill_rate: f64, demand: f64) {
        let depth = -(1.0 - fill_rate).ln() / BIN_WIDTH;
        let bin = (depth.ceil().max(0.0) as usize).min(BINS - 1);
        // Shortfalls are kept relative to their bin's, so that small ones keep their digits.
        self.0.add(group * BINS + bin, [demand, demand * (1.0 - fill_rate) / bin_shortfall(bin)]);
    }

    pub fn bend(&self, group: usize, dial: &Dial) -> Bend {
        let bins = (0..BINS)
            .map(|bin| (bin, self.0.get(group * BINS + bin)))
            .filter(|(_, [demand, _])| *demand > 0.0);
        let bins: Vec<_> = bins
            .map(|(bin, [demand, short])| (demand, 1.0 - short / demand * bin_shortfall(bin)))
            .collect();
        let short = |power| {
            bins.iter()
                .map(|&(demand, fill_rate)| demand * (1.0 - Bend(power).apply(fill_rate)))
                .sum::<f64>()
        };
        let replayed = dial.shortfall * bins.iter().map(|(demand, _)| demand).sum::<f64>();
        let wanted = short(1.0) + dial.trust * (replayed - short(1.0));
        if wanted <= short(POWERS.1) {
            return Bend(if short(1.0) > wanted { POWERS.1 } else { 1.0 });
        }
        Bend(invert_decreasing(short, wanted, POWERS.1).max(POWERS.0))
    }
}

fn bin_shortfall(bin: usize) -> f64 {
    (-(bin as f64) * BIN_WIDTH).exp()
}

impl Bend {
    pub fn apply(self, fill_rate: f64) -> f64 {
        if self.0 >= 1.0 {
            return 1.0 - (1.0 - fill_rate).powf(self.0);
        }
        if fill_rate <= PIVOT {
            return fill_rate;
        }
        1.0 - (1.0 - PIVOT) * ((1.0 - fill_rate) / (1.0 - PIVOT)).powf(self.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::calibration::Evidence;

    #[test]
    fn the_total_becomes_that_of_the_replay_and_the_order_of_items_stays() {
        let items = [(0.7, 1.0), (0.97, 5.0), (0.999, 14.0)];
        let mut nominals = Nominals::new(1);
        items.iter().for_each(|&(fill_rate, demand)| nominals.add(0, fill_rate, demand));
        let dial = Dial {
            position: 0.0,
            evidence: Evidence::Ample,
            unreachable: false,
            shortfall: 0.05,
            trust: 1.0,
        };
        let expected = items.map(|(fill_rate, _)| nominals.bend(0, &dial).apply(fill_rate));
        let total: f64 =
            expected.iter().zip(items).map(|(fill_rate, (_, demand))| fill_rate * demand).sum();
        assert!((total / 20.0 - 0.95).abs() < 1e-6);
        assert!(expected.is_sorted() && (expected[0] - 0.7).abs() < 1e-12);
    }
}
