//! From places and tariffs to the cost of shipping a unit.

const EARTH_RADIUS_MILES: f64 = 3958.8;

/// Great-circle miles between two `(latitude, longitude)` in degrees.
pub fn distance(from: (f64, f64), to: (f64, f64)) -> f64 {
    let haversine = |degrees: f64| (0.5 * degrees.to_radians()).sin().powi(2);
    let across = from.0.to_radians().cos() * to.0.to_radians().cos();
    let chord = haversine(to.0 - from.0) + across * haversine(to.1 - from.1);
    2.0 * EARTH_RADIUS_MILES * chord.sqrt().min(1.0).asin()
}

/// A fixed cost, a cost per mile, and the longest distance at each speed.
pub type Mode = (f64, f64, Vec<f64>);

/// The cost of a unit by the cheapest mode that is fast enough. Infinite if there is none.
pub fn cost(modes: &[Mode], speed: usize, miles: f64) -> f64 {
    let fast_enough = |mode: &&Mode| mode.2.get(speed).is_some_and(|&longest| miles <= longest);
    let costs =
        modes.iter().filter(fast_enough).map(|(fixed, per_mile, _)| fixed + per_mile * miles);
    costs.fold(f64::INFINITY, f64::min)
}
