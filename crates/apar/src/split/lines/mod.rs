//! Text in lines: logs and meshes that follow a few templates, and any other that is mostly data.

mod prefix;
mod records;
mod templates;

use apar_format::layout::Layout;
use prefix::Prefix;
pub(super) use prefix::has_time;
use records::{Period, add_lines, content};
use templates::Templates;

use super::draft::{Draft, Part, Span, spread};
use super::nested::{Nesting, trial_rows};
use super::runs::StringRuns;
use super::shape::{Declined, FileStart, Source, Splitter, stable_hash};
use crate::level::{Level, Settings};
use crate::table::Table;

/// Fewer lines show no templates.
const MIN_LINES: usize = 16;
/// The lines that tell the shape, and those that show what all lines start with.
const SNIFFED_LINES: usize = 128;
const SAMPLE_LINES: usize = 512;
/// A log has a time in one line in this many, or more: the others continue a message.
const LINES_PER_TIME: usize = 4;
/// A template counts toward the shape if it has this many of the sniffed lines.
const MIN_TEMPLATE_LINES: usize = 4;
/// A line without spaces that is this long is a sequence or a path, and no word.
const MIN_SEQUENCE_LEN: usize = 30;
/// In prose and code, far fewer lines than this have the same number of words.
const MIN_ALIKE_PERCENT: usize = 85;
/// Files with these extensions may hold anything.
const VAGUE_EXTENSIONS: [&[u8]; 7] = [b"", b"txt", b"dat", b"data", b"log", b"out", b"asc"];
/// The most that cuts may take, as a share of the price of templates. A trial meets only some of the templates,
/// which flatters them in data; in other text, cuts seldom hold what their trial promised.
const MAX_CUT_SHARE_IN_DATA: f64 = 1.05;
const MAX_CUT_SHARE_ELSEWHERE: f64 = 0.9;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Lines {
    /// What files have in common that can share a segment: a telling extension, or the template of most lines.
    family: Option<Vec<u8>>,
}

impl Splitter for Lines {
    fn sniff(file: FileStart) -> Result<Self, Declined> {
        if file.is_binary() { Err(Declined::Unlike) } else { sniff(file.head, &file.extension()) }
    }

    fn split(&self, bytes: &[u8], sources: &[Source], settings: Settings) -> Result<Table, Declined> {
        let mut lines = Vec::new();
        sources.iter().for_each(|source| add_lines(bytes, source.range.clone(), &mut lines));
        split_records(bytes, &lines, Vec::new(), settings)
    }

    fn layout(&self) -> Layout {
        Layout::Lines
    }

    fn group_key(&self) -> Option<u64> {
        self.family.as_ref().map(stable_hash)
    }
}

pub(super) fn sniff(text: &[u8], extension: &[u8]) -> Result<Lines, Declined> {
    let mut lines = Vec::new();
    add_lines(text, 0..text.len(), &mut lines);
    let sample: Vec<Span> = spread(&lines, SNIFFED_LINES).copied().collect();
    if is_log(text, &sample) {
        return Ok(Lines { family: None });
    }
    let total: usize = sample.iter().map(|line| line.len()).sum();
    let is_data = is_mostly_data(text, &sample);
    if is_data && !VAGUE_EXTENSIONS.contains(&extension) {
        return Ok(Lines { family: Some(extension.to_vec()) });
    }
    if sample.len() < MIN_LINES && !is_data {
        return Err(Declined::Because("it has too few lines to show a pattern"));
    }
    let templates = Templates::find(text, &sample, true);
    if !is_data && 2 * templates.coverage(MIN_TEMPLATE_LINES).0 < total {
        return Err(Declined::Because("its lines follow no common templates"));
    }
    let (_, usual) = templates.coverage(sample.len() / 2);
    Ok(Lines { family: (!usual.is_empty()).then_some(usual) })
}

fn is_log(bytes: &[u8], sample: &[Span]) -> bool {
    let timed = sample.iter().filter(|line| has_time(line.of(bytes))).count();
    timed >= MIN_LINES && timed * LINES_PER_TIME >= sample.len()
}

fn is_mostly_data(bytes: &[u8], sample: &[Span]) -> bool {
    let (data, others): (Vec<Span>, Vec<Span>) = sample.iter().partition(|line| is_data(line.of(bytes)));
    let len = |lines: Vec<Span>| lines.into_iter().map(Span::len).sum::<usize>();
    len(data) > len(others) || have_like_words(bytes, sample)
}

/// Whether nearly all lines that are not blank have one number of words, as a word and its tags do.
fn have_like_words(bytes: &[u8], sample: &[Span]) -> bool {
    let words =
        |line: &Span| line.of(bytes).split(u8::is_ascii_whitespace).filter(|word| !word.is_empty()).count();
    let mut counts: Vec<usize> = sample.iter().map(words).filter(|&count| count > 0).collect();
    counts.sort_unstable();
    let usual = counts.get(counts.len() / 2).copied().unwrap_or(0);
    let alike = counts.iter().filter(|&&count| count == usual).count();
    usual > 1 && alike >= MIN_LINES && alike * 100 >= counts.len() * MIN_ALIKE_PERCENT
}

/// Whether a line is fields parted by tabs, a sequence, or words of which many are numbers.
fn is_data(line: &[u8]) -> bool {
    let line = line.trim_ascii();
    let words = || line.split(|byte| b" ,;".contains(byte)).filter(|word| !word.is_empty());
    let is_number = |word: &&[u8]| {
        word.iter().any(u8::is_ascii_digit)
            && word.iter().filter(|byte| byte.is_ascii_alphabetic()).count() <= 1
    };
    let is_sequence = line.len() >= MIN_SEQUENCE_LEN && line.iter().all(u8::is_ascii_graphic);
    line.contains(&b'\t') || is_sequence || words().filter(is_number).count() * 3 > words().count()
}

/// `lines` cover `bytes`. Each becomes a record, unless `starts_row` is empty and several are better as one.
pub(super) fn split_records(
    bytes: &[u8],
    lines: &[Span],
    starts_row: Vec<bool>,
    settings: Settings,
) -> Result<Table, Declined> {
    if lines.is_empty() {
        return Err(Declined::Unlike);
    }
    let ends = |records: &[Span]| records.iter().map(|record| record.end).collect::<Vec<_>>();
    let sample: Vec<Span> = spread(lines, SAMPLE_LINES).copied().collect();
    if settings.level > Level::Fast && !is_log(bytes, &sample) {
        let period = Period::find(bytes, lines).filter(|_| starts_row.is_empty());
        let joined = period.map(|period| period.join(bytes, lines));
        let records = joined.as_deref().unwrap_or(lines);
        let record_ends = ends(records);
        let max_share =
            if is_mostly_data(bytes, &sample) { MAX_CUT_SHARE_IN_DATA } else { MAX_CUT_SHARE_ELSEWHERE };
        if let Some(draft) = by_cuts(records, max_share, &Nesting::new(bytes, &record_ends, settings)) {
            return draft.into_table(bytes, record_ends, starts_row);
        }
    }
    by_templates(bytes, lines).into_nested_table(bytes, ends(lines), starts_row, settings)
}

/// The records cut at their delimiters, and typed, if a trial prices that at most `max_share` of templates.
fn by_cuts(records: &[Span], max_share: f64, nesting: &Nesting) -> Option<Draft> {
    let bytes = nesting.bytes;
    let contents =
        |records: &[Span]| records.iter().map(|&record| content(bytes, record)).collect::<Vec<_>>();
    let (all, trial) = (contents(records), trial_rows(records));
    let tried = trial.as_deref().unwrap_or(records);
    let part = nesting.on_part(tried.len(), records.len());
    let (cut_bits, cut) = part.best_cut(&nesting.propose(&all), &contents(tried))?;
    let mut lines = Vec::new();
    tried.iter().for_each(|record| add_lines(bytes, record.start as usize..record.end as usize, &mut lines));
    if cut_bits > max_share * part.price(by_templates(bytes, &lines)) {
        return None;
    }
    let mut draft = nesting.cut(cut, &all, b"")?;
    let mut line_ends = StringRuns::default();
    records.iter().zip(&all).for_each(|(record, content)| line_ends.push(&record.of(bytes)[content.len()..]));
    draft.parts.push(line_ends.into_part(b"line end"));
    Some(draft)
}

fn by_templates(bytes: &[u8], lines: &[Span]) -> Draft {
    let sample: Vec<Span> = spread(lines, SAMPLE_LINES).copied().collect();
    // In lines of numbers the first is no more shared than the rest.
    let is_numeric = sample.iter().filter(|line| is_numeric(line.of(bytes))).count() * 2 > sample.len();
    let Some(prefix) = (!is_numeric).then(|| Prefix::find(bytes, &sample)).flatten() else {
        return Draft { parts: vec![Templates::find(bytes, lines, is_numeric).into_part(b"line")] };
    };
    let (parts, lacks_prefix) = prefix.split(bytes, lines);
    let others: Vec<Span> =
        lines.iter().zip(&lacks_prefix).filter(|line| *line.1).map(|line| *line.0).collect();
    let others = Draft { parts: vec![Templates::find(bytes, &others, false).into_part(b"other line")] };
    let selector = lacks_prefix.into_iter().map(u32::from).collect();
    Draft { parts: vec![Part::choice(b"line", selector, vec![Draft { parts }, others])] }
}

/// Whether a line holds only numbers, after any keyword that starts it.
fn is_numeric(line: &[u8]) -> bool {
    let mut rest = line.iter().skip_while(|byte| byte.is_ascii_alphabetic());
    rest.all(|byte| byte.is_ascii_digit() || b" \t\r\n.,/+-eE".contains(byte))
}
