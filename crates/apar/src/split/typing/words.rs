//! Numbering the distinct strings of a column in order of first use.

use std::hash::BuildHasher;

use foldhash::fast::RandomState;

use crate::split::draft::Span;

/// A string of up to 7 bytes is its own key, with its length on top. A longer one has a hash under this.
const LONG: u64 = 0xfe << 56;
const VACANT: u64 = u64::MAX;

/// Smaller tables are kept emptier, as a second probe is a mispredicted branch.
const SPARSE_SLOTS: usize = 1 << 12;

#[derive(Clone, Copy)]
struct Slot {
    key: u64,
    id: u32,
}

pub(super) struct Words {
    /// Where each string first occurs.
    pub(super) spans: Vec<Span>,
    slots: Vec<Slot>,
    shift: u32,
    /// Random, so that no input can be made to collide. The ids do not depend on it.
    hasher: RandomState,
    multiplier: u64,
}

impl Words {
    pub(super) fn new() -> Self {
        let hasher = RandomState::default();
        let multiplier = hasher.hash_one(0u64) | 1;
        Self {
            spans: Vec::new(),
            slots: vec![Slot { key: VACANT, id: 0 }; 32],
            shift: 59,
            hasher,
            multiplier,
        }
    }

    #[inline(always)]
    pub(super) fn id(&mut self, bytes: &[u8], span: Span) -> u32 {
        let len = span.len();
        if len < 8
            && let Some(word) = bytes.get(span.start as usize..span.start as usize + 8)
        {
            let word = u64::from_le_bytes(word.try_into().unwrap_or_default());
            let key = word & ((1 << (8 * len)) - 1) | (len as u64) << 56;
            let slot = self.slots[self.home(key)];
            return if slot.key == key { slot.id } else { self.find(bytes, span, key) };
        }
        let string = span.of(bytes);
        let key = match len {
            ..8 => {
                string.iter().rev().fold(0, |word, &byte| word << 8 | u64::from(byte)) | (len as u64) << 56
            }
            _ => self.hasher.hash_one(string) >> 8 | LONG,
        };
        self.find(bytes, span, key)
    }

    #[inline(always)]
    fn home(&self, key: u64) -> usize {
        let product = u128::from(key) * u128::from(self.multiplier);
        ((product as u64 ^ (product >> 64) as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> self.shift) as usize
    }

    fn find(&mut self, bytes: &[u8], span: Span, key: u64) -> u32 {
        let mut at = self.home(key);
        loop {
            let slot = self.slots[at];
            if slot.key == key && (key < LONG || self.spans[slot.id as usize].of(bytes) == span.of(bytes)) {
                return slot.id;
            }
            if slot.key == VACANT {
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

/// About `count` items at uneven distances, so that a period in the data does not hide part of it.
pub(super) fn spread(len: usize, count: usize) -> impl Iterator<Item = usize> + Clone {
    let count = count.min(len);
    (0..count).map(move |index| {
        let (start, end) =
            (index as u64 * len as u64 / count as u64, (index as u64 + 1) * len as u64 / count as u64);
        (start + ((index as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 33) % (end - start)) as usize
    })
}

/// The distinct strings among about `count` of `spans`.
pub(super) fn distinct_sample<'a>(bytes: &'a [u8], spans: &[Span], count: usize) -> Vec<&'a [u8]> {
    let mut words = Words::new();
    for index in spread(spans.len(), count) {
        words.id(bytes, spans[index]);
    }
    words.spans.iter().map(|span| span.of(bytes)).collect()
}
