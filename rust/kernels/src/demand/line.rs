//! One customer's demand for one item.

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Line {
    pub time: f64,
    pub quantity: i64,
    /// How long after `time` it is due. Only the order-window policy makes use of that.
    pub window: f64,
}

impl Line {
    #[inline]
    pub fn new(time: f64, quantity: i64) -> Self {
        Self { time, quantity, window: 0.0 }
    }

    #[inline]
    pub fn on_day(day: i32, quantity: u32) -> Self {
        Self::new(f64::from(day), i64::from(quantity))
    }
}
