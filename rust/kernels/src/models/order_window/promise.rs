//! Available to promise, from a shop's stock, open orders and commitments.

/// The units that can be promised for each of some rising times, without breaking an earlier
/// promise. `changes` holds what arrives less what is due at each; stock is `on_hand` before them.
pub fn available(on_hand: i64, changes: &[i64]) -> Vec<i64> {
    let mut balance = on_hand;
    let mut least: Vec<i64> = changes
        .iter()
        .map(|change| {
            balance = balance.saturating_add(*change);
            balance.max(0)
        })
        .collect();
    // A unit promised for one time is also missing at every later time, so the lowest balance from
    // then on is the limit.
    for time in (1..least.len()).rev() {
        least[time - 1] = least[time - 1].min(least[time]);
    }
    least
}
