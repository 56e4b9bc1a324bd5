//! Service and stock, given the law of the stock that customers find.

use crate::conventions::Lines;
use crate::demand::sizes::SizeLaw;

#[derive(Clone, Debug, Default)]
pub struct Measures {
    pub fill_rate: f64,
    pub line_fill_rate: f64,
    pub ready_rate: f64,
    pub mean_stock: f64,
    /// The long-run share of time with 0, 1, 2, ... units on hand.
    pub stock_distribution: Vec<f64>,
    pub exact: bool,
}

impl Measures {
    /// Poisson arrivals see time averages, so the law of stock over time settles every measure.
    pub fn new(stock_distribution: Vec<f64>, sizes: &SizeLaw, lines: Lines, exact: bool) -> Self {
        let mut measures = Self { exact, ..Self::default() };
        // From the largest size on, everyone is served.
        let (low, ample) =
            stock_distribution.split_at(sizes.largest().min(stock_distribution.len()));
        for (chance, served) in low.iter().zip(served(sizes, lines)) {
            measures.fill_rate += chance * served.units;
            measures.line_fill_rate += chance * served.lines;
        }
        let all_served: f64 = ample.iter().sum();
        measures.fill_rate += all_served;
        measures.line_fill_rate += all_served;
        let stocks = std::iter::successors(Some(0.0), |stock| Some(stock + 1.0));
        measures.mean_stock = stock_distribution.iter().zip(stocks).map(|(a, b)| a * b).sum();
        Self {
            fill_rate: measures.fill_rate.min(1.0),
            line_fill_rate: measures.line_fill_rate.min(1.0),
            ready_rate: stock_distribution[1..].iter().sum::<f64>().min(1.0) + 0.0,
            stock_distribution,
            ..measures
        }
    }
}

/// Shares of demand that are served at one stock level.
pub struct Served {
    pub units: f64,
    pub lines: f64,
}

/// What is served with 0, 1, 2, ... units on hand.
pub fn served(sizes: &SizeLaw, lines: Lines) -> impl Iterator<Item = Served> {
    let mut larger = sizes.terms().iter().peekable();
    let (mut fitting_lines, mut fitting_units) = (0.0, 0.0);
    (0..).map(move |stock| {
        if let Some((_, chance)) = larger.next_if(|(size, _)| *size == stock) {
            fitting_lines += chance;
            fitting_units += chance * stock as f64;
        }
        let in_part = lines == Lines::Split && larger.peek().is_some();
        let part_units = if in_part { (1.0 - fitting_lines) * stock as f64 } else { 0.0 };
        Served { units: (fitting_units + part_units) / sizes.mean(), lines: fitting_lines }
    })
}
