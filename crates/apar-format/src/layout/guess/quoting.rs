//! Choosing the quote, the escape and the spacing of a dialect.

use memchr::{memchr_iter, memmem};

use crate::layout::dialect::{Dialect, Escape, MAX_QUOTED, Quote, Spacing};

/// Single quotes count if they enclose this many fields, and this many times more than double quotes do.
const MIN_SINGLE_QUOTED: usize = 2;
const SINGLE_QUOTE_LEAD: usize = 4;
/// So many lines of the usual width after an opening quote show that it is a stray one.
const STRAY_QUOTE_WITNESSES: usize = 3;

/// The quote that encloses the fields of `text`.
pub(super) fn choose_quote(text: &[u8], delimiter: u8) -> u8 {
    let is_edge =
        |byte: Option<&u8>| byte.is_none_or(|&byte| byte == delimiter || byte == b'\n' || byte == b'\r');
    let enclosed = |quote: u8| {
        let opens =
            |&at: &usize| is_edge(text[..at].iter().rfind(|&&byte| byte != b' ' || delimiter == b' '));
        let closes = |&at: &usize| is_edge(text.get(at + 1));
        memchr_iter(quote, text).filter(opens).count().min(memchr_iter(quote, text).filter(closes).count())
    };
    let single = enclosed(b'\'');
    if single >= MIN_SINGLE_QUOTED && single > SINGLE_QUOTE_LEAD * enclosed(b'"') { b'\'' } else { b'"' }
}

/// How well a dialect reads some text.
#[derive(Clone, Copy, Default)]
struct Fit {
    /// Records without the usual number of fields.
    ragged: usize,
    /// Those that are as short as one part is of a row that a line end cuts in two.
    fragments: usize,
    /// Fields that start with a quote and are not quoted.
    broken: usize,
    quoted: usize,
    /// Quoted fields that hold a line end.
    spanning: usize,
}

impl Fit {
    /// Without `usual`, that is the commonest number of fields.
    fn of(text: &[u8], dialect: Dialect, usual: Option<usize>) -> Self {
        let (mut fit, mut fields, mut counts, mut at) = (Self::default(), Vec::new(), Vec::new(), 0);
        while at < text.len() {
            let record = dialect.fields(text, at, &mut fields);
            at = record.end;
            counts.extend((!record.is_blank()).then_some(fields.len()));
            for field in fields.iter().map(|field| &text[field.clone()]) {
                match dialect.inside_quotes(field) {
                    Some(inner) => {
                        fit.quoted += 1;
                        fit.spanning += usize::from(inner.contains(&b'\n'));
                    }
                    None => {
                        fit.broken += usize::from(
                            field
                                .trim_ascii_start()
                                .first()
                                .is_some_and(|&first| Some(first) == dialect.quote),
                        )
                    }
                }
            }
        }
        counts.sort_unstable();
        fit.fragments = counts.partition_point(|&count| 2 * count <= usual.unwrap_or(0) + 1);
        let regular =
            counts.chunk_by(|a, b| a == b).filter(|same| usual.is_none_or(|usual| same[0] == usual));
        // Lines with one field say nothing for a dialect.
        let regular = regular.filter(|same| same[0] > 1 || usual.is_some()).map(<[_]>::len).max();
        Self { ragged: counts.len() - regular.unwrap_or(0), ..fit }
    }

    fn faults(self) -> (usize, usize) {
        (self.ragged, self.broken)
    }
}

/// Which parts of a dialect may still change: those that no option gives, and that no earlier text has relied on.
#[derive(Clone, Copy, Debug)]
pub(super) struct Open {
    pub(super) quote: bool,
    pub(super) escape_in_quotes: bool,
    pub(super) escape_anywhere: bool,
}

/// Takes escapes and padding if they leave fewer faults in `text`. It is scanned only if it shows signs of them.
pub(super) fn improve(text: &[u8], dialect: Dialect, usual: Option<usize>, open: &mut Open) -> Dialect {
    let Dialect { delimiter, quote, escape, spacing, .. } = dialect;
    // A sign counts only if the dialect has a fault in its line, which spares scanning most texts again.
    let has_faults = |signs: &[usize]| {
        !signs.is_empty()
            && (usual.is_none() || Fit::of(&lines_at(text, signs), dialect, usual).faults() != (0, 0))
    };
    let mut rivals = Vec::new();
    if let Some(quote) = quote.filter(|&quote| {
        spacing == Spacing::None && delimiter != b' ' && memchr::memchr(quote, text).is_some()
    }) {
        let follows_delimiter =
            |&at: &usize| text[..at].iter().rfind(|&&byte| byte != b' ') == Some(&delimiter);
        if has_faults(&memmem::find_iter(text, &[b' ', quote]).filter(follows_delimiter).collect::<Vec<_>>())
        {
            rivals.push((None, Some(Spacing::Padded)));
        }
    }
    if open.escape_in_quotes || open.escape_anywhere {
        let (mut in_quotes, mut anywhere) = (Vec::new(), Vec::new());
        for at in memchr_iter(b'\\', text) {
            match text.get(at + 1) {
                Some(&next) if Some(next) == quote => in_quotes.push(at),
                Some(&next) if next == delimiter || next == b'\n' || next == b'\r' => {
                    anywhere.extend([at, at + 2])
                }
                _ => {}
            }
        }
        if open.escape_in_quotes && escape == Escape::None && has_faults(&in_quotes) {
            rivals.push((Some(Escape::InQuotes(b'\\')), None));
        }
        if open.escape_anywhere && has_faults(&anywhere) {
            rivals.push((Some(Escape::Anywhere(b'\\')), None));
        }
        open.escape_in_quotes &= in_quotes.is_empty();
        open.escape_anywhere &= in_quotes.is_empty() && anywhere.is_empty();
    }
    if rivals.is_empty() {
        return dialect;
    }
    let mut best = (dialect, Fit::of(text, dialect, usual));
    for (escape, spacing) in rivals {
        let rival = Dialect {
            escape: escape.unwrap_or(best.0.escape),
            spacing: spacing.unwrap_or(best.0.spacing),
            ..best.0
        };
        let fit = Fit::of(text, rival, usual);
        if fit.faults() < best.1.faults() {
            best = (rival, fit);
        }
    }
    best.0
}

/// The lines that hold some rising places, each once.
fn lines_at(text: &[u8], places: &[usize]) -> Vec<u8> {
    let (mut lines, mut end) = (Vec::new(), 0);
    for &place in places {
        if (end..text.len()).contains(&place) {
            let start = memchr::memrchr(b'\n', &text[end..place]).map_or(end, |at| end + at + 1);
            end = memchr::memchr(b'\n', &text[place..]).map_or(text.len(), |at| place + at + 1);
            lines.extend_from_slice(&text[start..end]);
        }
    }
    lines
}

/// Whether the quotes of `text` are likelier text than marks, and if so whether they could also be marks.
pub(super) fn quotes_are_text(text: &[u8], dialect: Dialect, usual: usize) -> Option<bool> {
    // A writer that quotes has a pair in most lines, or else in few and without faults. Tabs seldom go with quotes.
    let quotes = memchr_iter(dialect.quote?, text).count();
    if usual < 2 || quotes == 0 || (dialect.delimiter != b'\t' && quotes > memchr_iter(b'\n', text).count()) {
        return None;
    }
    let marks = Fit::of(text, dialect, Some(usual));
    if marks.quoted == 0 || marks.ragged + marks.spanning + marks.broken == 0 {
        return None;
    }
    let Fit { ragged, fragments, .. } = Fit::of(text, Dialect { quote: None, ..dialect }, Some(usual));
    let joins_whole_rows =
        dialect.delimiter == b'\t' && marks.spanning > 0 && fragments == 0 && ragged > marks.ragged;
    if ragged < marks.ragged || joins_whole_rows || (ragged == marks.ragged && marks.broken > marks.quoted) {
        Some(false)
    } else {
        (ragged == marks.ragged && marks.spanning > 0).then_some(true)
    }
}

/// Whether a quoted field of `text` is too long for a dialect without long quotes, or may be as the file goes on.
pub(super) fn has_long_field(text: &[u8], dialect: Dialect, usual: usize, is_last: bool) -> bool {
    let Some(quote) = dialect.quote else { return false };
    // Inside a field, quotes come in pairs or after a backslash.
    let is_lone = |&at: &usize| {
        let before = text[..at].iter().rev().take_while(|&&byte| byte == quote).count();
        text.get(at + 1) != Some(&quote) && before % 2 == 0 && text[..at - before].last() != Some(&b'\\')
    };
    // Such a field covers a whole block, so a block with a lone quote is passed over at once.
    let (block_len, mut searched) = (MAX_QUOTED / 2, 0);
    (block_len..text.len()).step_by(block_len).any(|start| {
        let block = &text[start..text.len().min(start + block_len)];
        if memchr_iter(quote, block).map(|at| start + at).any(|at| is_lone(&at)) {
            return false;
        }
        let from = std::mem::replace(&mut searched, start);
        let last = memchr::memrchr_iter(quote, &text[from..start]).map(|at| from + at).find(is_lone);
        last.is_some_and(|last| {
            let open = last - text[..last].iter().rev().take_while(|&&byte| byte == quote).count();
            opens_long_field(text, open, dialect, usual, is_last)
        })
    })
}

fn opens_long_field(text: &[u8], open: usize, dialect: Dialect, usual: usize, is_last: bool) -> bool {
    let before = text[..open].iter().rfind(|&&byte| byte != b' ' || dialect.delimiter == b' ');
    let is_long = |escape: Escape| match (Dialect { escape, has_long_quotes: true, ..dialect })
        .follow_quote(text, open)
    {
        Quote::Closes(close) => close - open > MAX_QUOTED,
        Quote::Undecided => !is_last && text.len() - open > MAX_QUOTED,
        Quote::Stray => false,
    };
    let lines = text[open..].split(|&byte| byte == b'\n').skip(1).take(STRAY_QUOTE_WITNESSES);
    let rows = lines.filter(|line| usual > 1 && memchr_iter(dialect.delimiter, line).count() + 1 == usual);
    before.is_none_or(|&byte| byte == dialect.delimiter || byte == b'\n' || byte == b'\r')
        && (is_long(dialect.escape) || is_long(Escape::InQuotes(b'\\')))
        && rows.count() < STRAY_QUOTE_WITNESSES
}
