//! Cutting a text into symbols.

use super::trie::{PART, WALKS};
use super::{Alphabet, BYTE_SYMBOLS};

/// The search for the cheapest parse restarts after this many bytes, which bounds its memory and its sums.
const WINDOW: usize = 1 << 15;

/// What each symbol costs, given the one before. Any unit will do.
pub trait Prices {
    /// A price for every symbol of the alphabet. `previous` is `None` at the start of a text.
    fn after(&self, previous: Option<u16>) -> &[u8];
}

/// Prices that do not depend on the symbol before.
impl Prices for [u8] {
    #[inline]
    fn after(&self, _: Option<u16>) -> &[u8] {
        self
    }
}

/// The cheapest known way to reach a position: its price, then its last symbol.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Arrival(u64);

impl Arrival {
    const UNREACHED: Self = Self(u64::MAX);

    fn new(price: u64, symbol: u16) -> Self {
        Self(price << 16 | u64::from(symbol))
    }

    fn price(self) -> u64 {
        self.0 >> 16
    }

    fn symbol(self) -> u16 {
        self.0 as u16
    }
}

impl Alphabet {
    /// Appends the symbols of `text`, taking the longest at each step.
    ///
    /// ```
    /// let alphabet = apar_codes::alphabet::Alphabet::new(&["ab", "bcd"])?;
    /// let mut symbols = Vec::new();
    /// alphabet.parse_greedily(b"abcd", &mut symbols);
    /// assert_eq!(symbols, [256, 99, 100]);
    /// # Ok::<(), apar_codes::Error>(())
    /// ```
    pub fn parse_greedily(&self, text: &[u8], symbols: &mut Vec<u16>) {
        if self.size() == BYTE_SYMBOLS {
            return symbols.extend(text.iter().map(|&byte| u16::from(byte)));
        }
        let step = |position: &mut usize, symbols: &mut Vec<u16>| {
            let found = self.trie.longest(&text[*position..]);
            symbols.push(found.symbol);
            *position += usize::from(found.len);
        };
        let (mut position, mut part_start) = (0, 0);
        let mut buffers = Vec::new();
        for parts in text.as_chunks::<PART>().0.as_chunks::<WALKS>().0 {
            buffers.resize(WALKS, [0; PART]);
            let buffers = buffers.first_chunk_mut().expect("there is a buffer for each walk");
            for (mut guessed, len) in self.trie.parse_together(parts, buffers) {
                // A part was parsed as if a symbol started it. Its parse holds from where the true one meets it.
                let mut guessed_position = part_start;
                while guessed_position != position
                    && let Some((&symbol, rest)) = guessed.split_first()
                {
                    if guessed_position < position {
                        (guessed_position, guessed) = (guessed_position + self.string(symbol).len(), rest);
                    } else {
                        step(&mut position, symbols);
                    }
                }
                if guessed_position == position {
                    symbols.extend_from_slice(guessed);
                    position = part_start + len;
                }
                part_start += PART;
            }
        }
        while position < text.len() {
            step(&mut position, symbols);
        }
    }

    /// Appends the symbols of `text` that cost least together, by a shortest path in each 32 KiB.
    ///
    /// Only the cheapest way to each position is continued. That is exact if prices ignore the symbol before,
    /// and close otherwise.
    ///
    /// # Panics
    /// If `prices` lacks a symbol.
    ///
    /// ```
    /// let alphabet = apar_codes::alphabet::Alphabet::new(&["ab", "bcd"])?;
    /// let mut symbols = Vec::new();
    /// alphabet.parse_cheaply(b"abcd", &[1; 258][..], &mut symbols);
    /// assert_eq!(symbols, [97, 257]);
    /// # Ok::<(), apar_codes::Error>(())
    /// ```
    pub fn parse_cheaply(&self, text: &[u8], prices: &(impl Prices + ?Sized), symbols: &mut Vec<u16>) {
        let mut arrivals = Vec::new();
        let mut previous = None;
        for window in text.chunks(WINDOW) {
            arrivals.clear();
            arrivals.resize(window.len() + 1, Arrival::UNREACHED);
            let mut price = 0;
            for position in 0..window.len() {
                let (prices, ahead) = (prices.after(previous), &mut arrivals[position..]);
                for found in self.trie.matches(&window[position..]) {
                    let arrival =
                        Arrival::new(price + u64::from(prices[usize::from(found.symbol)]), found.symbol);
                    let best = &mut ahead[usize::from(found.len)];
                    *best = arrival.min(*best);
                }
                (price, previous) = (ahead[1].price(), Some(ahead[1].symbol()));
            }
            let (first, mut position) = (symbols.len(), window.len());
            while position > 0 {
                let symbol = arrivals[position].symbol();
                symbols.push(symbol);
                position -= self.string(symbol).len();
            }
            symbols[first..].reverse();
        }
    }
}
