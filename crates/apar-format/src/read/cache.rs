//! A cache of bounded weight, which forgets what has gone unused for longest.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex};

use crate::lock::lock;

/// What the cache itself spends on an item.
const ITEM_WEIGHT: usize = 256;

pub(super) struct Cache<K, V> {
    capacity: usize,
    /// So many of the newest items are kept, whatever they weigh.
    least_items: usize,
    state: Mutex<State<K, V>>,
}

struct State<K, V> {
    items: BTreeMap<K, Item<V>>,
    by_use: BTreeMap<u64, K>,
    weight: usize,
    clock: u64,
}

struct Item<V> {
    value: Arc<V>,
    weight: usize,
    used: u64,
}

impl<K: Copy + Ord, V> Cache<K, V> {
    pub(super) fn new(capacity: usize) -> Self {
        let state = State { items: BTreeMap::new(), by_use: BTreeMap::new(), weight: 0, clock: 0 };
        Self { capacity, least_items: 1, state: Mutex::new(state) }
    }

    pub(super) fn keeping(self, least_items: usize) -> Self {
        Self { least_items, ..self }
    }

    pub(super) fn get(&self, key: &K) -> Option<Arc<V>> {
        let State { items, by_use, clock, .. } = &mut *lock(&self.state);
        let item = items.get_mut(key)?;
        *clock += 1;
        by_use.remove(&std::mem::replace(&mut item.used, *clock));
        by_use.insert(*clock, *key);
        Some(item.value.clone())
    }

    pub(super) fn insert(&self, key: K, value: V, weight: usize) -> Arc<V> {
        let (state, value, weight) = (&mut *lock(&self.state), Arc::new(value), weight + ITEM_WEIGHT);
        state.remove(key);
        while state.weight + weight > self.capacity
            && state.items.len() >= self.least_items
            && let Some((_, &oldest)) = state.by_use.first_key_value()
        {
            state.remove(oldest);
        }
        state.clock += 1;
        state.weight += weight;
        state.by_use.insert(state.clock, key);
        state.items.insert(key, Item { value: value.clone(), weight, used: state.clock });
        value
    }
}

impl<K: Ord, V> State<K, V> {
    fn remove(&mut self, key: K) {
        if let Some(item) = self.items.remove(&key) {
            self.by_use.remove(&item.used);
            self.weight -= item.weight;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_least_recently_used_goes_first() {
        let cache = Cache::new(2 * (1000 + ITEM_WEIGHT));
        let held = || [1, 2, 3, 4].map(|key| cache.get(&key).is_some());
        cache.insert(1, (), 1000);
        cache.insert(2, (), 1000);
        cache.get(&1);
        cache.insert(3, (), 1000);
        assert_eq!(held(), [true, false, true, false]);
        cache.insert(4, (), 9000);
        assert_eq!(held(), [false, false, false, true]);
    }
}
