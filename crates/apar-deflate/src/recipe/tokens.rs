//! Tokens, as their differences from what the matcher finds: see "Tokens" in `spec/deflate.md`.

use super::coder::{Coder, Numbers, Odds};
use crate::matcher::{Matcher, Tables};
use crate::settings::{MAX_DEPTH, Settings};
use crate::stream::{MAX_MATCH, MIN_MATCH, Token, WINDOW};
use crate::{Invalid, require};

/// The class of a literal, and those of matches by their length.
const CLASSES: usize = 12;
/// The class of a match's distance, or else of its rival's gain.
const SITUATIONS: usize = 32;

#[derive(Clone)]
pub(crate) struct TokenContexts {
    other_kind: [[[Odds; 2]; SITUATIONS]; CLASSES],
    other_match: [[Odds; 2]; CLASSES],
    is_shorter: [Odds; CLASSES],
    shorter: [Numbers; CLASSES],
    longer: [Numbers; 2],
    rank: [Numbers; 3],
}

impl Default for TokenContexts {
    fn default() -> Self {
        Self {
            other_kind: [[[Odds::RARE; 2]; SITUATIONS]; CLASSES],
            other_match: [[Odds::RARE; 2]; CLASSES],
            is_shorter: Default::default(),
            shorter: Default::default(),
            longer: Default::default(),
            rank: Default::default(),
        }
    }
}

#[inline]
fn class(token: Token) -> usize {
    match token.len() {
        1 => 0,
        len @ ..=9 => len - 2,
        len => (len.ilog2() as usize + 5).min(CLASSES - 1),
    }
}

/// Goes through one run's content, token by token.
pub(crate) struct Predictor<'a> {
    matcher: Matcher<'a>,
    pub(crate) position: usize,
    /// The match at the position, if it was found as the rival of the one before.
    carried: Option<Token>,
    was_surprised: bool,
    pub(crate) surprises: usize,
}

impl<'a> Predictor<'a> {
    pub(crate) fn new(settings: Settings, content: &'a [u8], history: usize, tables: &'a mut Tables) -> Self {
        let matcher = Matcher::new(settings, content, tables);
        Self { matcher, position: history, carried: None, was_surprised: false, surprises: 0 }
    }

    /// The content from the position on.
    #[inline]
    pub(crate) fn rest(&self) -> &'a [u8] {
        &self.matcher.content[self.position..]
    }

    /// Passes over the content of a stored block.
    pub(crate) fn skip(&mut self, len: usize, is_full_flush: bool) {
        self.position += len;
        self.carried = None;
        if is_full_flush {
            self.matcher.forget_before(self.position);
        }
    }

    /// Passes over a token that is known.
    #[inline]
    pub(crate) fn pass(&mut self, token: Token) {
        self.matcher.pass(self.position, token);
        self.position += token.len();
    }

    /// The position must be before the end.
    #[inline]
    pub(crate) fn code<C: Coder>(
        &mut self,
        coder: &mut C,
        contexts: &mut TokenContexts,
        actual: Token,
    ) -> Result<Token, Invalid> {
        let (position, Settings { far, depth, lazy, good, lazy_depth, .. }) =
            (self.position, self.matcher.settings);
        let found = self.carried.take().unwrap_or_else(|| self.matcher.search(position, MIN_MATCH, depth));
        let (mut rival, mut expects_match, mut situation) = (Token::LITERAL, false, 0);
        if found.is_match() {
            expects_match = found.len() > MIN_MATCH || found.distance() <= far;
            situation = found.distance().ilog2() as usize;
            if expects_match && found.len() < lazy {
                let depth = if found.len() < good { depth } else { lazy_depth };
                rival = self.matcher.search(position + 1, found.len(), depth);
            }
            if rival.is_match() {
                expects_match = rival.len() == found.len();
                let nearer = situation as isize - rival.distance().ilog2() as isize;
                let gain = 4 * (rival.len() - found.len()) as isize + nearer;
                situation =
                    if expects_match { 16 + gain.clamp(0, 5) } else { 24 + gain.clamp(-2, 7) } as usize;
            }
        }
        let (class, history) = (class(found), usize::from(self.was_surprised));
        let odds = &mut contexts.other_kind[class][situation][history];
        let is_other_kind = coder.decide(odds, actual.is_match() != expects_match);
        self.was_surprised = is_other_kind;
        let mut token = found;
        if expects_match == is_other_kind {
            token = Token::LITERAL;
            self.carried = rival.is_match().then_some(rival);
        } else if !found.is_match()
            || coder.decide(&mut contexts.other_match[class][history], actual != found)
        {
            token = self.code_correction(coder, contexts, found, actual)?;
            self.was_surprised = true;
        }
        self.surprises += usize::from(self.was_surprised);
        self.pass(token);
        Ok(token)
    }

    fn code_correction<C: Coder>(
        &self,
        coder: &mut C,
        contexts: &mut TokenContexts,
        found: Token,
        actual: Token,
    ) -> Result<Token, Invalid> {
        let (class, base) = (class(found), found.len().max(MIN_MATCH));
        let len = if base > MIN_MATCH && coder.decide(&mut contexts.is_shorter[class], actual.len() < base) {
            let less = (base - 1).saturating_sub(actual.len());
            base - 1 - coder.number(&mut contexts.shorter[class], less, base - 1 - MIN_MATCH)?
        } else {
            let numbers = &mut contexts.longer[usize::from(found.is_match())];
            base + coder.number(numbers, actual.len().saturating_sub(base), MAX_MATCH - base)?
        };
        require(len <= self.rest().len(), "a match reaches past the end of its run")?;
        let mut distances = self.matcher.distances(self.position, len);
        let mut rank = 0;
        if C::IS_WRITER {
            let mut nearer = distances.by_ref().take_while(|&distance| distance <= actual.distance());
            rank = nearer.position(|distance| distance == actual.distance()).map_or(0, |before| before + 1);
        }
        let numbers = &mut contexts.rank[(len.cmp(&found.len()) as isize + 1) as usize];
        let distance = match coder.number(numbers, rank, MAX_DEPTH)? {
            0 => 1 + coder.bits(WINDOW.ilog2(), actual.distance().saturating_sub(1)),
            _ if C::IS_WRITER => actual.distance(),
            rank => distances.nth(rank - 1).ok_or(Invalid("a match is not among the candidates"))?,
        };
        require(distance <= self.position, "a match reaches back too far")?;
        Ok(Token::new(len, distance))
    }
}
