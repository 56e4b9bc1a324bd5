//! What a forecast says of one item, whoever made it.

use strum::VariantNames;

use crate::demand::sizes::SizeMoments;

pub const TRAITS: usize = 5;

/// Where a forecast comes from.
#[derive(Clone, Copy, Debug, Default, PartialEq, VariantNames)]
#[strum(serialize_all = "snake_case")]
pub enum Source {
    #[default]
    BuiltIn,
    /// The user's table, for some days of the cover period.
    PartlyTable,
    Table,
}

/// Demand over the coming cover period. Period totals are forecast as lines of one unit each.
#[derive(Clone, Copy, Debug)]
pub struct Forecast {
    /// Order lines per day.
    pub rate: f64,
    /// The variance of the number of lines in the cover period, over its mean: 1 for a Poisson
    /// process whose rate is known.
    pub dispersion: f64,
    pub sizes: SizeMoments,
    /// What else the built-in forecast tells the level rule, such as how long the tail is and
    /// whether demand will last. Both are trained together.
    pub traits: [f32; TRAITS],
    /// From 0 to 1: how far the traits hold. For a user's forecast, that is as far as it agrees with
    /// the built-in one.
    pub trust_in_traits: f32,
    /// The item is not expected to sell any more.
    pub dormant: bool,
    /// Units per day, of the average item of the catalogue.
    pub typical_demand: f64,
    pub source: Source,
    /// The multiple of usual demand that announced promotions make of the cover period.
    pub uplift: f64,
    /// The rate of the last review period of the cover period, which today's order is the first to
    /// serve, over that of the whole.
    pub on_arrival: f64,
}

impl Forecast {
    /// For an item of which nothing is known.
    pub const NOTHING: Self = Self {
        rate: 0.0,
        dispersion: 1.0,
        sizes: [1.0; 3],
        traits: [0.0; TRAITS],
        trust_in_traits: 0.0,
        dormant: true,
        typical_demand: 0.0,
        source: Source::BuiltIn,
        uplift: 1.0,
        on_arrival: 1.0,
    };

    /// Units per day.
    pub fn mean(&self) -> f64 {
        self.rate * self.sizes[0]
    }

    /// The variance of the units in the cover period, divided by its days.
    pub fn variance(&self) -> f64 {
        let [mean, square, _] = self.sizes;
        (self.rate * (square + (self.dispersion - 1.0) * mean * mean)).max(0.0)
    }

    /// The average of a SKU's locations, for one that has no sales of its own.
    pub fn average(forecasts: &[Self]) -> Option<Self> {
        let busiest = forecasts.iter().max_by(|a, b| a.rate.total_cmp(&b.rate))?;
        let mean =
            |of: fn(&Self) -> f64| forecasts.iter().map(of).sum::<f64>() / forecasts.len() as f64;
        let dormant = forecasts.iter().all(|one| one.dormant);
        Some(Self {
            rate: mean(|one| one.rate),
            dispersion: mean(|one| one.dispersion),
            dormant,
            ..*busiest
        })
    }
}

/// One item's forecasts, for the weeks that were asked for and by whose start it had sold.
#[derive(Default)]
pub struct Forecasts {
    pub first_week: usize,
    pub by_week: Vec<Forecast>,
}

impl Forecasts {
    /// The mean and the variance of a day's demand, as forecast at the start of a week.
    pub fn moments(&self, week: usize) -> [f64; 2] {
        self.at(week)
            .filter(|own| !own.dormant)
            .map_or([0.0; 2], |own| [own.mean(), own.variance()])
    }

    /// The week after the last.
    pub fn end(&self) -> usize {
        self.first_week + self.by_week.len()
    }

    pub fn at(&self, week: usize) -> Option<&Forecast> {
        self.by_week.get(week.checked_sub(self.first_week)?)
    }
}
