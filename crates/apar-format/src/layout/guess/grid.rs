//! Finding the columns of aligned lines, and the words of a header that name them.

use std::ops::Range;

/// A place is a gap though one in so many rows reaches into it, if there are at least so many rows.
const ROWS_PER_OUTLIER: usize = 64;
const MIN_ROWS_FOR_OUTLIER: usize = 8;
/// A first block without a name is part of the next if it is wider than the numbers of rows are.
const MAX_INDEX_WIDTH: usize = 7;
/// Two numbers touch if one in so many rows has a space between them.
const ROWS_PER_PADDED: usize = 10;

/// How many rows have something at each place.
pub(super) struct Profile {
    rows: usize,
    filled: Vec<u32>,
    digits: Vec<u32>,
}

impl Profile {
    pub(super) fn new<'a>(rows: impl Iterator<Item = &'a [u8]>) -> Self {
        let mut profile = Self { rows: 0, filled: Vec::new(), digits: Vec::new() };
        for row in rows {
            let len = row.len().max(profile.filled.len());
            profile.filled.resize(len, 0);
            profile.digits.resize(len, 0);
            profile.rows += 1;
            profile.filled.iter_mut().zip(row).for_each(|(count, &byte)| *count += u32::from(byte != b' '));
            profile
                .digits
                .iter_mut()
                .zip(row)
                .for_each(|(count, byte)| *count += u32::from(byte.is_ascii_digit()));
        }
        profile
    }

    fn noise(&self) -> u32 {
        (self.rows / ROWS_PER_OUTLIER).max(usize::from(self.rows >= MIN_ROWS_FOR_OUTLIER)) as u32
    }

    /// Higher if the rows are better aligned.
    pub(super) fn sharpness(&self) -> u64 {
        self.filled.iter().map(|&count| u64::from(count).pow(2)).sum::<u64>() * 1000
            / self.filled.iter().map(|&count| u64::from(count)).sum::<u64>().max(1)
    }

    /// The places of each column's values, with gaps between them. `keeps_rare` counts those that only outliers fill.
    pub(super) fn blocks(&self, keeps_rare: bool) -> Vec<Range<usize>> {
        let (noise, mut blocks) = (self.noise(), Vec::<Range<usize>>::new());
        for span in runs(0..self.filled.len(), |at| self.filled[at] > 0) {
            let mut solid: Vec<_> = runs(span.clone(), |at| self.filled[at] > noise).collect();
            match (&mut solid[..], blocks.last_mut()) {
                // The last words of a few long values.
                ([], Some(before)) if before.end + 1 == span.start => before.end = span.end,
                ([], _) => blocks.extend(keeps_rare.then_some(span)),
                ([first, ..], _) => {
                    first.start = span.start;
                    solid.last_mut().into_iter().for_each(|last| last.end = span.end);
                    blocks.extend(solid.into_iter().flat_map(|block| self.part_numbers(block)));
                }
            }
        }
        blocks
    }

    /// Cuts a block between numbers that are aligned at their ends, and touch only where they are long.
    fn part_numbers(&self, block: Range<usize>) -> Vec<Range<usize>> {
        let (rows, filled, digits) = (self.rows as u32, &self.filled, &self.digits);
        let starts_number = |&at: &usize| {
            let ends_field = digits[at - 1] == rows || (filled[at - 1] == rows && digits[at] == 0);
            let is_padded = (rows - filled[at]) as usize * ROWS_PER_PADDED >= self.rows;
            let last = (at..block.end).find(|&at| digits[at] == rows);
            let grows = |last: usize| filled[at..=last].is_sorted() && digits[at..=last].is_sorted();
            ends_field && is_padded && self.rows >= MIN_ROWS_FOR_OUTLIER && last.is_some_and(grows)
        };
        let ends: Vec<usize> =
            (block.start + 1..block.end).filter(starts_number).chain([block.end]).collect();
        std::iter::once(block.start)
            .chain(ends.iter().copied())
            .zip(&ends)
            .map(|(start, &end)| start..end)
            .collect()
    }
}

/// The longest parts of a range whose places all pass a test.
pub(super) fn runs(
    mut range: Range<usize>,
    test: impl Fn(usize) -> bool,
) -> impl Iterator<Item = Range<usize>> {
    std::iter::from_fn(move || {
        let start = range.find(|&at| test(at))?;
        let end = range.end;
        Some(start..range.find(|&at| !test(at)).unwrap_or(end))
    })
}

pub(super) fn words(line: &[u8]) -> impl Iterator<Item = Range<usize>> {
    runs(0..line.len(), |at| line[at] != b' ')
}

/// Where a column's values lie in the rows, and its name in the header.
#[derive(Clone)]
pub(super) struct Column {
    pub(super) values: Range<usize>,
    pub(super) name: Option<Range<usize>>,
}

/// How a header's words were matched with the columns.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Match {
    /// Some columns have no name, or more than one.
    Loose,
    /// There is one name for each column, though not above it.
    InOrder,
    Aligned,
}

/// Names the blocks from a header, and joins those that one name covers.
pub(super) fn name_blocks(blocks: &[Range<usize>], header: &[u8]) -> (Vec<Column>, Match) {
    let words: Vec<_> = words(header)
        .filter(|word| word.start > 0 || !header[word.clone()].iter().all(|byte| b"#%/".contains(byte)))
        .collect();
    let mut phrases: Vec<Range<usize>> = Vec::new();
    for word in &words {
        match phrases.last_mut() {
            Some(phrase) if phrase.end + 1 == word.start => phrase.end = word.end,
            _ => phrases.push(word.clone()),
        }
    }
    let (columns, is_tidy) = name_by_place(blocks, &words);
    let in_order = |blocks: &[Range<usize>], names: &[Range<usize>]| {
        let column = |(values, name): (&Range<usize>, &Range<usize>)| Column {
            values: values.clone(),
            name: Some(name.clone()),
        };
        (blocks.len() == names.len()).then(|| blocks.iter().zip(names).map(column).collect::<Vec<_>>())
    };
    let joined = join_blocks(blocks, |_, _| true);
    let fallback = || {
        [blocks, &joined]
            .into_iter()
            .find_map(|blocks| in_order(blocks, &phrases).or_else(|| in_order(blocks, &words)))
    };
    match is_tidy {
        true => (columns, Match::Aligned),
        false => fallback().map_or((columns, Match::Loose), |columns| (columns, Match::InOrder)),
    }
}

/// Joins blocks that one space divides, where `belong_together` says so.
pub(super) fn join_blocks(
    blocks: &[Range<usize>],
    belong_together: impl Fn(&Range<usize>, &Range<usize>) -> bool,
) -> Vec<Range<usize>> {
    let mut joined: Vec<Range<usize>> = Vec::new();
    for block in blocks {
        match joined.last_mut() {
            Some(before) if before.end + 1 == block.start && belong_together(before, block) => {
                before.end = block.end
            }
            _ => joined.push(block.clone()),
        }
    }
    joined
}

fn overlap(a: &Range<usize>, b: &Range<usize>) -> usize {
    a.end.min(b.end).saturating_sub(a.start.max(b.start))
}

/// Gives each word to the block below it. Also says whether that leaves one name for each column.
fn name_by_place(blocks: &[Range<usize>], words: &[Range<usize>]) -> (Vec<Column>, bool) {
    let below = |word: &Range<usize>, blocks: &[Range<usize>]| {
        let first = blocks.partition_point(|block| block.end <= word.start);
        let near = (first..blocks.len()).take_while(|&index| blocks[index].start < word.end);
        near.max_by_key(|&index| overlap(word, &blocks[index]))
    };
    let mut is_named = vec![false; blocks.len()];
    words.iter().filter_map(|word| below(word, blocks)).for_each(|index| is_named[index] = true);
    let is_named_at = |start: usize| {
        blocks.binary_search_by_key(&start, |block| block.start).is_ok_and(|index| is_named[index])
    };
    let is_spanned = |gap: usize| {
        words.get(words.partition_point(|word| word.end <= gap + 1)).is_some_and(|word| word.start < gap)
    };
    // Two blocks that one space divides are one column, unless each has a word of its own.
    let blocks = join_blocks(blocks, |before, block| {
        let is_before_named = blocks
            .iter()
            .zip(&is_named)
            .skip(blocks.partition_point(|own| own.start < before.start))
            .take_while(|(own, _)| own.end <= before.end)
            .any(|(_, &is_named)| is_named);
        match (is_before_named, is_named_at(block.start)) {
            (true, true) => false,
            (true, false) => true,
            // A first column without a name is an index.
            (false, _) => {
                is_spanned(before.end) || before.start > blocks[0].start || before.len() > MAX_INDEX_WIDTH
            }
        }
    });
    let mut columns: Vec<Column> =
        blocks.iter().map(|block| Column { values: block.clone(), name: None }).collect();
    let (mut is_tidy, mut empty_columns) = (true, Vec::<Column>::new());
    let mut owners: Vec<Option<usize>> = words.iter().map(|word| below(word, &blocks)).collect();
    // A word over no block is part of the name that it is one space from, as a long name over short numbers is.
    let touch = |index: usize| words[index].end + 1 == words[index + 1].start;
    for index in (1..words.len()).rev().filter(|&index| touch(index - 1)) {
        owners[index - 1] =
            owners[index - 1].or(owners[index].filter(|_| !follows_owned(words, &owners, index - 1)));
    }
    for index in (1..words.len()).filter(|&index| touch(index - 1)) {
        owners[index] = owners[index].or(owners[index - 1]);
    }
    for (word, owner) in words.iter().zip(owners) {
        let name = match (owner, empty_columns.last_mut()) {
            (Some(owner), _) => &mut columns[owner].name,
            (None, Some(last)) if last.values.end + 1 == word.start => {
                last.values.end = word.end;
                &mut last.name
            }
            (None, _) => {
                empty_columns.push(Column { values: word.clone(), name: Some(word.clone()) });
                continue;
            }
        };
        is_tidy &= name.as_ref().is_none_or(|name| name.end + 1 == word.start);
        *name = Some(name.as_ref().map_or(word.start, |name| name.start)..word.end);
    }
    // A name over no values and values under no name show a header that is out of line.
    let unnamed = columns.iter().filter(|column| column.name.is_none()).count();
    is_tidy &= unnamed == 0 || (unnamed == 1 && columns[0].name.is_none() && empty_columns.is_empty());
    columns.extend(empty_columns);
    columns.sort_by_key(|column| column.values.start);
    (columns, is_tidy)
}

/// Whether a word ends a phrase that starts over a block.
fn follows_owned(words: &[Range<usize>], owners: &[Option<usize>], index: usize) -> bool {
    (0..index)
        .rev()
        .take_while(|&before| words[before].end + 1 == words[before + 1].start)
        .any(|before| owners[before].is_some())
}
