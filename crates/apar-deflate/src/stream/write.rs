//! Writing blocks as a deflate stream's bits.

use super::codes::{self, END_OF_BLOCK, FIRST_LENGTH_SYMBOL, LITERAL_SYMBOLS, Symbol, Word};
use super::{Block, Header, Kind};
use crate::{Invalid, require};

/// Appends to some bytes. Bits that do not fill a byte in the end are dropped.
pub(crate) struct BitWriter<'a> {
    pub(crate) bytes: &'a mut Vec<u8>,
    pending: u64,
    pending_len: u32,
}

impl<'a> BitWriter<'a> {
    pub(crate) fn new(bytes: &'a mut Vec<u8>) -> Self {
        Self { bytes, pending: 0, pending_len: 0 }
    }

    /// Takes up to 32 bits.
    #[inline]
    pub(crate) fn put(&mut self, bits: u32, len: u32) {
        self.pending |= u64::from(bits) << self.pending_len;
        self.pending_len += len;
        if self.pending_len >= 32 {
            self.bytes.extend_from_slice(&(self.pending as u32).to_le_bytes());
            self.pending >>= 32;
            self.pending_len -= 32;
        }
    }

    pub(crate) fn flush(&mut self) {
        while self.pending_len >= 8 {
            self.bytes.push(self.pending as u8);
            self.pending >>= 8;
            self.pending_len -= 8;
        }
    }

    /// Fills the current byte with these bits.
    pub(crate) fn pad(&mut self, padding: u8) -> Result<(), Invalid> {
        let len = self.pending_len.wrapping_neg() % 8;
        require(padding >> len == 0, "padding has more bits than its byte has left")?;
        self.put(padding.into(), len);
        self.flush();
        Ok(())
    }

    #[inline]
    fn put_symbol(&mut self, words: &[Word], symbol: Symbol) {
        let word = words[symbol.number];
        self.put(u32::from(word.bits) | symbol.extra << word.len, u32::from(word.len) + symbol.extra_len);
    }

    #[inline]
    fn put_word(&mut self, word: Word) {
        self.put(word.bits.into(), word.len.into());
    }

    /// `content` starts with the block's. Each symbol that the block uses must have a length.
    pub(crate) fn put_block(&mut self, block: &Block, content: &[u8]) -> Result<(), Invalid> {
        let mut put_type = |number: u32| {
            if !block.began_earlier {
                self.put(u32::from(block.is_final) | number << 1, 3);
            }
        };
        match &block.kind {
            &Kind::Stored { padding, len } => {
                put_type(0);
                self.pad(padding)?;
                self.put(u32::from(len) | u32::from(!len) << 16, 32);
                self.bytes.extend_from_slice(&content[..len.into()]);
                Ok(())
            }
            Kind::Fixed => {
                put_type(1);
                self.put_tokens(block, codes::fixed_lengths().split_at(LITERAL_SYMBOLS), content)
            }
            Kind::Dynamic(header) => {
                put_type(2);
                let step_words = codes::words(&header.step_lengths)?;
                if !block.began_earlier {
                    self.put_header(header, &step_words);
                }
                self.put_tokens(block, header.lengths.split_at(header.literal_count), content)
            }
        }
    }

    fn put_header(&mut self, header: &Header, words: &[Word]) {
        self.put((header.literal_count - FIRST_LENGTH_SYMBOL) as u32, 5);
        self.put((header.lengths.len() - header.literal_count - 1) as u32, 5);
        self.put((header.listed_step_lengths - codes::LEAST_LISTED_STEP_LENGTHS) as u32, 4);
        for &symbol in &codes::STEP_ORDER[..header.listed_step_lengths] {
            self.put(header.step_lengths[symbol].into(), 3);
        }
        for step in &header.steps {
            let (spans, extra_len) = codes::step_spans(step.symbol);
            let extra = (usize::from(step.span) - spans.start()) as u32;
            self.put_symbol(words, Symbol { number: step.symbol.into(), extra, extra_len });
        }
    }

    fn put_tokens(&mut self, block: &Block, lengths: (&[u8], &[u8]), content: &[u8]) -> Result<(), Invalid> {
        let (literals, distances) = (codes::words(lengths.0)?, codes::words(lengths.1)?);
        let mut at = 0;
        for token in &block.tokens {
            if token.is_match() {
                self.put_symbol(&literals, codes::length_symbol(token.len()));
                self.put_symbol(&distances, codes::distance_symbol(token.distance()));
            } else {
                self.put_word(literals[usize::from(content[at])]);
            }
            at += token.len();
        }
        if !block.ends_later {
            self.put_word(literals[END_OF_BLOCK]);
        }
        Ok(())
    }
}
