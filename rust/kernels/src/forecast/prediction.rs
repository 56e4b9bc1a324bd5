//! What a forecast says of one item, whoever made it.

use strum::VariantNames;

use crate::demand::sizes::SizeMoments;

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
    /// The rate and the dispersion that a level allows for, with `seen_sizes`, before calibration
    /// adds safety stock.
    pub base_rate: f64,
    pub base_dispersion: f64,
    /// Allowing for sizes that similar items have sold, and this one not yet.
    pub sizes: SizeMoments,
    /// Of the lines that the item has sold.
    pub seen_sizes: SizeMoments,
    /// The item is not expected to sell any more.
    pub dormant: bool,
    pub source: Source,
    /// The multiple of usual demand that announced promotions make of the cover period.
    pub uplift: f64,
}

impl Forecast {
    /// For an item of which nothing is known.
    pub const NOTHING: Self = Self {
        rate: 0.0,
        dispersion: 1.0,
        base_rate: 0.0,
        base_dispersion: 1.0,
        sizes: [1.0; 3],
        seen_sizes: [1.0; 3],
        dormant: true,
        source: Source::BuiltIn,
        uplift: 1.0,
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
            base_rate: mean(|one| one.base_rate),
            base_dispersion: mean(|one| one.base_dispersion),
            dormant,
            ..*busiest
        })
    }
}

/// One item's forecasts, from the first week's end by which it had sold.
#[derive(Default)]
pub struct Forecasts {
    pub first_week: usize,
    pub by_week: Vec<Forecast>,
}

impl Forecasts {
    pub fn at(&self, week: usize) -> Option<&Forecast> {
        self.by_week.get(week.checked_sub(self.first_week)?)
    }
}
