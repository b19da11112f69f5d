//! Places in some bytes that are picked by their content, so that a copy has them at the same places.

use std::ops::Range;

/// The hash at a place depends on so many bytes before it.
pub(super) const CONTEXT_LEN: usize = 64;

/// One place in 64 is an anchor: a run of two or three rows is then likely to have one.
const ANCHOR_BITS: u32 = 6;

/// A random word for each byte, from the SplitMix64 generator.
const GEAR: [u64; 256] = {
    let (mut gear, mut byte) = ([0; 256], 0);
    while byte < 256 {
        let mut word = (byte as u64 + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        word = (word ^ word >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        word = (word ^ word >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        gear[byte] = word ^ word >> 31;
        byte += 1;
    }
    gear
};

#[derive(Clone, Copy)]
pub(super) struct Anchor {
    /// Where its context ends.
    pub(super) at: usize,
    pub(super) hash: u64,
}

/// The anchors whose contexts lie within `range`, by a rolling gear hash. A run of one byte has none.
pub(super) fn anchors(bytes: &[u8], range: Range<usize>) -> impl Iterator<Item = Anchor> {
    let roll = |hash: u64, byte: u8| (hash << 1).wrapping_add(GEAR[usize::from(byte)]);
    let (bytes, mut at) = (&bytes[..range.end], range.end.min(range.start + CONTEXT_LEN));
    let mut hash = bytes[range.start..at].iter().copied().fold(0, roll);
    std::iter::from_fn(move || {
        while at < bytes.len() {
            let before = hash;
            hash = roll(hash, bytes[at]);
            at += 1;
            if hash >> (u64::BITS - ANCHOR_BITS) == 0 && hash != before {
                return Some(Anchor { at, hash });
            }
        }
        None
    })
}
