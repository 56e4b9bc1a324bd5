//! The connected components of a graph, by union-find.

/// For each of `count` nodes, the lowest that it is connected to.
pub fn components(count: usize, edges: impl Iterator<Item = (usize, usize)>) -> Vec<usize> {
    let mut parents: Vec<_> = (0..count).collect();
    for (a, b) in edges {
        let [a, b] = [a, b].map(|mut node| {
            while parents[node] != node {
                parents[node] = parents[parents[node]];
                node = parents[node];
            }
            node
        });
        parents[a.max(b)] = a.min(b);
    }
    // A parent is never above its node, so it has its root by the node's turn.
    (0..count).for_each(|node| parents[node] = parents[parents[node]]);
    parents
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn chains_join_and_the_rest_stay_apart() {
        let edges = [(5, 3), (1, 4), (4, 5), (6, 2)];
        assert_eq!(components(7, edges.into_iter()), [0, 1, 2, 1, 1, 1, 2]);
    }
}
