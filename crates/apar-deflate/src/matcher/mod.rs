//! Finding matches as a hash-chain encoder does: see "The matcher" in `spec/deflate.md`.
//!
//! The positions of each hash lie side by side in one array, and not in a linked list. So a search does not wait
//! for one candidate to learn where the next is, and is quicker than the encoder's was.

use std::ops::Range;

use crate::settings::{LIBDEFLATE_MULTIPLIER, MAX_DEPTH, Settings};
use crate::stream::{MAX_MATCH, MIN_MATCH, Token, WINDOW};

/// The array is laid out anew after so many bytes. With the window, it then fits a second-level cache.
const SPAN: usize = 92 << 10;

/// A power of two that holds a window, a span and a match, so that a mask can stand in for a bounds check.
const RING: usize = 1 << 17;
const _: () = assert!(WINDOW + SPAN + 4 * MAX_MATCH < RING);

const TRIPLE_BITS: u32 = 15;

/// The content around the current span, each byte at its position modulo [`RING`].
struct Ring(Box<[u8; RING + 8]>);

impl Default for Ring {
    fn default() -> Self {
        Self(vec![0; RING + 8].try_into().expect("the length is the array's"))
    }
}

impl Ring {
    fn load(&mut self, content: &[u8], mut positions: Range<usize>) {
        while !positions.is_empty() {
            let (start, len) = (positions.start, positions.len().min(RING - positions.start % RING));
            self.0[start % RING..][..len].copy_from_slice(&content[start..][..len]);
            positions.start += len;
        }
        self.0.copy_within(..8, RING);
    }

    /// Eight bytes. Those beyond the content's end are arbitrary.
    #[inline]
    fn word(&self, at: usize) -> u64 {
        u64::from_le_bytes(self.0[at % RING..][..8].try_into().unwrap_or_default())
    }

    /// How many bytes agree at two places, up to `most`.
    #[inline]
    fn common_len(&self, earlier: usize, at: usize, most: usize) -> usize {
        let mut len = 0;
        while len < most {
            let difference = self.word(earlier + len) ^ self.word(at + len);
            if difference != 0 {
                return most.min(len + difference.trailing_zeros() as usize / 8);
            }
            len += 8;
        }
        most
    }

    #[inline]
    fn triple_hash(&self, at: usize) -> usize {
        let triple = self.word(at) as u32 % (1 << 24);
        (triple.wrapping_mul(LIBDEFLATE_MULTIPLIER as u32) >> (32 - TRIPLE_BITS)) as usize
    }
}

/// Tells quickly that a candidate agrees in fewer than some bytes, by the last eight of them.
struct Filter {
    offset: usize,
    mask: u64,
    wanted: u64,
}

impl Filter {
    #[inline]
    fn new(ring: &Ring, at: usize, len: usize) -> Self {
        let offset = len.saturating_sub(8);
        Self { offset, mask: u64::MAX >> (64 - 8 * (len - offset)), wanted: ring.word(at + offset) }
    }

    #[inline]
    fn admits(&self, ring: &Ring, candidate: usize) -> bool {
        (ring.word(candidate + self.offset) ^ self.wanted) & self.mask == 0
    }
}

/// The buffers that are reused from run to run.
#[derive(Default)]
pub(crate) struct Tables {
    ring: Ring,
    /// The hashes of the positions from `base` on for which `slots` has room, and which were passed over.
    hashes: Vec<u16>,
    is_passed_over: Vec<bool>,
    /// For each hash, where its entered positions start and end in `slots`. They rise.
    buckets: Vec<[u32; 2]>,
    slots: Vec<u32>,
    /// For each hash of three bytes, the last entered position plus 1.
    triples: Vec<u32>,
}

/// Goes through one run's content.
pub(crate) struct Matcher<'a> {
    pub(crate) settings: Settings,
    pub(crate) content: &'a [u8],
    tables: &'a mut Tables,
    /// The end of the positions that have a hash.
    hashed_end: usize,
    /// No candidate lies before this position.
    floor: usize,
    /// All positions before this one have been entered or passed over.
    entered: usize,
    base: usize,
}

impl<'a> Matcher<'a> {
    pub(crate) fn new(settings: Settings, content: &'a [u8], tables: &'a mut Tables) -> Self {
        tables.hashes.clear();
        tables.is_passed_over.clear();
        tables.triples.clear();
        tables.triples.resize(settings.triples << TRIPLE_BITS, 0);
        let hashed_end = content.len().saturating_sub(if settings.multiplier == 0 { 2 } else { 3 });
        Self { settings, content, tables, hashed_end, floor: 0, entered: 0, base: 0 }
    }

    /// Makes room for the window before `entered` and a span after it.
    fn lay_out(&mut self) {
        // One more, as the position before the last that was searched can still be asked about.
        let base = self.entered.saturating_sub(WINDOW + 1);
        let end = self.hashed_end.min(self.entered + SPAN);
        let Tables { ring, hashes, is_passed_over, buckets, slots, .. } = self.tables;
        ring.load(self.content, base..self.content.len().min(end + MAX_MATCH));
        is_passed_over.drain(..is_passed_over.len().min(base - self.base));
        is_passed_over.resize(end - base + MAX_MATCH, false);
        self.base = base;
        hash(&self.content[base..], end - base, self.settings, hashes);
        buckets.clear();
        buckets.resize(1 << self.settings.hash_bits, [0; 2]);
        // Equal hashes often follow each other, and two counters halve the wait for the last count.
        for (number, &hash) in hashes.iter().enumerate() {
            buckets[usize::from(hash)][number % 2] += 1;
        }
        let mut total = 0;
        for bucket in buckets.iter_mut() {
            total += std::mem::replace(bucket, [total; 2]).iter().sum::<u32>();
        }
        slots.resize(total as usize, 0);
        let window = hashes.iter().zip(is_passed_over.iter()).zip(base as u32..self.entered as u32);
        let entered = window.filter(|((_, is_passed_over), _)| !**is_passed_over);
        enter(buckets, slots, entered.map(|((hash, _), position)| (hash, position)));
    }

    /// Enters the positions before this one, and makes sure that it has its hash, if it is to have one.
    #[inline]
    fn enter_before(&mut self, at: usize) {
        let at = at.min(self.hashed_end);
        loop {
            let Tables { ring, hashes, buckets, slots, triples, .. } = self.tables;
            let room_end = self.base + hashes.len();
            let new = self.entered..at.min(room_end);
            if !new.is_empty() {
                enter(
                    buckets,
                    slots,
                    hashes[new.start - self.base..].iter().zip(new.start as u32..new.end as u32),
                );
                if !triples.is_empty() {
                    new.clone()
                        .for_each(|position| triples[ring.triple_hash(position)] = position as u32 + 1);
                }
                self.entered = new.end;
            }
            if at < room_end || self.entered >= self.hashed_end {
                return;
            }
            self.lay_out();
        }
    }

    /// Notes a token, which decides which of its positions are entered.
    #[inline]
    pub(crate) fn pass(&mut self, at: usize, token: Token) {
        let Settings { enter, tail, .. } = self.settings;
        if token.len() > enter && token.len() > tail + 1 && at + 1 < self.hashed_end {
            self.enter_before(at + 1);
            self.entered = at + token.len() - tail;
            self.tables.is_passed_over[at + 1 - self.base..self.entered - self.base].fill(true);
        }
    }

    /// From now on, nothing before this position is a candidate.
    pub(crate) fn forget_before(&mut self, position: usize) {
        self.floor = position;
    }

    /// The entered positions with the hash of this one, the nearest last.
    #[inline]
    fn bucket(&self, at: usize) -> &[u32] {
        if at >= self.hashed_end {
            return &[];
        }
        let [start, end] = self.tables.buckets[usize::from(self.tables.hashes[at - self.base])];
        &self.tables.slots[start as usize..end as usize]
    }

    /// The first of the longest matches of at least `least` bytes among `depth` candidates, or else a literal.
    #[inline]
    pub(crate) fn search(&mut self, at: usize, mut least: usize, depth: usize) -> Token {
        self.enter_before(at);
        let most = MAX_MATCH.min(self.content.len() - at);
        if least > most || at >= self.hashed_end {
            return Token::LITERAL;
        }
        let Tables { ring, triples, .. } = &*self.tables;
        let oldest = self.floor.max(at.saturating_sub(self.settings.window));
        let (bucket, enough) = (self.bucket(at), most.min(self.settings.nice));
        let candidates = bucket[bucket.len().saturating_sub(depth)..].iter().rev();
        let (mut best, mut filter) = (Token::LITERAL, Filter::new(ring, at, least));
        for candidate in candidates.map(|&candidate| candidate as usize) {
            if candidate < oldest {
                break;
            }
            if !filter.admits(ring, candidate) {
                continue;
            }
            let len = ring.common_len(candidate, at, most);
            if len >= least {
                best = Token::new(len, at - candidate);
                if len >= enough {
                    break;
                }
                least = len + 1;
                filter = Filter::new(ring, at, least);
            }
        }
        if least == MIN_MATCH && !best.is_match() && !triples.is_empty() {
            let last = triples[ring.triple_hash(at)] as usize;
            if last > oldest && ring.common_len(last - 1, at, MIN_MATCH) == MIN_MATCH {
                return Token::new(MIN_MATCH, at + 1 - last);
            }
        }
        best
    }

    /// The distances of the candidates that agree in `len` bytes, the nearest first. The position must be the
    /// last that was searched, or the one before.
    pub(crate) fn distances(&self, at: usize, len: usize) -> impl Iterator<Item = usize> {
        let (ring, oldest) = (&self.tables.ring, self.floor.max(at.saturating_sub(WINDOW)));
        let candidates = self.bucket(at).iter().rev().map(|&candidate| candidate as usize);
        candidates
            .skip_while(move |&candidate| candidate >= at)
            .take(MAX_DEPTH)
            .take_while(move |&candidate| candidate >= oldest)
            .filter(move |&candidate| ring.common_len(candidate, at, len) == len)
            .map(move |candidate| at - candidate)
    }
}

#[inline]
fn enter<'a>(buckets: &mut [[u32; 2]], slots: &mut [u32], positions: impl Iterator<Item = (&'a u16, u32)>) {
    for (&hash, position) in positions {
        let [_, end] = &mut buckets[usize::from(hash)];
        slots[*end as usize] = position;
        *end += 1;
    }
}

/// The hashes of the first `len` positions.
fn hash(bytes: &[u8], len: usize, settings: Settings, hashes: &mut Vec<u16>) {
    let bits = settings.hash_bits as u32;
    hashes.resize(len, 0);
    let triples = hashes.iter_mut().zip(bytes).zip(&bytes[1..]).zip(&bytes[2..]);
    match settings.multiplier as u32 {
        0 => {
            let (shift, mask) = (bits.div_ceil(3), ((1u32 << bits) - 1) as u16);
            for (((hash, &a), &b), &c) in triples {
                *hash = (u16::from(a) << (2 * shift) ^ u16::from(b) << shift ^ u16::from(c)) & mask;
            }
        }
        multiplier => {
            for ((((hash, &a), &b), &c), &d) in triples.zip(&bytes[3..]) {
                *hash =
                    (u32::from_le_bytes([a, b, c, d]).wrapping_mul(multiplier) >> 16 >> (16 - bits)) as u16;
            }
        }
    }
}

#[cfg(test)]
mod tests;
