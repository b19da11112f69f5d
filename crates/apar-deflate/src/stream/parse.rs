//! Inflating a stream, and keeping all that is needed to write it again.

use std::io::{self, Read};

use super::codes::{self, END_OF_BLOCK, FIRST_LENGTH_SYMBOL, LITERAL_SYMBOLS, Lookup};
use super::input::Input;
use super::{Block, Header, Kind, MAX_MATCH, Run, Step, Token, WINDOW};
use crate::{Invalid, require};

/// A run ends after so many blocks, as empty ones take memory but add no content.
const MOST_BLOCKS: usize = 1 << 12;

/// Matches are copied in pieces of this length, which may reach beyond them.
const COPY_LEN: usize = 16;

/// Room for content is made in steps of this length, so that a short stream does not clear a whole run's.
const ROOM_STEP: usize = 16 << 10;

/// Cuts deflate streams that follow one another in a reader into runs.
///
/// A stream that is not valid gives an error of the kind [`io::ErrorKind::InvalidData`]. So does the one valid
/// thing that a recipe cannot say: a match of 258 bytes that is written with extra bits.
pub struct Parser<R> {
    input: Input<R>,
    /// The end of the current stream's content so far.
    window: Vec<u8>,
    /// The block that the last run ended in, without its tokens.
    open: Option<Block>,
    plain_len: usize,
}

impl<R: Read> Parser<R> {
    /// It reads ahead of what it has parsed.
    pub fn new(reader: R) -> Self {
        Self { input: Input::new(reader), window: Vec::new(), open: None, plain_len: 0 }
    }

    /// Between two streams: the next `len` bytes, or all that are left.
    pub fn peek(&mut self, len: usize) -> io::Result<&[u8]> {
        self.input.peek_bytes(len)
    }

    /// Between two streams: passes over bytes that [`Parser::peek`] has shown. They go into the next run.
    pub fn skip(&mut self, len: usize) {
        self.input.position += 8 * len;
        self.plain_len += len;
    }

    /// Parses until the stream ends, or about `len` bytes of content have come. It can be 65,535 more.
    pub fn next_run(&mut self, len: usize) -> io::Result<Run> {
        let content = std::mem::take(&mut self.window);
        let (history, plain_len) = (content.len(), std::mem::take(&mut self.plain_len));
        let mut run = Run { content, history, plain_len, lead: self.input.lead(), ..Run::default() };
        let end = history + len.max(1);
        while !run.is_last() && run.content.len() < end && run.blocks.len() < MOST_BLOCKS {
            let mut block = match self.open.take() {
                Some(block) => block,
                None => self.begin_block()?,
            };
            self.read_body(&mut block, &mut run.content, end)?;
            if block.ends_later {
                let (kind, is_final) = (block.kind.clone(), block.is_final);
                self.open = Some(Block { kind, is_final, began_earlier: true, ..Block::default() });
            } else if block.is_final {
                run.padding = Some(self.input.take_padding()?);
            }
            run.blocks.push(block);
        }
        if !run.is_last() {
            self.window = run.content[run.content.len().saturating_sub(WINDOW)..].to_vec();
        }
        run.bytes = self.input.cut()?;
        run.mark_full_flushes();
        Ok(run)
    }

    fn begin_block(&mut self) -> io::Result<Block> {
        let is_final = self.input.take(1)? == 1;
        let kind = match self.input.take(2)? {
            0 => {
                let (padding, len) = (self.input.take_padding()?, self.input.take(16)? as u16);
                require(self.input.take(16)? as u16 == !len, "a stored block's two lengths differ")?;
                Kind::Stored { padding, len }
            }
            1 => Kind::Fixed,
            2 => Kind::Dynamic(self.read_header()?),
            _ => Err(Invalid("a deflate block is of no known type"))?,
        };
        Ok(Block { kind, is_final, ..Block::default() })
    }

    fn read_header(&mut self) -> io::Result<Header> {
        let literal_count = FIRST_LENGTH_SYMBOL + self.input.take(5)?;
        let count = literal_count + 1 + self.input.take(5)?;
        let listed_step_lengths = codes::LEAST_LISTED_STEP_LENGTHS + self.input.take(4)?;
        let mut header = Header { literal_count, listed_step_lengths, ..Header::default() };
        for &symbol in &codes::STEP_ORDER[..listed_step_lengths] {
            header.step_lengths[symbol] = self.input.take(3)? as u8;
        }
        let code = Lookup::new(&header.step_lengths)?;
        while header.lengths.len() < count {
            let mut used = 0;
            let symbol = code.take(&mut self.input.peek()?, &mut used)? as u8;
            self.input.position += used as usize;
            let (spans, extra_len) = codes::step_spans(symbol);
            let span = spans.start() + self.input.take(extra_len)?;
            let len = match symbol {
                codes::REPEAT => *header.lengths.last().ok_or(Invalid("a header starts with a repeat"))?,
                codes::FEW_ZEROS | codes::MANY_ZEROS => 0,
                len => len,
            };
            header.lengths.extend(std::iter::repeat_n(len, span));
            header.steps.push(Step { symbol, span: span as u8 });
        }
        require(header.lengths.len() == count, "a header has more lengths than symbols")?;
        require(header.lengths[END_OF_BLOCK] > 0, "a block has no code for its end")?;
        Ok(header)
    }

    fn read_body(&mut self, block: &mut Block, content: &mut Vec<u8>, end: usize) -> io::Result<()> {
        let lookups =
            |(literals, distances)| Ok::<_, Invalid>((Lookup::new(literals)?, Lookup::new(distances)?));
        let fixed;
        let codes = match &block.kind {
            &Kind::Stored { len, .. } => {
                content.extend_from_slice(self.input.peek_bytes(len.into())?);
                self.input.position += 8 * usize::from(len);
                return Ok(());
            }
            Kind::Fixed => {
                fixed = codes::fixed_lengths();
                lookups(fixed.split_at(LITERAL_SYMBOLS))?
            }
            Kind::Dynamic(header) => lookups(header.lengths.split_at(header.literal_count))?,
        };
        block.ends_later = true;
        while block.ends_later && content.len() < end {
            let mut at = content.len();
            let stop = end.min(at + ROOM_STEP);
            content.resize(stop + MAX_MATCH + COPY_LEN, 0);
            block.ends_later = self.read_tokens(&codes, &mut block.tokens, content, &mut at, stop)?;
            content.truncate(at);
        }
        Ok(())
    }

    /// Says whether the block goes on.
    fn read_tokens(
        &mut self,
        (literals, distances): &(Lookup, Lookup),
        tokens: &mut Vec<Token>,
        content: &mut [u8],
        at: &mut usize,
        stop: usize,
    ) -> io::Result<bool> {
        while *at < stop {
            let (mut bits, mut used) = (self.input.peek()?, 0);
            let symbol = literals.take(&mut bits, &mut used)?;
            if symbol <= END_OF_BLOCK {
                self.input.position += used as usize;
                if symbol == END_OF_BLOCK {
                    return Ok(false);
                }
                content[*at] = symbol as u8;
                *at += 1;
                tokens.push(Token::LITERAL);
                continue;
            }
            let (base, extra_len) = codes::length_base(symbol);
            let len = base + (bits % (1 << extra_len)) as usize;
            require(len < MAX_MATCH || extra_len == 0, "a match's length is written in an unusual way")?;
            bits >>= extra_len;
            used += extra_len;
            let (base, extra_len) = codes::distance_base(distances.take(&mut bits, &mut used)?);
            let distance = base + (bits % (1 << extra_len)) as usize;
            require(distance <= WINDOW.min(*at), "a match reaches back too far")?;
            self.input.position += (used + extra_len) as usize;
            copy_match(content, *at, len, distance);
            *at += len;
            tokens.push(Token::new(len, distance));
        }
        Ok(true)
    }
}

#[inline]
fn copy_match(content: &mut [u8], at: usize, len: usize, distance: usize) {
    if distance >= COPY_LEN {
        let mut to = at;
        while to < at + len {
            content.copy_within(to - distance..to - distance + COPY_LEN, to);
            to += COPY_LEN;
        }
        return;
    }
    // What is copied repeats, so each copy can be twice as long as the last.
    let mut done = 0;
    while done < len {
        let step = (distance + done).min(len - done);
        content.copy_within(at - distance..at - distance + step, at + done);
        done += step;
    }
}
