//! Deflate streams as RFC 1951 defines them: their parts, and reading and writing those.

pub(crate) mod codes;
mod input;
mod parse;
pub(crate) mod write;

pub use parse::Parser;

use crate::Tuning;

pub(crate) const MIN_MATCH: usize = 3;
pub(crate) const MAX_MATCH: usize = 258;
pub(crate) const WINDOW: usize = 1 << 15;

/// A literal, or a match.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Token {
    len: u16,
    distance: u16,
}

impl Token {
    pub(crate) const LITERAL: Self = Self { len: 1, distance: 0 };

    pub(crate) fn new(len: usize, distance: usize) -> Self {
        Self { len: len as u16, distance: distance as u16 }
    }

    pub(crate) fn len(self) -> usize {
        self.len.into()
    }

    pub(crate) fn distance(self) -> usize {
        self.distance.into()
    }

    pub(crate) fn is_match(self) -> bool {
        self.distance != 0
    }
}

/// A symbol of a dynamic block's header, and how many code lengths it stands for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Step {
    pub(crate) symbol: u8,
    pub(crate) span: u8,
}

/// All that a dynamic block's header says.
#[derive(Clone, Debug, Default)]
pub(crate) struct Header {
    /// Those of the literal and length code, and then those of the distance code.
    pub(crate) lengths: Vec<u8>,
    pub(crate) literal_count: usize,
    pub(crate) steps: Vec<Step>,
    /// The lengths of the steps' code, by symbol, and how many of them the header lists.
    pub(crate) step_lengths: [u8; codes::STEP_SYMBOLS],
    pub(crate) listed_step_lengths: usize,
}

#[derive(Clone, Debug, Default)]
pub(crate) enum Kind {
    Stored {
        padding: u8,
        len: u16,
    },
    #[default]
    Fixed,
    Dynamic(Header),
}

/// A block, or as much of one as lies in a run. A stored block is never cut.
#[derive(Clone, Debug, Default)]
pub(crate) struct Block {
    pub(crate) kind: Kind,
    pub(crate) is_final: bool,
    pub(crate) began_earlier: bool,
    pub(crate) ends_later: bool,
    /// It is an empty stored block, and no later match of its run reaches back across it.
    pub(crate) is_full_flush: bool,
    pub(crate) tokens: Vec<Token>,
}

/// A stretch of one deflate stream, and any bytes that came between that and the stream before it.
#[derive(Clone, Debug, Default)]
pub struct Run {
    /// How to predict its tokens. Any tuning gives a correct recipe.
    pub tuning: Tuning,
    pub(crate) bytes: Vec<u8>,
    /// How many of the bytes come before the stream's.
    pub(crate) plain_len: usize,
    /// The bits of the stream's first byte here that belong to the run before: how many, and their value.
    pub(crate) lead: (u8, u8),
    pub(crate) blocks: Vec<Block>,
    /// The bits that fill the last byte, if the stream ends here.
    pub(crate) padding: Option<u8>,
    pub(crate) content: Vec<u8>,
    pub(crate) history: usize,
}

impl Run {
    /// A run of bytes that are no part of any stream.
    pub fn plain(bytes: Vec<u8>) -> Self {
        Self { plain_len: bytes.len(), bytes, ..Self::default() }
    }

    /// The input that it stands for. A byte that two runs share belongs to the later one.
    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    /// What rebuilding it needs: up to 32 KiB of the stream's earlier content, and then its own.
    pub fn content(&self) -> &[u8] {
        &self.content
    }

    /// What it inflates to.
    pub fn new_content(&self) -> &[u8] {
        &self.content[self.history..]
    }

    /// Whether its stream ends with it.
    pub fn is_last(&self) -> bool {
        self.padding.is_some()
    }

    /// How many blocks it has, in whole or in part.
    pub fn block_count(&self) -> usize {
        self.blocks.len()
    }

    /// About the bytes that it holds.
    pub fn memory(&self) -> usize {
        const PER_BLOCK: usize = 1 << 10;
        self.bytes.len()
            + self.content.len()
            + size_of::<Token>() * self.token_count()
            + PER_BLOCK * self.blocks.len()
    }

    /// Makes it a run whose recipe holds its bytes as they are, and passes over its content.
    pub fn make_plain(&mut self) {
        (self.plain_len, self.lead, self.blocks, self.padding) = (self.bytes.len(), (0, 0), Vec::new(), None);
    }

    /// An encoder that flushes fully forgets the content so far, and the matcher does well to follow it.
    pub(crate) fn mark_full_flushes(&mut self) {
        let is_flush = |block: &Block| matches!(block.kind, Kind::Stored { len: 0, .. });
        let Some(first) = self.blocks.iter().position(is_flush) else { return };
        let (mut position, mut reach) = (self.content.len(), usize::MAX);
        for block in self.blocks[first..].iter_mut().rev() {
            if let Kind::Stored { len, .. } = block.kind {
                position -= usize::from(len);
            }
            for token in block.tokens.iter().rev() {
                position -= token.len();
                reach = reach.min(position - token.distance());
            }
            block.is_full_flush = is_flush(block) && reach >= position;
        }
    }

    /// How many literals and matches it has.
    pub fn token_count(&self) -> usize {
        self.blocks.iter().map(|block| block.tokens.len()).sum()
    }
}
