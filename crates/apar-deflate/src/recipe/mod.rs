//! A recipe: runs, and their blocks. See "Recipes" in `spec/deflate.md`.

pub(crate) mod coder;
mod header;
pub(crate) mod tokens;

use coder::{Coder, Numbers, Odds, Reader, Writer};
use header::HeaderContexts;
use tokens::{Predictor, TokenContexts};

use crate::matcher::Tables;
use crate::settings::Settings;
use crate::stream::write::BitWriter;
use crate::stream::{Block, Header, Kind, Run, Token, WINDOW};
use crate::{Invalid, Tuning, require};

/// The most runs in one recipe.
pub const MAX_RUNS: usize = 1 << 12;
/// The most blocks in one recipe.
pub const MAX_BLOCKS: usize = 1 << 16;

/// A shorter run is not worth tuning anew.
const LEAST_TOKENS_TO_RETUNE: usize = 1 << 12;

/// In place of a block's number of tokens.
const AS_MANY_AS_BEFORE: usize = 0;
const TO_THE_END: usize = 1;
const FIRST_COUNT: usize = 2;

/// The recipe for some runs, within [`MAX_RUNS`] and [`MAX_BLOCKS`]. To [`rebuild`] their bytes, it needs their
/// [`Run::content`]s, joined.
pub fn write_recipe(runs: &[Run]) -> Result<Vec<u8>, Invalid> {
    let mut recipe = Recipe::new(Writer::new());
    let (tables, mut retuned) = (&mut Tables::default(), None::<(Tuning, Tuning)>);
    recipe.coder.number(&mut recipe.contexts.count, runs.len(), MAX_RUNS)?;
    for run in runs {
        let tuning = retuned.filter(|(old, _)| *old == run.tuning).map_or(run.tuning, |(_, new)| new);
        let before = (run.token_count() >= LEAST_TOKENS_TO_RETUNE).then(|| recipe.clone());
        let (surprises, worst) = recipe.write_run(run, tuning.settings, tables)?;
        // What was tuned on one sample can be wrong for other content, or for another member's encoder.
        if let Some(mut other) = before.filter(|_| tuning.falls_short(surprises, run.token_count())) {
            let better = Tuning::around(run, worst, tuning);
            if better.settings != tuning.settings {
                other.write_run(run, better.settings, tables)?;
                if other.coder.bit_len() >= recipe.coder.bit_len() {
                    continue;
                }
                recipe = other;
            }
            retuned = Some((run.tuning, better));
        }
    }
    Ok(recipe.coder.finish())
}

/// Appends the `len` bytes that a recipe makes of some content.
pub fn rebuild(recipe: &[u8], mut content: &[u8], len: usize, out: &mut Vec<u8>) -> Result<(), Invalid> {
    const WRONG_LENGTH: &str = "a recipe gives another length than it should";
    let (mut recipe, tables) = (Recipe::new(Reader::new(recipe)?), &mut Tables::default());
    let (end, blank) = (out.len() + len, Run::default());
    for _ in 0..recipe.coder.number(&mut recipe.contexts.count, 0, MAX_RUNS)? {
        recipe.code_plain(&[], end - out.len())?;
        out.extend_from_slice(&recipe.plain);
        let outline = recipe.code_outline(&blank, Settings::default(), content.len())?;
        let own = content.split_off(..outline.content_len).unwrap_or_default();
        let predictor = &mut Predictor::new(recipe.settings, own, outline.history, tables);
        let mut bits = BitWriter::new(out);
        bits.put(outline.lead.1.into(), outline.lead.0.into());
        for _ in 0..outline.blocks {
            let rest = predictor.rest();
            bits.put_block(&recipe.code_block(&Block::default(), predictor)?, rest)?;
            require(bits.bytes.len() <= end, WRONG_LENGTH)?;
        }
        outline.padding.map(|padding| bits.pad(padding)).transpose()?;
        bits.flush();
        require(out.len() <= end, WRONG_LENGTH)?;
    }
    require(out.len() == end, WRONG_LENGTH)
}

#[derive(Clone, Default)]
struct Contexts {
    count: Numbers,
    plain_len: Numbers,
    /// By the byte's place, as far as [`PLAIN_PLACES`].
    other_byte: [Odds; PLAIN_PLACES],
    other_settings: Odds,
    setting: Numbers,
    content_len: Numbers,
    history: Numbers,
    lead: Numbers,
    padding: Numbers,
    kind: Numbers,
    is_final: Odds,
    is_full_flush: Odds,
    is_cut: Odds,
    stored_len: Numbers,
    token_count: Numbers,
    tokens: TokenContexts,
    headers: HeaderContexts,
}

/// Enough for a gzip member's trailer and the next one's header.
const PLAIN_PLACES: usize = 32;

/// What a run says before its blocks.
struct Outline {
    content_len: usize,
    history: usize,
    lead: (u8, u8),
    padding: Option<u8>,
    blocks: usize,
}

/// A recipe as it is written or read.
#[derive(Clone)]
struct Recipe<C> {
    coder: C,
    contexts: Box<Contexts>,
    /// Those of the last run.
    plain: Vec<u8>,
    settings: Settings,
    /// That of the last block that was not stored.
    token_count: usize,
    blocks_left: usize,
}

impl<C: Coder> Recipe<C> {
    fn new(coder: C) -> Self {
        let (contexts, plain, settings, token_count) = Default::default();
        Self { coder, contexts, plain, settings, token_count, blocks_left: MAX_BLOCKS }
    }

    fn code_plain(&mut self, actual: &[u8], most: usize) -> Result<(), Invalid> {
        let len = self.coder.number(&mut self.contexts.plain_len, actual.len(), most)?;
        self.plain.resize(len, 0);
        for (place, byte) in self.plain.iter_mut().enumerate() {
            let actual = actual.get(place).copied().unwrap_or(0);
            if self.coder.decide(&mut self.contexts.other_byte[place.min(PLAIN_PLACES - 1)], actual != *byte)
            {
                *byte = self.coder.bits(8, actual.into()) as u8;
            }
        }
        Ok(())
    }

    fn code_outline(&mut self, run: &Run, mut settings: Settings, most: usize) -> Result<Outline, Invalid> {
        let Self { coder, contexts, .. } = self;
        if coder.decide(&mut contexts.other_settings, settings != self.settings && !run.blocks.is_empty()) {
            for (field, most) in settings.fields() {
                *field = coder.number(&mut contexts.setting, *field, most)?;
            }
            self.settings = settings;
        }
        let content_len = coder.number(&mut contexts.content_len, run.content.len(), most)?;
        let history = coder.number(&mut contexts.history, run.history, WINDOW.min(content_len))?;
        let lead_len = coder.number(&mut contexts.lead, run.lead.0.into(), 7)? as u8;
        let lead = (lead_len, coder.bits(lead_len.into(), run.lead.1.into()) as u8);
        let padding = run.padding.map_or(0, |padding| usize::from(padding) + 1);
        let padding = coder.number(&mut contexts.padding, padding, 1 << 7)?.checked_sub(1);
        let blocks = coder.number(&mut contexts.count, run.blocks.len(), self.blocks_left)?;
        self.blocks_left -= blocks;
        Ok(Outline { content_len, history, lead, padding: padding.map(|bits| bits as u8), blocks })
    }

    /// A reader gives an empty block as the `actual` one. A writer gets one back without tokens.
    fn code_block(&mut self, actual: &Block, predictor: &mut Predictor) -> Result<Block, Invalid> {
        let Self { coder, contexts, .. } = self;
        let blank = Header::default();
        let (kind, padding, len, header) = match &actual.kind {
            &Kind::Stored { padding, len } => (0, padding, len, &blank),
            Kind::Fixed => (1, 0, 0, &blank),
            Kind::Dynamic(header) => (2, 0, 0, header),
        };
        let kind = coder.number(&mut contexts.kind, kind, 2)?;
        let mut block =
            Block { is_final: coder.decide(&mut contexts.is_final, actual.is_final), ..Block::default() };
        let content = predictor.rest();
        if kind == 0 {
            let padding = coder.number(&mut contexts.padding, padding.into(), (1 << 7) - 1)? as u8;
            let most = content.len().min(u16::MAX.into());
            let len = coder.number(&mut contexts.stored_len, len.into(), most)?;
            predictor.skip(len, coder.decide(&mut contexts.is_full_flush, actual.is_full_flush));
            return Ok(Block { kind: Kind::Stored { padding, len: len as u16 }, ..block });
        }
        block.began_earlier = coder.decide(&mut contexts.is_cut, actual.began_earlier);
        block.ends_later = coder.decide(&mut contexts.is_cut, actual.ends_later);
        block.tokens = self.code_tokens(&actual.tokens, predictor)?;
        if kind == 2 {
            let tokens = if C::IS_WRITER { &actual.tokens } else { &block.tokens };
            let (coder, contexts) = (&mut self.coder, &mut self.contexts.headers);
            block.kind = Kind::Dynamic(header::code(coder, contexts, tokens, content, header)?);
        }
        Ok(block)
    }

    fn code_tokens(&mut self, actual: &[Token], predictor: &mut Predictor) -> Result<Vec<Token>, Invalid> {
        let (coder, contexts, left) = (&mut self.coder, &mut self.contexts, predictor.rest().len());
        let stated = match actual.len() {
            count if count == self.token_count => AS_MANY_AS_BEFORE,
            _ if actual.iter().map(|token| token.len()).sum::<usize>() == left => TO_THE_END,
            count => FIRST_COUNT + count,
        };
        let count = match coder.number(&mut contexts.token_count, stated, FIRST_COUNT + left)? {
            AS_MANY_AS_BEFORE => Some(self.token_count),
            TO_THE_END => None,
            stated => Some(stated - FIRST_COUNT),
        };
        let (mut tokens, mut done) = (Vec::new(), 0);
        while Some(done) != count && !predictor.rest().is_empty() {
            let actual = if C::IS_WRITER { actual[done] } else { Token::LITERAL };
            let token = predictor.code(coder, &mut contexts.tokens, actual)?;
            if !C::IS_WRITER {
                tokens.push(token);
            }
            done += 1;
        }
        require(count.is_none_or(|count| count == done), "a block has more tokens than its run has content")?;
        self.token_count = done;
        Ok(tokens)
    }
}

impl Recipe<Writer> {
    /// Returns the number of surprises, and where the block with the most of them starts in the content.
    fn write_run(
        &mut self,
        run: &Run,
        settings: Settings,
        tables: &mut Tables,
    ) -> Result<(usize, usize), Invalid> {
        self.code_plain(&run.bytes[..run.plain_len], usize::MAX)?;
        self.code_outline(run, settings, usize::MAX)?;
        let predictor = &mut Predictor::new(settings, &run.content, run.history, tables);
        let mut worst = (0, run.history);
        for block in &run.blocks {
            let (surprises, start) = (predictor.surprises, predictor.position);
            self.code_block(block, predictor)?;
            worst = worst.max((predictor.surprises - surprises, start));
        }
        Ok((predictor.surprises, worst.1))
    }
}
