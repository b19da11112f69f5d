//! The matcher's settings, and those that imitate well-known encoders.

use crate::stream::{MAX_MATCH, WINDOW};

/// See "Settings" in `spec/deflate.md`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Settings {
    /// 0 for zlib's hash of three bytes. Anything else multiplies four.
    pub(crate) multiplier: usize,
    pub(crate) hash_bits: usize,
    /// 1 if a match of three bytes is sought in a table of its own.
    pub(crate) triples: usize,
    pub(crate) window: usize,
    /// The greatest distance that a match of three bytes is expected to have.
    pub(crate) far: usize,
    pub(crate) depth: usize,
    pub(crate) nice: usize,
    /// After a match that is shorter than this, the next position is searched too.
    pub(crate) lazy: usize,
    /// From this length on, that search goes only to `lazy_depth`.
    pub(crate) good: usize,
    pub(crate) lazy_depth: usize,
    /// Of a longer match, only the first position and the last `tail` are entered.
    pub(crate) enter: usize,
    pub(crate) tail: usize,
}

pub(crate) const MAX_DEPTH: usize = 1 << 12;

impl Settings {
    /// Each field with its greatest value, in the order of a recipe.
    pub(crate) fn fields(&mut self) -> [(&mut usize, usize); 12] {
        [
            (&mut self.multiplier, u32::MAX as usize - 1),
            (&mut self.hash_bits, 16),
            (&mut self.triples, 1),
            (&mut self.window, WINDOW),
            (&mut self.far, WINDOW),
            (&mut self.depth, MAX_DEPTH),
            (&mut self.nice, MAX_MATCH),
            (&mut self.lazy, MAX_MATCH),
            (&mut self.good, MAX_MATCH),
            (&mut self.lazy_depth, MAX_DEPTH),
            (&mut self.enter, MAX_MATCH),
            (&mut self.tail, MAX_MATCH),
        ]
    }
}

impl Default for Settings {
    fn default() -> Self {
        ZLIB_6
    }
}

/// zlib keeps 262 bytes of its window for looking ahead, and mostly stops one short of the rest.
const ZLIB_WINDOW: usize = WINDOW - 263;
const GOLDEN_RATIO: usize = 0x9e37_79b1;
pub(crate) const LIBDEFLATE_MULTIPLIER: usize = 0x1e35_a7bd;

const ZLIB_6: Settings = zlib(8, 16, 128, 128);

const fn zlib(good: usize, lazy: usize, nice: usize, depth: usize) -> Settings {
    Settings {
        multiplier: 0,
        hash_bits: 15,
        triples: 0,
        window: ZLIB_WINDOW,
        far: 4096,
        depth,
        nice,
        lazy,
        good,
        lazy_depth: depth / 4,
        enter: MAX_MATCH,
        tail: 0,
    }
}

const fn zlib_fast(enter: usize, nice: usize, depth: usize) -> Settings {
    Settings { far: WINDOW, enter, ..zlib(0, 0, nice, depth) }
}

const fn zlib_ng(settings: Settings) -> Settings {
    Settings { multiplier: GOLDEN_RATIO, hash_bits: 16, far: 0, ..settings }
}

const fn libdeflate(lazy: usize, nice: usize, depth: usize) -> Settings {
    Settings {
        multiplier: LIBDEFLATE_MULTIPLIER,
        hash_bits: 16,
        triples: 1,
        window: WINDOW - 1,
        far: if lazy == 0 { 4096 } else { 8192 },
        lazy_depth: depth / 2,
        ..zlib(0, lazy, nice, depth)
    }
}

/// The commonest come first, as the first that predicts a whole sample is taken.
pub(crate) const PRESETS: &[Settings] = &[
    // zlib, GNU gzip, Info-ZIP and Java, at levels 6, 1 to 5, and 7 to 9.
    ZLIB_6,
    zlib_fast(4, 8, 4),
    zlib_fast(5, 16, 8),
    zlib_fast(6, 32, 32),
    zlib(4, 4, 16, 16),
    zlib(8, 16, 32, 32),
    zlib(8, 32, 128, 256),
    zlib(32, 258, 258, 4096),
    zlib(32, 128, 258, 1024),
    // Microsoft Office, in older and in newer versions.
    zlib_fast(4, 32, 16),
    Settings { hash_bits: 16, ..zlib_fast(4, 8, 4) },
    // zlib-ng at levels 1 to 8.
    zlib_ng(zlib_fast(0, 258, 1)),
    zlib_ng(Settings { tail: 1, ..zlib_fast(4, 8, 4) }),
    zlib_ng(zlib(0, 0, 16, 6)),
    zlib_ng(zlib(0, 0, 32, 24)),
    zlib_ng(zlib(0, 0, 32, 32)),
    zlib_ng(zlib(0, 0, 128, 128)),
    zlib_ng(zlib(8, 16, 128, 128)),
    zlib_ng(zlib(8, 32, 128, 256)),
    zlib_ng(zlib(32, 128, 258, 1024)),
    // libdeflate at levels 1 to 9.
    Settings { hash_bits: 15, triples: 0, far: 0, ..libdeflate(0, 32, 2) },
    libdeflate(0, 10, 6),
    libdeflate(0, 14, 12),
    libdeflate(0, 30, 16),
    libdeflate(30, 30, 16),
    libdeflate(65, 65, 35),
    libdeflate(130, 130, 100),
    libdeflate(258, 258, 300),
    libdeflate(258, 258, 600),
];
