//! Shares out whole packs, each to the site that needs it most (algorithm 10 of Acimovic and
//! Graves).

/// A site's need is lower the higher `(stock + packs so far) / weight` is. One with no weight gets
/// nothing, and the first wins a tie. `stocks` are in packs.
pub fn split(packs: i64, stocks: &[f64], weights: &[f64], orders: &mut [i64]) {
    let sites = || (0..stocks.len()).filter(|&site| weights[site] > 0.0);
    orders.fill(0);
    if packs > 8 * stocks.len() as i64 {
        // Start from the highest level to which whole packs can bring every site.
        let to_reach =
            |level: f64, site: usize| (level * weights[site] - stocks[site]).max(0.0).floor();
        let mut rising: Vec<usize> = sites().collect();
        rising.sort_by(|&a, &b| (stocks[a] / weights[a]).total_cmp(&(stocks[b] / weights[b])));
        let (mut total, mut weight, mut level) = (packs as f64 - 1.0, 0.0, f64::INFINITY);
        for &site in &rising {
            (total, weight) = (total + stocks[site], weight + weights[site]);
            level = level.min(total / weight);
        }
        sites().for_each(|site| orders[site] = to_reach(level, site) as i64);
    }
    for _ in orders.iter().sum()..packs {
        let fullness = |site: usize| (stocks[site] + orders[site] as f64) / weights[site];
        let neediest = sites().min_by(|&a, &b| fullness(a).total_cmp(&fullness(b)));
        orders[neediest.unwrap_or(0)] += 1;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_large_order_is_split_as_if_pack_by_pack() {
        let (weights, mut stocks) = ([3.0, 0.0, 11.5, 0.7], [41.3, 0.0, -2.1, 500.2]);
        let (mut at_once, mut one, mut by_one) = ([0; 4], [0; 4], [0; 4]);
        split(900, &stocks, &weights, &mut at_once);
        for _ in 0..900 {
            split(1, &stocks, &weights, &mut one);
            (0..4).for_each(|site| stocks[site] += one[site] as f64);
            (0..4).for_each(|site| by_one[site] += one[site]);
        }
        assert_eq!(at_once, by_one);
    }
}
