//! A dynamic block's header, given its tokens: see "Headers" in `spec/deflate.md`.

use super::coder::{Coder, Numbers, Odds};
use crate::stream::codes::{
    self, DISTANCE_SYMBOLS, END_OF_BLOCK, FEW_ZEROS, LEAST_LISTED_STEP_LENGTHS, LITERAL_SYMBOLS, MANY_ZEROS,
    MAX_CODE_LEN, MAX_STEP_CODE_LEN, REPEAT, STEP_ORDER, STEP_SYMBOLS,
};
use crate::stream::{Header, Step, Token};
use crate::{Invalid, require};

#[derive(Clone, Default)]
pub(super) struct HeaderContexts {
    spare: Numbers,
    unused: Numbers,
    length: [Numbers; 4],
    other_step: Odds,
    step: Numbers,
    span: Numbers,
}

/// `content` starts with that of the tokens. A reader gives an empty header as the `actual` one.
pub(super) fn code<C: Coder>(
    coder: &mut C,
    contexts: &mut HeaderContexts,
    tokens: &[Token],
    content: &[u8],
    actual: &Header,
) -> Result<Header, Invalid> {
    let (literals, distances) = count_symbols(tokens, content);
    let (actual_literals, actual_distances) = actual.lengths.split_at(actual.literal_count);
    let mut header = Header::default();
    for (counts, actual) in [(&literals[..], actual_literals), (&distances, actual_distances)] {
        let used = counts.iter().rposition(|&count| count > 0).unwrap_or(0) + 1;
        let spare =
            coder.number(&mut contexts.spare, actual.len().saturating_sub(used), counts.len() - used)?;
        header.literal_count = header.lengths.len();
        header.lengths.extend(code_lengths(coder, contexts, &counts[..used + spare], actual, MAX_CODE_LEN)?);
    }
    code_steps(coder, contexts, &mut header, &actual.steps)?;
    let mut counts = [0; STEP_SYMBOLS];
    header.steps.iter().for_each(|step| counts[usize::from(step.symbol)] += 1);
    let lengths = code_lengths(coder, contexts, &counts, &actual.step_lengths, MAX_STEP_CODE_LEN)?;
    header.step_lengths.copy_from_slice(&lengths);
    let last = STEP_ORDER.iter().rposition(|&symbol| lengths[symbol] > 0).unwrap_or(0);
    let least = LEAST_LISTED_STEP_LENGTHS.max(last + 1);
    let spare = actual.listed_step_lengths.saturating_sub(least);
    header.listed_step_lengths = least + coder.number(&mut contexts.spare, spare, STEP_SYMBOLS - least)?;
    Ok(header)
}

fn count_symbols(tokens: &[Token], content: &[u8]) -> ([u32; LITERAL_SYMBOLS], [u32; DISTANCE_SYMBOLS]) {
    let (mut literals, mut distances, mut at) = ([0; LITERAL_SYMBOLS], [0; DISTANCE_SYMBOLS], 0);
    literals[END_OF_BLOCK] = 1;
    for token in tokens {
        if token.is_match() {
            literals[codes::length_symbol(token.len()).number] += 1;
            distances[codes::distance_symbol(token.distance()).number] += 1;
        } else {
            literals[usize::from(content[at])] += 1;
        }
        at += token.len();
    }
    (literals, distances)
}

/// A word's length is close to the logarithm of how rare its symbol is, whichever encoder chose it.
fn code_lengths<C: Coder>(
    coder: &mut C,
    contexts: &mut HeaderContexts,
    counts: &[u32],
    actual: &[u8],
    longest: usize,
) -> Result<Vec<u8>, Invalid> {
    let total: u64 = counts.iter().copied().map(u64::from).sum();
    let code_one = |(symbol, &count): (usize, &u32)| {
        let actual = usize::from(actual.get(symbol).copied().unwrap_or(0));
        if count == 0 {
            return coder.number(&mut contexts.unused, actual, longest).map(|len| len as u8);
        }
        let rarity = 4 * total / u64::from(count);
        let whole = rarity.ilog2() as usize - 2;
        let (numbers, guess) = (&mut contexts.length[(rarity >> whole) as usize - 4], whole.min(longest));
        let folded = if actual > guess { 2 * (actual - guess) - 1 } else { 2 * (guess - actual) };
        let folded = coder.number(numbers, folded, 2 * longest)?;
        let len = if folded % 2 == 1 { guess + folded.div_ceil(2) } else { guess.saturating_sub(folded / 2) };
        require((1..=longest).contains(&len), "a code length is out of range").map(|()| len as u8)
    };
    counts.iter().enumerate().map(code_one).collect()
}

fn code_steps<C: Coder>(
    coder: &mut C,
    contexts: &mut HeaderContexts,
    header: &mut Header,
    actual: &[Step],
) -> Result<(), Invalid> {
    let (lengths, mut at) = (header.lengths.as_slice(), 0);
    while at < lengths.len() {
        let (literals, distances) = lengths.split_at(header.literal_count);
        let mut step = match at.checked_sub(literals.len()) {
            None => longest_step(literals, at),
            Some(at) => longest_step(distances, at),
        };
        let actual = actual.get(header.steps.len()).copied().unwrap_or_default();
        if coder.decide(&mut contexts.other_step, actual != step) {
            let symbol =
                coder.number(&mut contexts.step, actual.symbol.saturating_sub(REPEAT - 1).into(), 3)?;
            let symbol = if symbol == 0 { lengths[at] } else { REPEAT - 1 + symbol as u8 };
            let (least, most) = codes::step_spans(symbol).0.into_inner();
            let more = usize::from(actual.span).saturating_sub(least);
            step =
                Step { symbol, span: (least + coder.number(&mut contexts.span, more, most - least)?) as u8 };
        }
        let meant = match step.symbol {
            REPEAT => lengths[..at].last().copied(),
            FEW_ZEROS | MANY_ZEROS => Some(0),
            len => Some(len),
        };
        let covered = lengths.get(at..at + usize::from(step.span));
        let agrees = covered.is_some_and(|covered| covered.iter().all(|&len| Some(len) == meant));
        require(agrees, "a header's step contradicts its lengths")?;
        at += usize::from(step.span);
        header.steps.push(step);
    }
    Ok(())
}

/// What zlib writes at this place in one code's lengths.
fn longest_step(lengths: &[u8], at: usize) -> Step {
    let len = lengths[at];
    let equal = lengths[at..].iter().take_while(|&&other| other == len).count();
    let symbol = match (len, equal) {
        (0, 11..) => MANY_ZEROS,
        (0, 3..) => FEW_ZEROS,
        (_, 3..) if lengths[..at].last() == Some(&len) => REPEAT,
        _ => len,
    };
    Step { symbol, span: equal.min(*codes::step_spans(symbol).0.end()) as u8 }
}
