//! Choosing the matcher's settings for a stream, by trying them on a sample of its tokens.

use crate::matcher::Tables;
use crate::recipe::coder::Writer;
use crate::recipe::tokens::{Predictor, TokenContexts};
use crate::settings::{MAX_DEPTH, PRESETS, Settings};
use crate::stream::{Kind, MAX_MATCH, Run, Token, WINDOW};

/// Enough to tell neighbouring levels of one encoder apart on most content.
const SAMPLE_TOKENS: usize = 3000;
const SAMPLE_LEN: usize = 64 << 10;

/// Less content than this is rebuilt faster than it is tuned.
const SHORT_RUN_LEN: usize = 192 << 10;

/// Settings that search deeper must save this share, in hundredths, as rebuilding pays for them every time.
const DEEPER_MARGIN: usize = 3;

/// This share of the tokens can be surprises even to the right settings, at the ends of runs and the like.
const STRAY_SHARE: f64 = 0.001;

/// Settings for the matcher, and how well they did on a sample.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Tuning {
    pub(crate) settings: Settings,
    tokens: usize,
    surprises: usize,
    bits: usize,
}

impl Tuning {
    /// The best that is found for this run, and likely for others from the same encoder. This one is tried first.
    pub fn adapted_to(self, run: &Run) -> Self {
        // Searches are only as deep as they can be once the window is full.
        let start = (run.content.len() / 2).min(run.content.len().saturating_sub(SAMPLE_LEN));
        let mut sample = Sample::new(run, start);
        let trial = sample.trial(self.settings, usize::MAX).unwrap_or(self);
        // Trying every preset would take many times as long as a short run does, so it needs a reason.
        let is_as_before = !self.falls_short(trial.surprises, trial.tokens)
            && !trial.falls_short(self.surprises, self.tokens)
            && trial.tokens <= 2 * self.tokens;
        if is_as_before && run.content.len() < SHORT_RUN_LEN { self } else { sample.best(trial) }
    }

    /// About the bytes that a run's recipe takes with this tuning.
    pub fn recipe_len(self, run: &Run) -> usize {
        const PER_BLOCK: usize = 16;
        let bits = self.bits as u64 * run.token_count() as u64 / self.tokens.max(1) as u64;
        (bits / 8) as usize + PER_BLOCK * run.blocks.len() + run.plain_len / 2
    }

    /// Whether a run had far more surprises than the sample promised.
    pub(crate) fn falls_short(self, surprises: usize, tokens: usize) -> bool {
        let promised = 2.0 * self.surprises as f64 / self.tokens.max(1) as f64 + STRAY_SHARE;
        surprises as f64 > promised * tokens as f64 + 1.0
    }

    /// The best for a sample from `start` on in the run's content. `known` is tried first.
    pub(crate) fn around(run: &Run, start: usize, known: Self) -> Self {
        let mut sample = Sample::new(run, start);
        let trial = sample.trial(known.settings, usize::MAX).unwrap_or(known);
        sample.best(trial)
    }
}

/// What sets encoders apart from the presets that they are closest to.
const VARIATIONS: &[fn(&mut Settings)] = &[
    |settings| settings.hash_bits = 16,
    |settings| settings.hash_bits = 15,
    |settings| settings.hash_bits = 14,
    |settings| settings.window = WINDOW,
    |settings| settings.enter = settings.enter.min(4),
    |settings| settings.nice = MAX_MATCH.min(2 * settings.nice),
    |settings| settings.depth = MAX_DEPTH.min(2 * settings.depth),
    |settings| settings.depth = settings.depth.div_ceil(2),
    |settings| settings.nice = settings.nice.div_ceil(2),
    |settings| settings.lazy_depth = settings.depth,
];

struct Sample<'a> {
    content: &'a [u8],
    /// Content before the tokens, all of whose positions count as entered.
    history: usize,
    /// Those that only fill the window, and then those that are measured.
    tokens: Vec<Token>,
    unmeasured: usize,
    tables: Tables,
}

impl<'a> Sample<'a> {
    fn new(run: &'a Run, start: usize) -> Self {
        let first = start.saturating_sub(WINDOW);
        let (mut tokens, mut unmeasured, mut position, mut history) =
            (Vec::new(), 0, run.history, run.history);
        let mut floor = 0;
        'blocks: for block in &run.blocks {
            if let Kind::Stored { len, .. } = block.kind
                && (len > 0 || block.is_full_flush)
            {
                let rest = run.content.len() - position - usize::from(len);
                if rest == 0 || (tokens.len() > unmeasured && rest < position - history) {
                    break;
                }
                position += usize::from(len);
                floor = if block.is_full_flush { position } else { floor };
                (tokens, unmeasured, history) = (Vec::new(), 0, position);
            }
            for &token in &block.tokens {
                if tokens.len() - unmeasured == SAMPLE_TOKENS || position >= start.max(history) + SAMPLE_LEN {
                    break 'blocks;
                }
                if position < first {
                    history += token.len();
                } else {
                    tokens.push(token);
                    unmeasured += usize::from(position < start);
                }
                position += token.len();
            }
        }
        let first = first.max(history.saturating_sub(WINDOW)).max(floor).min(history);
        let content = &run.content[first..run.content.len().min(position + MAX_MATCH)];
        Self { content, history: history - first, tokens, unmeasured, tables: Tables::default() }
    }

    fn best(&mut self, mut best: Tuning) -> Tuning {
        let known = best.settings;
        PRESETS.iter().filter(|&&preset| preset != known).for_each(|&preset| self.improve(&mut best, preset));
        for vary in VARIATIONS {
            // A variation is repeated for as long as it helps.
            let mut settings = best.settings;
            while settings == best.settings {
                vary(&mut settings);
                if settings == best.settings {
                    break;
                }
                self.improve(&mut best, settings);
            }
        }
        best
    }

    fn improve(&mut self, best: &mut Tuning, settings: Settings) {
        if best.surprises > 1 {
            let margin = if settings.depth > best.settings.depth { DEEPER_MARGIN } else { 0 };
            *best = self.trial(settings, best.bits * (100 - margin) / 100).unwrap_or(*best);
        }
    }

    /// Gives up once it takes `most_bits`.
    fn trial(&mut self, settings: Settings, most_bits: usize) -> Option<Tuning> {
        let (mut coder, mut contexts) = (Writer::new(), TokenContexts::default());
        let (unmeasured, measured) = self.tokens.split_at(self.unmeasured);
        let mut predictor = Predictor::new(settings, self.content, self.history, &mut self.tables);
        unmeasured.iter().for_each(|&token| predictor.pass(token));
        for &token in measured {
            predictor.code(&mut coder, &mut contexts, token).ok()?;
            if coder.bit_len() >= most_bits {
                return None;
            }
        }
        Some(Tuning {
            settings,
            tokens: measured.len(),
            surprises: predictor.surprises,
            bits: coder.bit_len(),
        })
    }
}
