//! Package-merge in linear space.
//!
//! One pass finds only how many coins the solution takes from the middle level, and its width below that
//! level. A symbol with a middle coin has every coin above it, and one without has none below it. That
//! leaves two problems which together are half the size of the first.

use std::ops::Range;

/// A coin, or a package of them.
#[derive(Clone, Copy, Default)]
struct Item {
    weight: u128,
    middle_coins: usize,
    /// The width of the coins below the middle level, in coins of the deepest level.
    deep_width: u128,
}

impl Item {
    fn plus(self, other: &Item) -> Item {
        Item {
            weight: self.weight + other.weight,
            middle_coins: self.middle_coins + other.middle_coins,
            deep_width: self.deep_width + other.deep_width,
        }
    }
}

/// The lengths for two or more positive `weights` in rising order.
pub(super) fn lengths(weights: &[u64], limit: u8) -> Vec<u8> {
    let mut lengths = vec![0; weights.len()];
    collect(weights, 0..limit, (weights.len() as u128 - 1) << limit, &mut lengths);
    lengths
}

/// Adds to `lengths` the lightest coins of total `width`. A coin of level `l`, counted from the deepest,
/// is `2^(l - levels.start)` wide.
fn collect(weights: &[u64], levels: Range<u8>, width: u128, lengths: &mut [u8]) {
    if width == 0 {
        return;
    }
    let middle = levels.start.midpoint(levels.end);
    let Item { middle_coins, deep_width, .. } = summarise(weights, levels.clone(), middle, width);
    let (light, heavy) = lengths.split_at_mut(middle_coins);
    let known_levels = levels.end - middle;
    light.iter_mut().for_each(|length| *length += known_levels);
    collect(&weights[..middle_coins], levels.start..middle, deep_width, light);

    let known_width = middle_coins as u128 * ((1 << known_levels) - 1);
    let rest = ((width - deep_width) >> (middle - levels.start)) - known_width;
    collect(&weights[middle_coins..], middle + 1..levels.end, rest / 2, heavy);
}

/// The sum of the items that package-merge takes, found with two levels in memory at a time.
fn summarise(weights: &[u64], levels: Range<u8>, middle: u8, mut width: u128) -> Item {
    let mut solution = Item::default();
    let mut packages: Vec<Item> = Vec::new();
    let mut items: Vec<Item> = Vec::new();
    for level in levels.clone() {
        let middle_coins = usize::from(level == middle);
        let deep_width = u128::from(level < middle) << (level - levels.start);
        let mut waiting = packages.drain(..).peekable();
        items.clear();
        for weight in weights.iter().map(|&weight| u128::from(weight)) {
            items.extend(std::iter::from_fn(|| waiting.next_if(|package| package.weight < weight)));
            items.push(Item { weight, middle_coins, deep_width });
        }
        items.extend(waiting);

        let wanted = if level + 1 == levels.end { width } else { width % 2 };
        let (taken, rest) = items.split_at(wanted as usize);
        solution = taken.iter().fold(solution, Item::plus);
        packages.extend(rest.chunks_exact(2).map(|pair| pair[0].plus(&pair[1])));
        width /= 2;
    }
    solution
}
