//! How far back a stretch's repeats reach, and so how long its pages must be.

use std::collections::HashMap;

use foldhash::fast::FixedState;

use super::stretch::LONGEST_PLAIN;
use crate::level::Level;

/// The page lengths that are tried before a whole stretch. Short pages are quicker to seek in, and keep more
/// threads busy.
const SHORT_PAGE_LEN: usize = 1 << 20;
const MIDDLE_PAGE_LEN: usize = 4 << 20;

/// By what share shorter pages may add to the new strings. The size grows by about half as much.
const TINY_LOSS: f64 = 0.01;
const SMALL_LOSS: f64 = 0.04;
const LARGE_LOSS: f64 = 1.0;
/// zstd's own default finds repeats this near. Even the fast level may lose only this share to them.
const NEAR_DISTANCE: usize = 2 << 20;
const NEAR_LOSS: f64 = 0.25;

/// Strings of these lengths are followed: phrases, and single numbers in binary data.
const PHRASE_LEN: usize = 8;
const NUMBER_LEN: usize = 4;
/// One in so many distinct strings is followed, which leaves thousands for each page.
const SAMPLING: u64 = 256;
/// An odd number whose multiples scatter well: 2^64 over the golden ratio.
const SCATTER: u64 = 0x9E37_79B9_7F4A_7C15;

/// The shortest page length that loses little enough for a level.
pub(super) fn page_len(bytes: &[u8], level: Level) -> usize {
    if bytes.len() <= SHORT_PAGE_LEN {
        return SHORT_PAGE_LEN;
    }
    let for_phrases = Reach::of::<PHRASE_LEN>(bytes).page_len(level);
    // Only the best level's search finds so short a match far back.
    let longest_for_numbers = match level {
        Level::Fast => SHORT_PAGE_LEN,
        Level::Default => MIDDLE_PAGE_LEN,
        Level::Best => LONGEST_PLAIN,
    };
    if for_phrases >= longest_for_numbers {
        return for_phrases;
    }
    Reach::of::<NUMBER_LEN>(bytes).page_len(level).clamp(for_phrases, longest_for_numbers)
}

/// Counts of sampled strings. New strings are what a compressor pays for, and one that was last seen on another
/// page is new again.
#[derive(Default)]
struct Reach {
    new: usize,
    beyond_short_page: usize,
    beyond_middle_page: usize,
    near_but_beyond_middle_page: usize,
}

impl Reach {
    fn of<const LEN: usize>(bytes: &[u8]) -> Self {
        let mut reach = Self::default();
        let mut last_places: HashMap<u64, usize, FixedState> = HashMap::default();
        for (place, &window) in bytes.array_windows().enumerate() {
            // The complement and the subtraction keep runs of 0 and of 255 out of the sample.
            let string = !u64::from_le_bytes(window) & u64::MAX >> (64 - 8 * LEN);
            if string.wrapping_mul(SCATTER).wrapping_sub(1) > u64::MAX / SAMPLING {
                continue;
            }
            let Some(last) = last_places.insert(string, place) else {
                reach.new += 1;
                continue;
            };
            reach.beyond_short_page += usize::from(last / SHORT_PAGE_LEN != place / SHORT_PAGE_LEN);
            if last / MIDDLE_PAGE_LEN != place / MIDDLE_PAGE_LEN {
                reach.beyond_middle_page += 1;
                reach.near_but_beyond_middle_page += usize::from(place - last <= NEAR_DISTANCE);
            }
        }
        reach
    }

    fn page_len(&self, level: Level) -> usize {
        let (short_loss, middle_loss) = match level {
            Level::Fast => (SMALL_LOSS, LARGE_LOSS),
            Level::Default => (SMALL_LOSS, SMALL_LOSS),
            Level::Best => (TINY_LOSS, TINY_LOSS),
        };
        if self.beyond_short_page as f64 <= short_loss * self.new as f64 {
            SHORT_PAGE_LEN
        } else if self.beyond_middle_page as f64 <= middle_loss * self.new as f64
            && self.near_but_beyond_middle_page as f64 <= NEAR_LOSS * self.new as f64
        {
            MIDDLE_PAGE_LEN
        } else {
            LONGEST_PLAIN
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn pages_are_as_long_as_the_repeats_need() {
        let mut random = fastrand::Rng::with_seed(1);
        let noise: Vec<u8> = (0..SHORT_PAGE_LEN).map(|_| random.u8(..)).collect();
        let page_len = |bytes: &[u8]| page_len(bytes, Level::Default);
        let padded = [&noise[..], &vec![0; MIDDLE_PAGE_LEN]].concat();
        assert_eq!(page_len(&padded), SHORT_PAGE_LEN);
        assert_eq!(page_len(&noise.repeat(2)), MIDDLE_PAGE_LEN);
        assert_eq!(page_len(&[padded, noise].concat()), LONGEST_PLAIN);
    }
}
