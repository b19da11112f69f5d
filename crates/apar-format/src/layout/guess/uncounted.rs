//! Guessing a table whose rows the archive does not count: one that no splitter took, or one that options describe.

use super::delimited::DelimitedGuess;
use super::fixed::FixedGuess;
use super::input::Input;
use super::json::{guess_json, json_start, starts_with_object};
use crate::layout::encoding::Encoding;
use crate::layout::notes::{Notes, Uncounted};
use crate::layout::options::{Delimiter, TableOptions};
use crate::layout::rows::{Layout, TableFormat};

/// Text is first tried on so many of its first bytes, as most is prose, code or logs, and must be declined quickly.
const TRIAL_LEN: usize = 4 << 10;
const TRIAL_LINES: usize = 8;
/// Comments before JSON in UTF-16 are no longer than this.
const WIDE_JSON_START_LEN: usize = 8 << 10;

/// Whether a file is JSON in UTF-16, which no counted layout describes.
pub fn is_wide_json(input: Input) -> bool {
    let Some(encoding) = input.encoding().filter(|&encoding| encoding != Encoding::Bytes) else {
        return false;
    };
    let text =
        encoding.narrow(&input.bytes[input.mark_len(encoding)..input.bytes.len().min(WIDE_JSON_START_LEN)]);
    json_start(&text).is_some_and(|start| starts_with_object(&text[start..]))
}

/// Calls `guess` with the input in UTF-8.
fn in_utf8<T>(input: Input, encoding: Encoding, guess: impl FnOnce(Input) -> T) -> T {
    if encoding == Encoding::Bytes {
        return guess(input);
    }
    let mut text = Vec::new();
    encoding.to_loose_utf8(input.bytes, &mut text);
    let size = text.len() as u64 + input.size.saturating_sub(input.bytes.len() as u64);
    guess(Input { bytes: &text, size, ..input })
}

fn with_table(notes: Notes, encoding: Encoding, layout: Layout) -> Notes {
    Notes { uncounted: Some(Uncounted { encoding, layout, start: 0, path: None }), ..notes }
}

/// The notes of a file whose layout has no columns, if it is JSON with records, or values between spaces.
pub fn guess_uncounted(input: Input) -> Option<Notes> {
    let (encoding, options) = (input.encoding()?, &TableOptions::default());
    let by_spaces = |input: Input| {
        let fixed =
            FixedGuess::new(input).filter(|fixed| fixed.is_convincing && !input.bytes.contains(&b'\t'));
        fixed.map(|fixed| with_table(fixed.notes, encoding, Layout::FixedWidth(fixed.layout))).or_else(|| {
            let options = TableOptions { delimiter: Some(Delimiter::Spaces), ..TableOptions::default() };
            let mut runs = DelimitedGuess::with_options(input, Encoding::Bytes, &options).filter(|runs| {
                runs.width > 1 && runs.is_convincing && runs.is_tidy && runs.notes.declaration.is_none()
            })?;
            runs.revise(input.bytes, 0, input.is_whole());
            runs.is_regular_throughout(input)
                .then(|| with_table(runs.notes, encoding, Layout::Delimited(runs.layout)))
        })
    };
    let is_json =
        if encoding == Encoding::Bytes { json_start(input.bytes).is_some() } else { is_wide_json(input) };
    if is_json && let Some(notes) = in_utf8(input, encoding, |input| guess_json(input, encoding, options)) {
        return Some(notes);
    }
    // The trial has at least a few lines, however long they are.
    let few_lines =
        memchr::memchr_iter(b'\n', input.bytes).nth(TRIAL_LINES).map_or(input.bytes.len(), |at| at & !1);
    if let Some(bytes) =
        input.bytes.get(..TRIAL_LEN.max(few_lines)).filter(|bytes| bytes.len() < input.bytes.len())
    {
        in_utf8(Input { bytes, ..input }, encoding, by_spaces)?;
    }
    in_utf8(input, encoding, by_spaces)
}

/// The table that some options describe. `tail` is the end of the file, unless `input` is all of it.
/// `format` is that of the file's own layout, if it has columns.
pub(crate) fn guess_with_options(
    input: Input,
    tail: &[u8],
    encoding: Encoding,
    format: Option<TableFormat>,
    options: &TableOptions,
    may_be_utf8: bool,
) -> Option<Notes> {
    let tail_offset = input.size - tail.len() as u64;
    let delimited = |is_sure: bool| {
        let mut guess = DelimitedGuess::with_options(input, encoding, options)
            .filter(|guess| is_sure || guess.is_convincing)?;
        guess.revise(input.bytes, 0, input.is_whole() && options.footer.is_none());
        if !tail.is_empty() {
            guess.find_footer(tail, tail_offset, options.footer);
        } else if input.is_whole() && options.footer.is_some() {
            let start = guess.layout.header.end;
            guess.find_footer(&input.bytes[start as usize..], start, options.footer);
        }
        Some(with_table(guess.notes, Encoding::Bytes, Layout::Delimited(guess.layout)))
    };
    let fixed = |is_sure: bool| {
        let guess = in_utf8(input, encoding, |input| FixedGuess::with_options(input, options, may_be_utf8));
        let mut guess = guess.filter(|guess| is_sure || guess.is_convincing)?;
        if !tail.is_empty() && encoding == Encoding::Bytes {
            guess.find_footer(tail, tail_offset, options.footer);
        }
        Some(with_table(guess.notes, encoding, Layout::FixedWidth(guess.layout)))
    };
    let json = || in_utf8(input, encoding, |input| guess_json(input, encoding, options));
    match format {
        _ if options.records.is_some() => json(),
        _ if options.widths.is_some() => fixed(true),
        _ if options.says_delimited() => delimited(true),
        Some(TableFormat::Json) => json().filter(|_| !options.selects_lines()),
        Some(TableFormat::FixedWidth) => fixed(true),
        _ => {
            let by_spaces = || {
                let options = TableOptions { delimiter: Some(Delimiter::Spaces), ..options.clone() };
                guess_with_options(input, tail, encoding, None, &options, may_be_utf8)
            };
            let json = || json().filter(|_| !options.selects_lines());
            json()
                .or_else(|| delimited(format.is_some()))
                .or_else(|| fixed(false))
                .or_else(|| delimited(true))
                .or_else(by_spaces)
        }
    }
}
