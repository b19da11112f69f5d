//! Numbering the distinct strings of a column in order of first use.

use std::hash::BuildHasher;

use foldhash::fast::RandomState;

use super::swar::word_at;
use crate::split::draft::{Span, spread};

/// A string of up to 7 bytes is its own key, with its length on top. A longer one has a hash under this.
const LONG: u64 = 0xfe << 56;
const VACANT: u64 = u64::MAX;

/// Shorter strings are compared as three words.
const HEAD_BYTES: usize = 24;

/// For each length, the bits of the three words that belong to the string.
const MASKS: [[u64; 3]; HEAD_BYTES] = {
    let mut masks = [[0; 3]; HEAD_BYTES];
    let mut len = 1;
    while len < HEAD_BYTES {
        masks[len] = masks[len - 1];
        masks[len][(len - 1) / 8] |= 0xff << ((len - 1) % 8 * 8);
        len += 1;
    }
    masks
};

/// Smaller tables are kept emptier, as a second probe is a mispredicted branch.
const SPARSE_SLOTS: usize = 1 << 11;

#[derive(Clone, Copy)]
struct Slot {
    key: u64,
    id: u32,
}

#[derive(Clone)]
pub(super) struct Interner {
    /// Where each string first occurs.
    pub(super) spans: Vec<Span>,
    /// For each string, its [`head`].
    heads: Vec<[u64; 3]>,
    slots: Vec<Slot>,
    shift: u32,
    /// Random, so that no input can be made to collide. The ids do not depend on it.
    hasher: RandomState,
    seeds: [u64; 3],
}

/// A string that is shorter than [`HEAD_BYTES`], with its length on top.
#[inline(always)]
fn head(bytes: &[u8], span: Span) -> Option<[u64; 3]> {
    let masks = MASKS.get(span.len())?;
    let word = |index: usize| word_at(bytes, span.start as usize + 8 * index) & masks[index];
    Some([word(0), word(1), word(2) | (span.len() as u64) << 56])
}

#[inline(always)]
fn mix(a: u64, b: u64) -> u64 {
    let product = u128::from(a) * u128::from(b);
    product as u64 ^ (product >> 64) as u64
}

impl Interner {
    pub(super) fn new() -> Self {
        let hasher = RandomState::default();
        let (seeds, slots) =
            ([0u8, 1, 2].map(|index| hasher.hash_one(index)), vec![Slot { key: VACANT, id: 0 }; 32]);
        Self { spans: Vec::new(), heads: Vec::new(), slots, shift: 59, hasher, seeds }
    }

    #[inline(always)]
    pub(super) fn id(&mut self, bytes: &[u8], span: Span) -> u32 {
        let len = span.len();
        if len >= 8 {
            return self.long_id(bytes, span);
        }
        let key = word_at(bytes, span.start as usize) & MASKS[len][0] | (len as u64) << 56;
        let slot = self.slots[self.home(key)];
        if slot.key == key { slot.id } else { self.find(bytes, span, key) }
    }

    #[inline(never)]
    fn long_id(&mut self, bytes: &[u8], span: Span) -> u32 {
        self.wide_id(bytes, span)
    }

    /// The same as [`Self::id`], and quicker if strings often have 8 bytes or more.
    #[inline(always)]
    pub(super) fn wide_id(&mut self, bytes: &[u8], span: Span) -> u32 {
        let Some([first, second, third]) = head(bytes, span) else {
            return self.find(bytes, span, self.hasher.hash_one(span.of(bytes)) >> 8 | LONG);
        };
        let hash = mix(mix(first ^ self.seeds[0], second ^ self.seeds[1]), third ^ self.seeds[2]);
        let key = std::hint::select_unpredictable(span.len() < 8, first | third, hash >> 8 | LONG);
        let slot = self.slots[self.home(key)];
        // Comparing the words as arrays would send them through memory.
        let is_same = |head: &[u64; 3]| (head[0] ^ first) | (head[1] ^ second) | (head[2] ^ third) == 0;
        if slot.key == key && is_same(&self.heads[slot.id as usize]) {
            slot.id
        } else {
            self.find(bytes, span, key)
        }
    }

    #[inline(always)]
    fn home(&self, key: u64) -> usize {
        (mix(key, self.seeds[0] | 1).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> self.shift) as usize
    }

    #[inline(never)]
    fn find(&mut self, bytes: &[u8], span: Span, key: u64) -> u32 {
        let mut at = self.home(key);
        loop {
            let slot = self.slots[at];
            if slot.key == key && (key < LONG || self.spans[slot.id as usize].of(bytes) == span.of(bytes)) {
                return slot.id;
            }
            if slot.key == VACANT {
                self.heads.push(head(bytes, span).unwrap_or([u64::MAX; 3]));
                return self.insert(at, span, key);
            }
            at = (at + 1) & (self.slots.len() - 1);
        }
    }

    #[inline(never)]
    fn insert(&mut self, at: usize, span: Span, key: u64) -> u32 {
        let id = self.spans.len() as u32;
        self.spans.push(span);
        self.slots[at] = Slot { key, id };
        let len = self.slots.len();
        if self.spans.len() * if len < SPARSE_SLOTS { 8 } else { 3 } > len {
            let old = std::mem::replace(&mut self.slots, vec![Slot { key: VACANT, id: 0 }; 2 * len]);
            self.shift -= 1;
            for slot in old.into_iter().filter(|slot| slot.key != VACANT) {
                let mut at = self.home(slot.key);
                while self.slots[at].key != VACANT {
                    at = (at + 1) & (2 * len - 1);
                }
                self.slots[at] = slot;
            }
        }
        id
    }
}

/// The distinct strings among about `count` of `spans`.
pub(super) fn distinct_sample<'a>(bytes: &'a [u8], spans: &[Span], count: usize) -> Vec<&'a [u8]> {
    let mut words = Interner::new();
    for &span in spread(spans, count) {
        words.id(bytes, span);
    }
    words.spans.iter().map(|span| span.of(bytes)).collect()
}
