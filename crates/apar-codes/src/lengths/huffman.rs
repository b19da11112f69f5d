//! Huffman's code without a length limit, from two queues.

/// The lengths for two or more positive `weights` in rising order, whose sum is below `u64::MAX`.
pub(super) fn lengths(weights: &[u64]) -> Vec<u8> {
    let leaves = weights.len();
    // Inner nodes are made in rising order of weight; the last is the root.
    let mut inner = vec![u64::MAX; leaves - 1];
    let mut parents = vec![0; 2 * leaves - 1];
    let (mut next_leaf, mut next_inner) = (0, 0);
    for node in 0..inner.len() {
        let mut sum = 0;
        for _ in 0..2 {
            let leaf = weights.get(next_leaf).copied().unwrap_or(u64::MAX);
            // Preferring the leaf on a tie gives the shallowest of the optimal trees.
            let is_leaf = leaf <= inner[next_inner];
            sum += leaf.min(inner[next_inner]);
            parents[if is_leaf { next_leaf } else { leaves + next_inner }] = leaves + node;
            next_leaf += usize::from(is_leaf);
            next_inner += usize::from(!is_leaf);
        }
        inner[node] = sum;
    }
    // Weights grow at least as Fibonacci numbers do, so no depth reaches 93.
    let mut depths = vec![0u8; parents.len()];
    for node in (0..parents.len() - 1).rev() {
        depths[node] = depths[parents[node]] + 1;
    }
    depths.truncate(leaves);
    depths
}
