//! Signs of spillover, in simulated or recorded data.

use crate::math::normal;

/// The correlation of a site's share of one order with its share of the next, averaged over the
/// sites. `orders` is `[review][site]`; a pair with an empty order is skipped. NaN if no share varies.
pub fn whiplash(orders: &[f64], sites: usize) -> f64 {
    let reviews: Vec<(&[f64], f64)> =
        orders.chunks(sites).map(|row| (row, row.iter().sum())).collect();
    let correlation = |site: usize| {
        let pairs = reviews.windows(2).filter(|pair| pair[0].1 > 0.0 && pair[1].1 > 0.0);
        let shares = pairs.map(|pair| [0, 1].map(|k| pair[k].0[site] / pair[k].1));
        let count = shares.clone().count() as f64;
        let means = [0, 1].map(|k| shares.clone().map(|pair| pair[k]).sum::<f64>() / count);
        let product = |a: usize, b: usize| {
            shares.clone().map(|pair| (pair[a] - means[a]) * (pair[b] - means[b])).sum::<f64>()
        };
        let (before, after) = (product(0, 0), product(1, 1));
        (before.min(after) > 1e-20)
            .then(|| (product(0, 1) / (before * after).sqrt()).clamp(-1.0, 1.0))
    };
    let found: Vec<f64> = (0..sites).filter_map(correlation).collect();
    found.iter().sum::<f64>() / found.len() as f64
}

/// The chance that a site runs out in a cycle (Acimovic and Graves, section 5.1). It has its share
/// of the demand, of the variance and of the pooled safety stock. So its safety factor is the
/// network's times the square root of that share.
pub fn local_stockout_chance(cycle_service: f64, load_factor: f64) -> f64 {
    if load_factor == 0.0 {
        0.0
    } else {
        normal::tail(normal::quantile(cycle_service) * load_factor.sqrt())
    }
}
