//! Package-merge, remembering which items of each level are coins.
//!
//! Each symbol has a coin of width `2^-level` for each level in `1..=limit`. The lightest set of coins of
//! total width `n - 1` holds as many coins of a symbol as its codeword has bits.

/// The lengths for two or more positive `weights` in rising order; their sum times `limit` fits a `u64`.
pub(super) fn lengths(weights: &[u64], limit: u8) -> Vec<u8> {
    let mut levels: Vec<Vec<bool>> = Vec::with_capacity(limit.into());
    let mut items: Vec<u64> = Vec::new();
    let mut packages: Vec<u64> = Vec::new();
    let coins = [weights, &[u64::MAX]].concat();
    for _ in 0..limit {
        packages.clear();
        packages.extend(items.chunks_exact(2).map(|pair| pair[0] + pair[1]));
        items.resize(weights.len() + packages.len(), 0);
        packages.push(u64::MAX);
        let (mut coin, mut package) = (0, 0);
        let take_lighter = |item: &mut u64| {
            let is_coin = coins[coin] <= packages[package];
            *item = coins[coin].min(packages[package]);
            coin += usize::from(is_coin);
            package += usize::from(!is_coin);
            is_coin
        };
        levels.push(items.iter_mut().map(take_lighter).collect());
    }

    let mut lengths = vec![0; weights.len()];
    let mut taken = 2 * (weights.len() - 1);
    for is_coin in levels.iter().rev() {
        let coins = is_coin[..taken].iter().filter(|&&is_coin| is_coin).count();
        lengths[..coins].iter_mut().for_each(|length| *length += 1);
        taken = 2 * (taken - coins);
    }
    lengths
}
