//! The ratio of two sums over independent stretches of a simulation, with its standard error.

#[derive(Clone, Copy, Debug, Default)]
pub struct Estimate {
    pub value: f64,
    pub standard_error: f64,
}

impl Estimate {
    pub fn exact(value: f64) -> Self {
        Self { value, standard_error: 0.0 }
    }
}

#[derive(Clone, Copy, Default)]
pub struct Ratio {
    count: f64,
    top: f64,
    bottom: f64,
    top_squares: f64,
    products: f64,
    bottom_squares: f64,
}

impl Ratio {
    pub fn add(&mut self, top: f64, bottom: f64) {
        self.count += 1.0;
        self.top += top;
        self.bottom += bottom;
        self.top_squares += top * top;
        self.products += top * bottom;
        self.bottom_squares += bottom * bottom;
    }

    /// By the delta method. None with fewer than two stretches, or nothing to divide by.
    pub fn estimate(&self) -> Option<Estimate> {
        (self.count >= 2.0 && self.bottom > 0.0).then(|| {
            let value = self.top / self.bottom;
            let residuals = self.top_squares - 2.0 * value * self.products
                + value * value * self.bottom_squares;
            let variance = residuals.max(0.0) * self.count / (self.count - 1.0);
            Estimate { value, standard_error: variance.sqrt() / self.bottom }
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn equal_stretches_give_the_standard_error_of_a_mean() {
        let mut ratio = Ratio::default();
        [2.0, 4.0, 6.0, 8.0].into_iter().for_each(|top| ratio.add(top, 2.0));
        let Estimate { value, standard_error } = ratio.estimate().unwrap();
        assert_eq!(value, 2.5);
        assert!((standard_error - (5.0_f64 / 3.0 / 4.0).sqrt()).abs() < 1e-15);
    }
}
