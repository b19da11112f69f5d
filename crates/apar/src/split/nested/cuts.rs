//! The ways to cut a field's values into smaller fields. A value that does not fit a cut is kept whole.

use std::cmp::Reverse;

use apar_format::limits::MAX_PAGE_ROWS;
use apar_format::records::{Binary, Form, Spelling};
use apar_format::values::Strings;
use foldhash::HashMap;

use super::scan::{enclosed, find_delimiters, key_len};
use crate::split::draft::{Draft, Part, Span, spread};
use crate::split::fixed::grid::Grid;

/// An arm with fewer rows does not pay for the models of its columns.
const MIN_ARM_ROWS: usize = 16;
const MAX_ARMS: usize = 64;
/// In all arms of one cut. Values with more fields are better off as lists.
pub(super) const MAX_FIELDS: usize = 768;
/// The rows that show how fields are padded or aligned.
const SAMPLE_ROWS: usize = 512;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::split) enum Cut {
    /// At a delimiter, with a field for each place, and an arm for each common number of places.
    Tuple(u8),
    /// At a delimiter, into a list of like items.
    List(u8),
    /// Into what is inside brackets or quotes, and what comes before and after.
    Enclosed,
    /// An arm for each common name that values start with.
    Keyed,
    /// At fixed offsets.
    Aligned,
    /// Into a list of single bytes, such as scores.
    Bytes,
    /// Into a list of words of so many bytes, such as bases. A code for each byte of so small an alphabet would
    /// round up too much.
    Words(u32),
}

/// Some values of a field.
#[derive(Clone, Copy)]
pub(in crate::split) struct Rows<'a> {
    pub(in crate::split) bytes: &'a [u8],
    /// Where the table's records end. The lists of one record must fit a page.
    pub(in crate::split) record_ends: &'a [u32],
    /// They ascend.
    pub(in crate::split) spans: &'a [Span],
    pub(in crate::split) name: &'a [u8],
}

impl Cut {
    /// `None` if no value fits.
    pub(in crate::split) fn apply(self, rows: Rows) -> Option<Draft> {
        let (selector, arms) = match self {
            Self::Tuple(delimiter) => tuples(rows, delimiter),
            Self::List(delimiter) => lists(rows, delimiter),
            Self::Enclosed => enclosures(rows),
            Self::Keyed => keyed(rows),
            Self::Aligned => aligned(rows)?,
            Self::Bytes => byte_lists(rows),
            Self::Words(len) => word_lists(rows, len),
        };
        rows.choice(selector, arms)
    }
}

/// In a selector, for a value that is kept whole.
pub(in crate::split) const WHOLE: u32 = u32::MAX;

/// Each row's arm, and the arms.
type Arms = (Vec<u32>, Vec<Draft>);

impl Rows<'_> {
    pub(in crate::split) fn field(&self, spans: Vec<Span>) -> Part {
        Part::Field { name: self.name.to_vec(), spans }
    }

    /// Adds an arm for the values that are kept whole. `None` if all are.
    pub(in crate::split) fn choice(&self, mut selector: Vec<u32>, mut arms: Vec<Draft>) -> Option<Draft> {
        let mut whole = Vec::new();
        for (arm, &span) in selector.iter_mut().zip(self.spans).filter(|(arm, _)| **arm == WHOLE) {
            *arm = arms.len() as u32;
            whole.push(span);
        }
        if whole.len() == self.spans.len() {
            return None;
        }
        arms.push(Draft { parts: vec![self.field(whole)] });
        match Part::choice(self.name, selector, arms) {
            Part::Choice { mut arms, .. } if arms.len() == 1 => arms.pop(),
            choice => Some(Draft { parts: vec![choice] }),
        }
    }
}

/// Keeps the items that each record gives one repeat within what a page can hold.
struct ItemRoom<'a> {
    /// Those of the record that was last asked about, and of all after it.
    record_ends: &'a [u32],
    used: usize,
}

impl<'a> ItemRoom<'a> {
    fn new(record_ends: &'a [u32]) -> Self {
        Self { record_ends, used: 0 }
    }

    /// Takes room for a list that starts at or after the one before, if there is enough. An empty text at the
    /// very end of a record cannot be told from one at the start of the next, so it must have no items.
    fn take(&mut self, start: u32, items: usize) -> bool {
        while self.record_ends.first().is_some_and(|&end| end <= start) {
            (self.record_ends, self.used) = (&self.record_ends[1..], 0);
        }
        let fits = self.used + items <= MAX_PAGE_ROWS;
        self.used += if fits { items } else { 0 };
        fits
    }
}

/// Numbers the commonest classes in order of first use. `columns` says how many each would need.
pub(in crate::split) fn common_classes(
    classes: &[u32],
    columns: impl Fn(u32) -> Option<usize>,
    max_arms: usize,
) -> (Vec<u32>, Vec<u32>) {
    let mut counts =
        vec![0; classes.iter().filter(|&&class| class != WHOLE).max().map_or(0, |&last| last as usize + 1)];
    classes.iter().filter(|&&class| class != WHOLE).for_each(|&class| counts[class as usize] += 1);
    let mut common: Vec<(u32, usize)> = (0..counts.len() as u32)
        .filter(|&class| counts[class as usize] >= MIN_ARM_ROWS)
        .filter_map(|class| Some((class, columns(class)?)))
        .collect();
    common.sort_by_key(|&(class, columns)| Reverse(counts[class as usize] * columns));
    let (mut is_kept, mut room) = (vec![false; counts.len()], MAX_FIELDS);
    for (class, columns) in common.into_iter().take(max_arms) {
        is_kept[class as usize] = columns <= room;
        room = room.checked_sub(columns).unwrap_or(room);
    }
    let (mut arm_of, mut kept) = (vec![WHOLE; counts.len()], Vec::new());
    let arm = |&class: &u32| {
        if is_kept.get(class as usize) != Some(&true) {
            return WHOLE;
        }
        if arm_of[class as usize] == WHOLE {
            arm_of[class as usize] = kept.len() as u32;
            kept.push(class);
        }
        arm_of[class as usize]
    };
    (classes.iter().map(arm).collect(), kept)
}

fn tuples(rows: Rows, delimiter: u8) -> Arms {
    let (mut marks, mut counts) = (Vec::new(), Vec::with_capacity(rows.spans.len()));
    for span in rows.spans {
        let before = marks.len();
        find_delimiters(span.of(rows.bytes), delimiter, span.start, &mut marks);
        counts.push((marks.len() - before) as u32);
    }
    let (selector, kept) =
        common_classes(&counts, |count| (count > 0).then_some(count as usize + 1), MAX_ARMS);
    let mut arms: Vec<Vec<Vec<Span>>> =
        kept.iter().map(|&count| vec![Vec::new(); count as usize + 1]).collect();
    let mut marks = marks.into_iter();
    for ((span, &arm), &count) in rows.spans.iter().zip(&selector).zip(&counts) {
        let (own, mut start) = (marks.by_ref().take(count as usize), span.start);
        let Some(fields) = arms.get_mut(arm as usize) else {
            own.for_each(drop);
            continue;
        };
        for (end, field) in own.chain([span.end]).zip(fields) {
            field.push(Span { start: std::mem::replace(&mut start, end + 1), end });
        }
    }
    let draft = |mut fields: Vec<Vec<Span>>| {
        for next in (1..fields.len()).filter(|_| delimiter == b' ') {
            let (before, after) = fields.split_at_mut(next);
            move_padding(rows.bytes, &mut before[next - 1], &mut after[0]);
        }
        let pairs = fields.into_iter().flat_map(|spans| [Part::Literal(vec![delimiter]), rows.field(spans)]);
        Draft { parts: pairs.skip(1).collect() }
    };
    (selector, arms.into_iter().map(draft).collect())
}

/// The spaces between two fields go with the second. This gives them to the first, if it is that one whose
/// width they make up.
fn move_padding(bytes: &[u8], first: &mut [Span], second: &mut [Span]) {
    let padding = |span: &Span| span.of(bytes).iter().take_while(|&&byte| byte == b' ').count();
    let width_changes = |width: &dyn Fn(usize) -> usize| {
        let rows: Vec<usize> =
            crate::split::draft::spread_indexes(first.len(), SAMPLE_ROWS).map(width).collect();
        rows.windows(2).filter(|pair| pair[0] != pair[1]).count()
    };
    let padded_first = width_changes(&|row| first[row].len() + padding(&second[row]));
    if padded_first < width_changes(&|row| first[row].len())
        && padded_first <= width_changes(&|row| second[row].len())
    {
        for (first, second) in first.iter_mut().zip(second) {
            let padding = padding(second) as u32;
            (first.end, second.start) = (first.end + padding, second.start + padding);
        }
    }
}

fn lists(rows: Rows, delimiter: u8) -> Arms {
    let (mut room, mut marks) = (ItemRoom::new(rows.record_ends), Vec::new());
    let (mut counts, mut items) = (Vec::new(), Vec::new());
    let arm = |span: &Span| {
        marks.clear();
        find_delimiters(span.of(rows.bytes), delimiter, span.start, &mut marks);
        marks.extend((span.len() > 0).then_some(span.end));
        if !room.take(span.start, marks.len()) {
            return WHOLE;
        }
        let mut start = span.start;
        items.extend(marks.iter().map(|&end| Span { start: std::mem::replace(&mut start, end + 1), end }));
        counts.push(marks.len() as u32);
        0
    };
    let selector = rows.spans.iter().map(arm).collect();
    (selector, vec![repeat(rows, counts, &[delimiter], rows.field(items))])
}

fn repeat(rows: Rows, counts: Vec<u32>, separator: &[u8], item: Part) -> Draft {
    let (name, separator, item) = (rows.name.to_vec(), separator.to_vec(), Draft { parts: vec![item] });
    Draft { parts: vec![Part::Repeat { name, counts, separator, item }] }
}

fn byte_lists(rows: Rows) -> Arms {
    let (mut room, mut counts) = (ItemRoom::new(rows.record_ends), Vec::new());
    let mut values = Vec::with_capacity(rows.spans.iter().map(|span| span.len()).sum());
    let arm = |span: &Span| {
        if !room.take(span.start, span.len()) {
            return WHOLE;
        }
        values.extend(span.of(rows.bytes).iter().map(|&byte| i64::from(byte)));
        counts.push(span.len() as u32);
        0
    };
    let selector = rows.spans.iter().map(arm).collect();
    let spelling =
        Spelling::Binary(Binary { width: 1, big_endian: false, form: Form::Integer, widened: false });
    let item = Part::Typed { name: rows.name.to_vec(), spelling, words: Strings::default(), values };
    (selector, vec![repeat(rows, counts, b"", item)])
}

fn word_lists(rows: Rows, len: u32) -> Arms {
    let (mut room, mut counts, mut words) = (ItemRoom::new(rows.record_ends), Vec::new(), Vec::new());
    let arm = |span: &Span| {
        let starts = (span.start..span.end).step_by(len as usize);
        if !room.take(span.start, starts.len()) {
            return WHOLE;
        }
        counts.push(starts.len() as u32);
        words.extend(starts.map(|start| Span { start, end: span.end.min(start + len) }));
        0
    };
    let selector = rows.spans.iter().map(arm).collect();
    (selector, vec![repeat(rows, counts, b"", rows.field(words))])
}

fn enclosures(rows: Rows) -> Arms {
    let mut fields = [Vec::new(), Vec::new(), Vec::new()];
    let arm = |span: &Span| {
        let Some(inner) = enclosed(span.of(rows.bytes)) else { return WHOLE };
        let ends = [span.start, span.start + inner.start as u32, span.start + inner.end as u32, span.end];
        fields
            .iter_mut()
            .zip(ends.windows(2))
            .for_each(|(field, ends)| field.push(Span { start: ends[0], end: ends[1] }));
        0
    };
    let selector = rows.spans.iter().map(arm).collect();
    (selector, vec![Draft { parts: fields.map(|spans| rows.field(spans)).to_vec() }])
}

fn keyed(rows: Rows) -> Arms {
    let (mut ids, mut keys) = (HashMap::<&[u8], u32>::default(), Vec::new());
    let class = |span: &Span| match &span.of(rows.bytes)[..key_len(span.of(rows.bytes))] {
        [] => WHOLE,
        key => *ids.entry(key).or_insert_with(|| {
            keys.push(key);
            keys.len() as u32 - 1
        }),
    };
    let classes: Vec<u32> = rows.spans.iter().map(class).collect();
    let (selector, kept) = common_classes(&classes, |_| Some(1), MAX_ARMS);
    let mut rests = vec![Vec::new(); kept.len()];
    for ((span, &arm), &class) in
        rows.spans.iter().zip(&selector).zip(&classes).filter(|((_, arm), _)| **arm != WHOLE)
    {
        rests[arm as usize]
            .push(Span { start: span.start + keys[class as usize].len() as u32, end: span.end });
    }
    let draft = |(class, spans): (u32, Vec<Span>)| {
        let key = keys[class as usize];
        let bare: Vec<u8> =
            key.iter().copied().filter(|byte| byte.is_ascii_alphanumeric() || *byte == b'_').collect();
        let name = if rows.name.is_empty() { bare } else { [rows.name, b".", &bare].concat() };
        Draft { parts: vec![Part::Literal(key.to_vec()), Part::Field { name, spans }] }
    };
    (selector, kept.into_iter().zip(rests).map(draft).collect())
}

fn aligned(rows: Rows) -> Option<Arms> {
    let sample: Vec<&[u8]> = spread(rows.spans, SAMPLE_ROWS).map(|span| span.of(rows.bytes)).collect();
    let grid = Grid::find(&sample).filter(|grid| grid.starts.len() < MAX_FIELDS)?;
    let mut fields = vec![Vec::new(); grid.starts.len() + 1];
    // A much shorter value would cost more in empty fields than it has bytes.
    let fits = |text: &[u8]| text.len() >= grid.starts.len() && grid.fits(text);
    let arm = |span: &Span| {
        if !fits(span.of(rows.bytes)) {
            return WHOLE;
        }
        let (ends, mut start) =
            (grid.starts.iter().map(|&end| span.end.min(span.start + u32::from(end))), span.start);
        for (end, field) in ends.chain([span.end]).zip(&mut fields) {
            field.push(Span { start: std::mem::replace(&mut start, end), end });
        }
        0
    };
    let selector = rows.spans.iter().map(arm).collect();
    Some((selector, vec![Draft { parts: fields.into_iter().map(|spans| rows.field(spans)).collect() }]))
}
