//! One pass over a kind's rows that collects each field: as integers, as ids, or as spans.
//!
//! Hashing a string is quicker than parsing it, and leaves only the distinct values to be typed.

use std::borrow::Cow;
use std::ops::Range;

use rayon::prelude::*;

use super::ids::Ids;
use super::integers::{Integers, TILE_ROWS};
use super::interner::Interner;
use crate::split::draft::{Part, Span, spread_indexes};

/// The most rows that choose how a field is collected.
const SAMPLE_ROWS: usize = 1024;
/// With fewer rows, the whole column is in the cache when it is typed.
const MIN_SAMPLED_ROWS: usize = 128;
/// A smaller chunk is not worth a thread.
const MIN_CHUNK_VALUES: usize = 1 << 16;
const MIN_CHUNK_ROWS: usize = 1024;
/// A tile's spans stay in the cache while each of its fields is read.
const TILE_VALUES: usize = 1 << 16;
/// A field repeats if one of this many sampled values recurs, or one in this many sampled rows is a repeat.
const VALUES_PER_RECURRING: usize = 48;
const ROWS_PER_REPEAT: usize = 6;
/// The hash for long strings is the quicker one once one string in this many is long.
const STRINGS_PER_WIDE: usize = 16;

/// The fields of a kind's rows, which may be found a tile of rows at a time.
pub(in crate::split) trait Fields: Sync {
    type Tile: Default;

    fn row_count(&self) -> usize;

    fn field_count(&self) -> usize;

    fn load(&self, rows: Range<usize>, tile: &mut Self::Tile);

    fn spans(&self, tile: &Self::Tile, field: usize) -> impl Iterator<Item = Span>;
}

impl Fields for [Vec<Span>] {
    type Tile = Range<usize>;

    fn row_count(&self) -> usize {
        self.first().map_or(0, Vec::len)
    }

    fn field_count(&self) -> usize {
        self.len()
    }

    fn load(&self, rows: Range<usize>, tile: &mut Range<usize>) {
        *tile = rows;
    }

    fn spans(&self, tile: &Range<usize>, field: usize) -> impl Iterator<Item = Span> {
        self[field][tile.clone()].iter().copied()
    }
}

/// A field's strings.
pub(super) struct Gathered {
    /// One for each row, or if there are `ids`, for each distinct string in order of first use.
    pub(super) items: Vec<Span>,
    pub(super) ids: Option<Ids>,
}

impl Gathered {
    pub(super) fn row_count(&self) -> usize {
        self.ids.as_ref().map_or(self.items.len(), |ids| ids.rows.len())
    }

    pub(super) fn row_spans(&self) -> Cow<'_, [Span]> {
        self.ids.as_ref().map_or(Cow::Borrowed(&self.items), |ids| ids.to_rows(&self.items).into())
    }

    pub(super) fn into_row_spans(self) -> Vec<Span> {
        self.ids.map(|ids| ids.to_rows(&self.items)).unwrap_or(self.items)
    }

    /// Finds the distinct strings, unless they come to more than `most_bytes`.
    pub(super) fn intern(&mut self, bytes: &[u8], most_bytes: usize) {
        if self.ids.is_some() {
            return;
        }
        let (mut words, mut total) = (Interner::new(), 0);
        let mut rows = Vec::with_capacity(self.items.len());
        for &span in &self.items {
            let known = words.spans.len();
            rows.push(words.id(bytes, span).into());
            total += (words.spans.len() - known) * (span.len() + 1);
            if total > most_bytes {
                return;
            }
        }
        let items_by_chunk = vec![(0..words.spans.len() as u32).collect()];
        self.ids = Some(Ids { chunk_rows: rows.len().max(1), rows, items_by_chunk });
        self.items = words.spans;
    }
}

pub(super) enum Field {
    /// Typed already, but still without its name.
    Integers(Part),
    Strings(Gathered),
}

/// How one chunk of a field's rows is collected.
#[derive(Clone)]
enum Collector {
    Integers(Integers),
    Ids { words: Interner, is_wide: bool },
    Spans,
}

pub(super) fn gather<F: Fields + ?Sized>(bytes: &[u8], fields: &F) -> Vec<Field> {
    let mut gathered =
        collect(bytes, fields, choose_collectors(bytes, fields).into_iter().enumerate().collect());
    let misjudged: Vec<usize> = (0..gathered.len()).filter(|&field| gathered[field].is_none()).collect();
    if !misjudged.is_empty() {
        let again =
            collect(bytes, fields, misjudged.iter().map(|&field| (field, Collector::Spans)).collect());
        misjudged.into_iter().zip(again).for_each(|(field, spans)| gathered[field] = spans);
    }
    gathered.into_iter().flatten().collect()
}

/// `None` for a field that was taken for integers and is not.
fn collect<F: Fields + ?Sized>(
    bytes: &[u8],
    fields: &F,
    wanted: Vec<(usize, Collector)>,
) -> Vec<Option<Field>> {
    let row_count = fields.row_count();
    let least_rows = MIN_CHUNK_ROWS.max(MIN_CHUNK_VALUES / wanted.len().max(1));
    let chunk_rows = row_count.div_ceil(rayon::current_num_threads()).max(least_rows);
    let mut columns: Vec<Vec<i64>> = wanted.iter().map(|_| vec![0; row_count]).collect();
    let mut chunks: Vec<Vec<&mut [i64]>> = (0..row_count.div_ceil(chunk_rows)).map(|_| Vec::new()).collect();
    for column in &mut columns {
        chunks.iter_mut().zip(column.chunks_mut(chunk_rows)).for_each(|(chunk, rows)| chunk.push(rows));
    }
    let collect_nth =
        |(index, chunk)| collect_chunk(bytes, fields, index * chunk_rows, wanted.clone(), chunk);
    let mut by_field: Vec<(Vec<Integers>, Vec<Interner>)> =
        wanted.iter().map(|_| Default::default()).collect();
    for chunk in chunks.into_par_iter().enumerate().map(collect_nth).collect::<Vec<_>>() {
        for ((integers, ids), (_, collector)) in by_field.iter_mut().zip(chunk) {
            match collector {
                Collector::Integers(chunk) => integers.push(chunk),
                Collector::Ids { words, .. } => ids.push(words),
                Collector::Spans => {}
            }
        }
    }
    let join = |(rows, (integers, ids)): (Vec<i64>, (Vec<Integers>, Vec<Interner>))| match integers.is_empty()
    {
        true => Some(Field::Strings(join_strings(bytes, rows, ids, chunk_rows))),
        false => Integers::into_column(integers, bytes, rows, chunk_rows).map(Field::Integers),
    };
    columns.into_par_iter().zip(by_field).map(join).collect()
}

fn join_strings(bytes: &[u8], rows: Vec<i64>, chunks: Vec<Interner>, chunk_rows: usize) -> Gathered {
    let mut chunks = chunks.into_iter();
    let Some(mut all) = chunks.next() else {
        let unpack = |packed: i64| Span { start: packed as u32, end: (packed >> 32) as u32 };
        return Gathered { items: rows.into_iter().map(unpack).collect(), ids: None };
    };
    let mut items_by_chunk = vec![(0..all.spans.len() as u32).collect()];
    items_by_chunk.extend(chunks.map(|words| words.spans.iter().map(|&span| all.id(bytes, span)).collect()));
    Gathered { items: all.spans, ids: Some(Ids { rows, chunk_rows, items_by_chunk }) }
}

fn collect_chunk<F: Fields + ?Sized>(
    bytes: &[u8],
    fields: &F,
    first_row: usize,
    mut collectors: Vec<(usize, Collector)>,
    mut columns: Vec<&mut [i64]>,
) -> Vec<(usize, Collector)> {
    let row_count = columns.first().map_or(0, |column| column.len());
    let tile_rows = (TILE_VALUES / fields.field_count().max(1)).clamp(32, TILE_ROWS);
    let mut tile = F::Tile::default();
    for start in (0..row_count).step_by(tile_rows) {
        let end = row_count.min(start + tile_rows);
        fields.load(first_row + start..first_row + end, &mut tile);
        for (column, (field, collector)) in columns.iter_mut().zip(&mut collectors) {
            let (rows, spans) = (&mut column[start..end], fields.spans(&tile, *field));
            match collector {
                Collector::Integers(integers) => integers.read(bytes, spans, rows),
                Collector::Ids { words, is_wide: false } => {
                    fill(rows, spans, |span| words.id(bytes, span).into())
                }
                Collector::Ids { words, is_wide: true } => {
                    fill(rows, spans, |span| words.wide_id(bytes, span).into())
                }
                Collector::Spans => {
                    fill(rows, spans, |span| i64::from(span.start) | i64::from(span.end) << 32)
                }
            }
        }
    }
    collectors
}

/// A function for each loop leaves it all of the registers.
#[inline(never)]
fn fill(rows: &mut [i64], spans: impl Iterator<Item = Span>, mut value: impl FnMut(Span) -> i64) {
    rows.iter_mut().zip(spans).for_each(|(row, span)| *row = value(span));
}

fn choose_collectors<F: Fields + ?Sized>(bytes: &[u8], fields: &F) -> Vec<Collector> {
    let (row_count, field_count) = (fields.row_count(), fields.field_count());
    if row_count < MIN_SAMPLED_ROWS {
        return vec![Collector::Spans; field_count];
    }
    let mut samples = vec![Vec::new(); field_count];
    let mut tile = F::Tile::default();
    // Pairs of neighbours show the runs of a sorted column.
    for pair in spread_indexes(row_count / 2, (row_count / 32).clamp(64, SAMPLE_ROWS) / 2) {
        fields.load(2 * pair..2 * pair + 2, &mut tile);
        samples.iter_mut().enumerate().for_each(|(field, sample)| sample.extend(fields.spans(&tile, field)));
    }
    let choose = |sample: &Vec<Span>| {
        let (mut words, mut counts) = (Interner::new(), vec![0; sample.len()]);
        let ids: Vec<u32> = sample.iter().map(|&span| words.id(bytes, span)).collect();
        ids.chunk_by(u32::eq).for_each(|run| counts[run[0] as usize] += 1);
        // Values that recur in so small a sample are few enough for a hash table in the cache. A value
        // that fills runs, or many rows, is parsed once and counts once when a scale is chosen.
        let recurring = counts.iter().filter(|&&count| count > 1).count();
        let repeats = recurring * VALUES_PER_RECURRING >= words.spans.len()
            || words.spans.len() * ROWS_PER_REPEAT < sample.len() * (ROWS_PER_REPEAT - 1);
        let is_wide = sample.iter().filter(|span| span.len() >= 8).count() * STRINGS_PER_WIDE > sample.len();
        match Integers::guess(bytes, &words.spans) {
            Some(integers) => Collector::Integers(integers),
            None if repeats => Collector::Ids { words: Interner::new(), is_wide },
            None => Collector::Spans,
        }
    };
    samples.par_iter().map(choose).collect()
}
