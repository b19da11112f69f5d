//! The extended alphabet of Bookstein, Klein and Raita: the 256 bytes, and strings that act as one symbol.
//!
//! [`learn`] finds strings in a sample, an [`Alphabet`] parses text into symbols, and [`count_pairs`] gives
//! the counts from which each symbol is coded given the one before.
//!
//! ```
//! use apar_codes::alphabet::{Options, learn};
//!
//! let text = "the quick fox, the slow dog, the quick dog, the slow fox, ".repeat(40);
//! let alphabet = learn(&[text.as_bytes()], &Options::default());
//! let mut symbols = Vec::new();
//! alphabet.parse_greedily(text.as_bytes(), &mut symbols);
//! assert!(symbols.len() < text.len() / 6);
//! let again: Vec<u8> = symbols.iter().flat_map(|&symbol| alphabet.string(symbol)).copied().collect();
//! assert_eq!(again, text.as_bytes());
//! ```

mod learn;
mod pairs;
mod parse;
mod trie;

pub use learn::{Options, learn};
pub use pairs::{Pair, count_pairs};
pub use parse::Prices;

use crate::error::{Result, require};
use trie::Trie;

/// The symbols below this one are the single bytes.
pub const BYTE_SYMBOLS: usize = 256;

/// The most strings that an alphabet adds to the bytes.
pub const MAX_STRINGS: usize = 32_000;

/// The most bytes in one symbol.
pub const MAX_STRING_LEN: usize = 255;

/// The 256 bytes, followed by longer strings in ascending order.
#[derive(Clone, Debug)]
pub struct Alphabet {
    spellings: Spellings,
    trie: Trie,
    prices: Vec<u8>,
}

/// Every symbol's bytes, end to end.
#[derive(Clone, Debug)]
struct Spellings {
    bytes: Vec<u8>,
    bounds: Vec<u32>,
}

impl Spellings {
    fn len(&self) -> usize {
        self.bounds.len() - 1
    }

    #[inline]
    fn get(&self, symbol: u16) -> &[u8] {
        let symbol = usize::from(symbol);
        &self.bytes[self.bounds[symbol] as usize..self.bounds[symbol + 1] as usize]
    }
}

impl Alphabet {
    /// Extends the bytes by `strings`, given in any order. Repeats count once.
    ///
    /// # Errors
    /// If there are over [`MAX_STRINGS`], or one is shorter than 2 or longer than [`MAX_STRING_LEN`].
    ///
    /// ```
    /// let alphabet = apar_codes::alphabet::Alphabet::new(&["the ", "and "])?;
    /// assert_eq!(alphabet.size(), 258);
    /// assert_eq!((alphabet.string(97), alphabet.string(256)), (&b"a"[..], &b"and "[..]));
    /// # Ok::<(), apar_codes::Error>(())
    /// ```
    pub fn new(strings: &[impl AsRef<[u8]>]) -> Result<Self> {
        let mut strings: Vec<&[u8]> = strings.iter().map(AsRef::as_ref).collect();
        strings.sort_unstable();
        strings.dedup();
        require(strings.len() <= MAX_STRINGS, "an alphabet has too many strings")?;
        let fits = |string: &&[u8]| (2..=MAX_STRING_LEN).contains(&string.len());
        require(strings.iter().all(fits), "an alphabet's strings have 2 to 255 bytes")?;
        Ok(Self::from_sorted(strings))
    }

    fn from_sorted<'a>(strings: impl IntoIterator<Item = &'a [u8]>) -> Self {
        let mut spellings =
            Spellings { bytes: (0..=u8::MAX).collect(), bounds: (0..=BYTE_SYMBOLS as u32).collect() };
        for string in strings {
            spellings.bytes.extend_from_slice(string);
            spellings.bounds.push(spellings.bytes.len() as u32);
        }
        Self { trie: Trie::new(&spellings), prices: vec![1; spellings.len()], spellings }
    }

    /// The number of symbols, the bytes included.
    pub fn size(&self) -> usize {
        self.spellings.len()
    }

    /// The bytes that `symbol` stands for.
    ///
    /// # Panics
    /// If `symbol` is not below [`Self::size`].
    #[inline]
    pub fn string(&self, symbol: u16) -> &[u8] {
        self.spellings.get(symbol)
    }

    /// Each symbol's price for [`Self::parse_cheaply`]: as [`learn`] last found it, or else all alike.
    pub fn prices(&self) -> &[u8] {
        &self.prices
    }

    /// The strings that extend the bytes, in the order of their symbols.
    pub fn strings(&self) -> impl ExactSizeIterator<Item = &[u8]> {
        (BYTE_SYMBOLS..self.size()).map(|symbol| self.string(symbol as u16))
    }
}

impl Default for Alphabet {
    /// The bytes alone.
    fn default() -> Self {
        Self::from_sorted([])
    }
}
