//! An adaptive binary range coder: see "Decisions and numbers" in `spec/deflate.md`.

use crate::{Invalid, require};

/// What a decision adds to its side's weight.
const WEIGHT_STEP: u32 = 32;
const MAX_TOTAL_WEIGHT: u32 = 1 << 16;
const LEAST_RANGE: u32 = 1 << 24;

/// The weights of "no" and "yes" in one context.
#[derive(Clone, Copy)]
pub(crate) struct Odds([u32; 2]);

impl Odds {
    pub(crate) const EVEN: Self = Self([12, 12]);
    /// For a surprise, so that a context in which there never is one costs almost nothing to learn.
    pub(crate) const RARE: Self = Self([31, 1]);

    /// The share of a range that stands for "yes".
    #[inline]
    fn share(self, range: u32) -> u32 {
        range / (self.0[0] + self.0[1]) * self.0[1]
    }

    #[inline]
    fn learn(&mut self, is_yes: bool) {
        self.0[usize::from(is_yes)] += WEIGHT_STEP;
        if self.0[0] + self.0[1] > MAX_TOTAL_WEIGHT {
            self.0 = self.0.map(|weight| weight.div_ceil(2));
        }
    }
}

impl Default for Odds {
    fn default() -> Self {
        Self::EVEN
    }
}

/// A number's first bits below its leading one have contexts. The rest are as good as random.
const LEARNED_BITS: u32 = 2;

/// The contexts of one kind of number.
#[derive(Clone, Default)]
pub(crate) struct Numbers {
    /// For each count of bits: whether there are more, and then a tree of the first of them.
    by_width: [[Odds; 1 << LEARNED_BITS]; 32],
}

/// Either direction, so that one function both writes and reads each field. A writer returns the value that it
/// is given. A reader ignores that, and returns what it reads.
pub(crate) trait Coder {
    const IS_WRITER: bool;

    fn decide(&mut self, odds: &mut Odds, is_yes: bool) -> bool;

    /// Bits at even odds, the highest first.
    fn bits(&mut self, len: u32, value: usize) -> usize {
        let mut bit = |place: u32| usize::from(self.decide(&mut Odds::default(), value >> place & 1 == 1));
        (0..len).rev().fold(0, |bits, place| bits << 1 | bit(place))
    }

    fn number(&mut self, numbers: &mut Numbers, value: usize, most: usize) -> Result<usize, Invalid> {
        const TOO_LARGE: &str = "a number in a recipe is out of range";
        let marked = value.saturating_add(1);
        let mut width = 0;
        while self.decide(&mut numbers.by_width[width as usize][0], width < marked.ilog2()) {
            width += 1;
            require(width < 32, TOO_LARGE)?;
        }
        let (tree, rest) = (&mut numbers.by_width[width as usize], width.saturating_sub(LEARNED_BITS));
        let mut top = 1;
        for place in (rest..width).rev() {
            top = top << 1 | usize::from(self.decide(&mut tree[top], marked >> place & 1 == 1));
        }
        let number = (top << rest | self.bits(rest, marked)) - 1;
        require(number <= most, TOO_LARGE).map(|()| number)
    }
}

#[derive(Clone)]
pub(crate) struct Writer {
    bytes: Vec<u8>,
    low: u32,
    range: u32,
}

impl Writer {
    pub(crate) fn new() -> Self {
        Self { bytes: Vec::new(), low: 0, range: u32::MAX }
    }

    /// About how many bits have been written.
    pub(crate) fn bit_len(&self) -> usize {
        8 * self.bytes.len() + self.range.leading_zeros() as usize
    }

    #[inline]
    fn raise(&mut self, step: u32) {
        let mut carries;
        (self.low, carries) = self.low.overflowing_add(step);
        let mut earlier = self.bytes.iter_mut().rev();
        while carries && let Some(byte) = earlier.next() {
            (*byte, carries) = byte.overflowing_add(1);
        }
    }

    pub(crate) fn finish(mut self) -> Vec<u8> {
        // A reader supplies zeros after the end, and the range always holds a number that ends in three.
        self.raise(LEAST_RANGE - 1);
        self.bytes.push((self.low >> 24) as u8);
        self.bytes
    }
}

impl Coder for Writer {
    const IS_WRITER: bool = true;

    #[inline(always)]
    fn decide(&mut self, odds: &mut Odds, is_yes: bool) -> bool {
        let share = odds.share(self.range);
        if is_yes {
            self.range = share;
        } else {
            self.raise(share);
            self.range -= share;
        }
        while self.range < LEAST_RANGE {
            self.bytes.push((self.low >> 24) as u8);
            (self.low, self.range) = (self.low << 8, self.range << 8);
        }
        odds.learn(is_yes);
        is_yes
    }
}

pub(crate) struct Reader<'a> {
    bytes: std::slice::Iter<'a, u8>,
    code: u32,
    range: u32,
}

impl<'a> Reader<'a> {
    pub(crate) fn new(bytes: &'a [u8]) -> Result<Self, Invalid> {
        let mut reader = Self { bytes: bytes.iter(), code: 0, range: u32::MAX };
        (0..4).for_each(|_| reader.shift());
        require(reader.code < reader.range, "a recipe starts outside its range").map(|()| reader)
    }

    #[inline]
    fn shift(&mut self) {
        self.code = self.code << 8 | self.bytes.next().map_or(0, |&byte| u32::from(byte));
    }
}

impl Coder for Reader<'_> {
    const IS_WRITER: bool = false;

    #[inline(always)]
    fn decide(&mut self, odds: &mut Odds, _: bool) -> bool {
        let share = odds.share(self.range);
        let is_yes = self.code < share;
        if is_yes {
            self.range = share;
        } else {
            self.code -= share;
            self.range -= share;
        }
        while self.range < LEAST_RANGE {
            self.shift();
            self.range <<= 8;
        }
        odds.learn(is_yes);
        is_yes
    }
}
