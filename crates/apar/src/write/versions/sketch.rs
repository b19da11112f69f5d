//! Telling from a small sample which earlier input some bytes resemble.
//!
//! A stretch is *filed* under its first anchor in each stride. It is *probed* with all anchors of a few windows, each
//! a stride long. So any window that was copied meets a filed key, and only about a tenth of the bytes are looked at.

use foldhash::HashMap;

use super::anchors::{Anchor, CONTEXT_LEN, anchors};

/// A key covers so many bytes after its anchor too. Shorter runs recur by chance in logs and JSON.
const KEY_TAIL_LEN: usize = 128;

/// Short stretches are filed under about this many keys, within these bounds on the stride.
const FEWEST_KEYS: usize = 16;
const STRIDES: std::ops::RangeInclusive<usize> = 256..=2048;

/// Windows are this far apart, unless there would be fewer than so many.
const WINDOW_SPACING: usize = 32 << 10;
const FEWEST_WINDOWS: usize = 8;

/// Fills a hash table of 34 MiB, which takes half as much again while it grows to that.
const MAX_KEYS: usize = 7 << 18;

/// A sample of a stretch.
#[derive(Default)]
pub(in crate::write) struct Sketch {
    pub(super) filed: Vec<Anchor>,
    pub(super) probes: Vec<Anchor>,
    pub(super) stride: usize,
    /// How many bytes of the stretch each probed byte stands for.
    pub(super) scale: usize,
}

impl Sketch {
    pub(in crate::write) fn of(bytes: &[u8]) -> Self {
        if bytes.len() < super::SHORTEST_STRETCH {
            return Self::default();
        }
        let stride = (bytes.len() / FEWEST_KEYS).clamp(*STRIDES.start(), *STRIDES.end());
        let scale = (bytes.len() / FEWEST_WINDOWS).clamp(stride, WINDOW_SPACING) / stride;
        let end = bytes.len() - KEY_TAIL_LEN;
        let keys_from = |start: usize| {
            anchors(bytes, start..end.min(start + CONTEXT_LEN + stride)).map(|Anchor { at, hash }| {
                let tail = u64::from(crc32fast::hash(&bytes[at..at + KEY_TAIL_LEN]));
                Anchor { at, hash: hash.rotate_left(u32::BITS) ^ tail }
            })
        };
        Self {
            filed: (0..end).step_by(stride).filter_map(|start| keys_from(start).next()).collect(),
            probes: (0..end).step_by(scale * stride).flat_map(keys_from).collect(),
            stride,
            scale,
        }
    }

    /// The number of the window in which a probe lies.
    pub(super) fn window_of(&self, at: usize) -> usize {
        (at - CONTEXT_LEN - 1) / (self.stride * self.scale)
    }

    /// About how many bytes repeat those of the stretch itself from at least `distance` before.
    pub(super) fn repeated_len(&self, distance: usize) -> usize {
        let firsts: HashMap<u64, usize> = self.filed.iter().rev().map(|key| (key.hash, key.at)).collect();
        let repeats =
            |probe: &&Anchor| firsts.get(&probe.hash).is_some_and(|&first| first + distance <= probe.at);
        // A window counts once, however many keys it meets.
        let mut windows: Vec<_> =
            self.probes.iter().filter(repeats).map(|probe| self.window_of(probe.at)).collect();
        windows.dedup();
        windows.len() * self.stride * self.scale
    }
}

/// The latest stretch that was filed under each key. When it is full it drops half of all keys, now and from then on,
/// so that it still reaches back to the first input.
#[derive(Default)]
pub(super) struct KeyIndex {
    stretches: HashMap<u64, u32>,
    /// One key in two to this power is kept.
    thinning: u32,
}

impl KeyIndex {
    pub(super) fn file(&mut self, sketch: &Sketch, stretch: u32) {
        for key in &sketch.filed {
            if self.stretches.len() == MAX_KEYS {
                self.thin();
            }
            if key.hash.trailing_zeros() >= self.thinning {
                self.stretches.insert(key.hash, stretch);
            }
        }
    }

    fn thin(&mut self) {
        self.thinning += 1;
        // In a new table, as the slots of removed keys would make this one grow.
        let is_kept = |(key, _): &(u64, u32)| key.trailing_zeros() >= self.thinning;
        self.stretches = std::mem::take(&mut self.stretches).into_iter().filter(is_kept).collect();
    }

    pub(super) fn find(&self, probe: &Anchor) -> Option<u32> {
        self.stretches.get(&probe.hash).copied()
    }

    /// How many filed keys each kept one stands for.
    pub(super) fn scale(&self) -> usize {
        1 << self.thinning.min(u16::BITS)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_full_index_keeps_its_bound_and_still_knows_the_first_input() {
        let (mut index, mut random) = (KeyIndex::default(), fastrand::Rng::with_seed(1));
        let mut sketch = |keys: usize| Sketch {
            filed: (0..keys).map(|at| Anchor { at, hash: random.u64(..) }).collect(),
            ..Sketch::default()
        };
        let first = sketch(1000);
        index.file(&first, 0);
        index.file(&sketch(MAX_KEYS), 1);
        assert!(index.stretches.capacity() <= MAX_KEYS);
        let known = first.filed.iter().filter(|key| index.find(key) == Some(0)).count();
        assert!((800..1200).contains(&(known * index.scale())), "{known}");
    }
}
