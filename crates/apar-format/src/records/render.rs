//! Turning a page's values back into bytes.

use std::ops::Range;
use std::sync::Arc;

use super::lines::{OVERRUN, TileLines};
use super::program::{Op, Program};
use super::quick::WINDOW;
use super::slot::{numbers, too_long};
use super::{KindId, Piece, Spelling, Template, count_items};
use crate::error::{Error, Result};
use crate::kernels::{MAX_BATCH_ROWS, SnippetBatch};
use crate::layout::Encoding;
use crate::values::{Strings, Values, is_reserved};

/// Only the cache line that each row is at needs to stay in the first-level cache.
const TILE_ROWS: usize = MAX_BATCH_ROWS;
/// Wide rows make a tile shorter, so that it fits the second-level cache.
const TILE_BYTES: usize = 384 << 10;

/// Spells a template's records, or one field of its data rows.
pub struct Renderer {
    template: Arc<Template>,
    root: KindId,
    program: Program,
}

/// Buffers that a thread reuses, with any renderer.
#[derive(Default)]
pub struct RenderScratch {
    lines: Vec<u8>,
    spelled: Vec<u8>,
    /// The next row of each kind.
    cursors: Vec<usize>,
    /// Where the rows of each kind end that are to be spelled. Only repeats need it.
    limits: Vec<usize>,
    /// By the kind of their items.
    lists: Vec<Lists>,
    tile_cursors: Vec<usize>,
    positions: Vec<usize>,
    spare: Vec<Vec<usize>>,
}

/// A repeat's lists, spelled, for the rows of its own kind from `first_row` on.
#[derive(Default)]
struct Lists {
    first_row: usize,
    texts: Strings,
}

/// Where some rows of one kind are spelled to.
struct Output<'a, F> {
    bytes: &'a mut Vec<u8>,
    encoding: Encoding,
    /// The most bytes that may be added.
    max_len: usize,
    on_row_end: F,
}

impl Renderer {
    /// `template` has come from [`Template::read`] or from a splitter.
    pub fn new(template: Arc<Template>) -> Self {
        let pieces = 0..template.kinds[0].pieces.len();
        Self::for_pieces(template, 0, pieces)
    }

    /// Spells only some pieces of the rows of one kind. It reads only [`Template::columns_of`] them.
    pub fn for_pieces(template: Arc<Template>, kind: KindId, pieces: Range<usize>) -> Self {
        Self { program: Program::new(&template, kind, pieces), root: kind, template }
    }

    /// The most bytes that it will come to hold, with its template.
    pub fn memory(&self) -> usize {
        let columns = self.template.columns.iter();
        let words: usize =
            columns.map(|column| 256 + column.words.bytes.len() + 4 * column.words.len()).sum();
        let pieces = self.template.kinds.iter().flat_map(|kind| &kind.pieces);
        let literal_bytes =
            |piece: &Piece| if let Piece::Literal(literal) = piece { literal.len() } else { 0 };
        words + pieces.map(|piece| 128 + 2 * literal_bytes(piece)).sum::<usize>() + self.program.memory()
    }

    /// Appends `rows` of a page, which has one entry for each column. More than `max_len` bytes are an error.
    pub fn render(
        &self,
        page: &[Values],
        rows: Range<usize>,
        scratch: &mut RenderScratch,
        max_len: usize,
        out: &mut Vec<u8>,
    ) -> Result<()> {
        let encoding = self.template.encoding;
        self.each_row(page, rows, scratch, Output { bytes: out, encoding, max_len, on_row_end: |_| {} })
    }

    /// Like [`Self::render`], with a string for each row.
    pub fn render_each(
        &self,
        page: &[Values],
        rows: Range<usize>,
        scratch: &mut RenderScratch,
        max_len: usize,
        out: &mut Strings,
    ) -> Result<()> {
        let max_len = max_len.min((u32::MAX as usize).saturating_sub(out.bytes.len()));
        let (encoding, on_row_end) = (self.template.encoding, |end| out.ends.push(end as u32));
        self.each_row(page, rows, scratch, Output { bytes: &mut out.bytes, encoding, max_len, on_row_end })
    }

    fn each_row(
        &self,
        page: &[Values],
        rows: Range<usize>,
        scratch: &mut RenderScratch,
        output: Output<impl FnMut(usize)>,
    ) -> Result<()> {
        let move_to = |row: usize, cursors: &mut Vec<usize>| {
            cursors.clear();
            cursors.resize(self.program.kinds.len(), 0);
            self.skip(page, self.root, row, cursors)
        };
        move_to(rows.start, &mut scratch.cursors)?;
        if !self.program.has_repeats {
            return self.spell_tiles(page, self.root, rows.len(), scratch, output);
        }
        move_to(rows.end, &mut scratch.limits)?;
        scratch.lists.resize_with(self.program.kinds.len(), Lists::default);
        let mut room = output.max_len.saturating_mul(output.encoding.unit_len()).min(u32::MAX as usize / 2);
        let spelled = self
            .spell_lists(page, self.root, scratch, &mut room)
            .and_then(|()| self.spell_tiles(page, self.root, rows.len(), scratch, output));
        scratch.lists.clear();
        spelled
    }

    /// Spells the lists of a kind and of its arms, so that a tile can copy each like a string. They take their
    /// bytes from `room`.
    fn spell_lists(
        &self,
        page: &[Values],
        kind: KindId,
        scratch: &mut RenderScratch,
        room: &mut usize,
    ) -> Result<()> {
        let rows = scratch.cursors[kind]..scratch.limits[kind];
        for op in self.program.kinds[kind].iter().filter(|_| !rows.is_empty()) {
            match *op {
                Op::Literal(_) | Op::Slot(_) => {}
                Op::Choice { ref arms, .. } => {
                    arms.clone().try_for_each(|arm| self.spell_lists(page, arm, scratch, room))?
                }
                Op::Repeat { count, item } => {
                    let (counts, separator) =
                        (numbers(page, count, rows.clone())?, self.template.separator(count));
                    let texts = self.spell_items(page, item, counts, separator.len(), scratch, *room)?;
                    *room = room.checked_sub(texts.bytes.len()).ok_or_else(too_long)?;
                    scratch.lists[item] = Lists { first_row: rows.start, texts };
                }
            }
        }
        Ok(())
    }

    /// A string for each of `counts`, of so many of the next rows of kind `item`.
    fn spell_items(
        &self,
        page: &[Values],
        item: KindId,
        counts: &[i64],
        separator_len: usize,
        scratch: &mut RenderScratch,
        room: usize,
    ) -> Result<Strings> {
        let (rows, mut lists) = (scratch.cursors[item]..scratch.limits[item], Strings::default());
        let totals = counts.iter().scan(0, |total, &count| {
            *total += count as usize;
            Some(*total)
        });
        if let Some(bytes) = self.plain_bytes(page, item, rows.clone()) {
            return Ok(Strings { bytes, ends: totals.map(|total| total as u32).collect() });
        }
        self.spell_lists(page, item, scratch, &mut { room })?;
        let (mut item_ends, max_len) = (Vec::with_capacity(rows.len()), room + counts.len() * separator_len);
        let on_row_end = |end| item_ends.push(end);
        let output = Output { bytes: &mut lists.bytes, encoding: Encoding::Bytes, max_len, on_row_end };
        self.spell_tiles(page, item, rows.len(), scratch, output)?;
        self.drop_lists(item, &mut scratch.lists);
        let (mut start, mut len) = (0, 0);
        for total in totals {
            let end = total.checked_sub(1).map_or(0, |last| item_ends[last]);
            let own = start..end.saturating_sub(separator_len).max(start);
            lists.bytes.copy_within(own.clone(), len);
            (start, len) = (end, len + own.len());
            lists.ends.push(len as u32);
        }
        lists.bytes.truncate(len);
        Ok(lists)
    }

    /// The items of a kind whose every row is one byte, as in a string of scores.
    fn plain_bytes(&self, page: &[Values], item: KindId, rows: Range<usize>) -> Option<Vec<u8>> {
        let [Op::Slot(slot)] = &self.program.kinds[item][..] else { return None };
        let is_byte = matches!(&self.template.columns[slot.column].spelling, Spelling::Binary(binary) if binary.width() == 1);
        let values =
            numbers(page, slot.column, rows).ok().filter(|_| is_byte && slot.tail.bytes().is_empty())?;
        let has_odd_value = values.iter().fold(false, |any, &value| any | is_reserved(value));
        (!has_odd_value).then(|| values.iter().map(|&value| value as u8).collect())
    }

    /// Frees what [`Self::spell_lists`] made, so that nested lists are not held once for each level.
    fn drop_lists(&self, kind: KindId, lists: &mut [Lists]) {
        for op in &self.program.kinds[kind] {
            match op {
                Op::Literal(_) | Op::Slot(_) => {}
                Op::Choice { arms, .. } => arms.clone().for_each(|arm| self.drop_lists(arm, lists)),
                Op::Repeat { item, .. } => lists[*item] = Lists::default(),
            }
        }
    }

    /// Spells the next rows of a kind, whose lists are spelled already.
    fn spell_tiles(
        &self,
        page: &[Values],
        kind: KindId,
        row_count: usize,
        scratch: &mut RenderScratch,
        Output { bytes: out, encoding, max_len, mut on_row_end }: Output<impl FnMut(usize)>,
    ) -> Result<()> {
        let RenderScratch { lines, spelled, cursors, lists, tile_cursors, positions, spare, .. } = scratch;
        let mut rows = 0..row_count;
        let limit = out.len().saturating_add(max_len);

        let (mut stride, batch) = (stride_for(128), &mut SnippetBatch::new());
        // A few rows find the length of the lines at little cost.
        let mut most_rows = 4;
        while !rows.is_empty() {
            let count = (TILE_BYTES / stride).clamp(1, most_rows).min(rows.len());
            most_rows = TILE_ROWS;
            if lines.len() < count * stride + WINDOW {
                lines.resize(count * stride + WINDOW, 0);
            }
            positions.clear();
            positions.extend((0..count).map(|line| line * stride));
            tile_cursors.clear();
            // UTF-8 takes at most 3 bytes where UTF-16 takes 2.
            let room = (limit - out.len()).saturating_mul(encoding.unit_len());
            let mut tile = Tile {
                page,
                cursors,
                lists,
                moved: tile_cursors,
                spare,
                lines: TileLines { bytes: lines, stride, spelled, room },
            };
            self.spell(kind, positions, &mut tile, batch)?;

            let lengths = || positions.iter().enumerate().map(|(line, end)| end - line * stride);
            let longest = lengths().max().unwrap_or(0);

            let total = lengths().fold(0, usize::saturating_add);
            if total > room {
                return Err(too_long());
            }
            if longest + OVERRUN > stride {
                tile_cursors.as_chunks().0.iter().for_each(|&[kind, row]| cursors[kind] = row);
                stride = stride_for(longest);
                continue;
            }
            match (encoding, longest, (out.capacity() - out.len()).saturating_sub(total)) {
                (Encoding::Bytes, ..=32, 32..) => {
                    append_short::<32>(lines, stride, positions, out, &mut on_row_end)
                }
                (Encoding::Bytes, ..=128, 128..) => {
                    append_short::<128>(lines, stride, positions, out, &mut on_row_end)
                }
                _ => {
                    for (line, len) in lines.chunks(stride).zip(lengths()) {
                        encoding.widen(&line[..len], out)?;
                        on_row_end(out.len());
                    }
                }
            }
            if out.len() > limit {
                return Err(too_long());
            }
            rows.start += count;
            // One long line, such as a header, must not leave every later tile sparse.
            stride = stride.min(stride_for(longest.saturating_mul(2)).max(stride_for(stride / 2)));
        }
        Ok(())
    }

    /// Moves the cursors past the first `count` rows of a kind.
    fn skip(&self, page: &[Values], kind: KindId, count: usize, cursors: &mut [usize]) -> Result<()> {
        cursors[kind] = count;
        for op in self.program.kinds[kind].iter().filter(|_| count > 0) {
            match op {
                Op::Literal(_) | Op::Slot(_) => {}
                Op::Choice { selector, arms } => {
                    for &arm in numbers(page, *selector, 0..count)? {
                        cursors[arm_kind(arms, arm)?] += 1;
                    }
                    arms.clone().try_for_each(|arm| self.skip(page, arm, cursors[arm], cursors))?;
                }
                &Op::Repeat { count: column, item } => {
                    self.skip(page, item, count_items(numbers(page, column, 0..count)?)?, cursors)?
                }
            }
        }
        Ok(())
    }

    /// Appends the next rows of a kind, one at each of `positions`.
    fn spell<'a>(
        &'a self,
        kind: KindId,
        positions: &mut [usize],
        tile: &mut Tile,
        batch: &mut SnippetBatch<'a>,
    ) -> Result<()> {
        let first = tile.cursors[kind];
        tile.moved.extend([kind, first]);
        tile.cursors[kind] += positions.len();
        for op in &self.program.kinds[kind] {
            match op {
                // A literal that follows a slot is part of it, so nothing waits in the batch.
                Op::Literal(literal) => tile.lines.literal(literal, positions),
                Op::Slot(slot) => {
                    slot.spell(&self.template, tile.page, first, positions, &mut tile.lines, batch)?
                }
                Op::Choice { selector, arms } => {
                    let picks = numbers(tile.page, *selector, first..first + positions.len())?;
                    batch.write(positions, tile.lines.bytes);
                    self.spell_choice(arms, picks, positions, tile, batch)?;
                }
                Op::Repeat { item, .. } => {
                    let Lists { first_row, texts } = &tile.lists[*item];
                    batch.write(positions, tile.lines.bytes);
                    for (at, row) in positions.iter_mut().zip(first - first_row..) {
                        tile.lines.string(at, texts, row)?;
                    }
                }
            }
        }
        batch.write(positions, tile.lines.bytes);
        Ok(())
    }

    /// Gives each arm all of its rows at once, however often the selector changes.
    fn spell_choice<'a>(
        &'a self,
        arms: &Range<KindId>,
        picks: &[i64],
        positions: &mut [usize],
        tile: &mut Tile,
        batch: &mut SnippetBatch<'a>,
    ) -> Result<()> {
        if picks.iter().fold(0, |differences, pick| differences | (pick ^ picks[0])) == 0 {
            return self.spell(arm_kind(arms, picks[0])?, positions, tile, batch);
        }
        let (mut order, mut gathered) = (tile.buffer(), tile.buffer());
        for (row, &pick) in picks.iter().enumerate() {
            order.push(arm_kind(arms, pick)? * TILE_ROWS + row);
        }
        if arms.len() <= 4 {
            gathered.resize(order.len() + 1, 0);
            let mut len = 0;
            for arm in arms.clone() {
                for &key in &order {
                    gathered[len] = key;
                    len += usize::from(key / TILE_ROWS == arm);
                }
            }
            order.copy_from_slice(&gathered[..len]);
        } else {
            order.sort_unstable();
        }
        for run in order.chunk_by(|a, b| a / TILE_ROWS == b / TILE_ROWS) {
            gathered.clear();
            gathered.extend(run.iter().map(|key| positions[key % TILE_ROWS]));
            self.spell(run[0] / TILE_ROWS, &mut gathered, tile, batch)?;
            run.iter().zip(&gathered).for_each(|(key, &end)| positions[key % TILE_ROWS] = end);
        }
        tile.spare.extend([order, gathered]);
        Ok(())
    }
}

struct Tile<'a> {
    page: &'a [Values],
    cursors: &'a mut [usize],
    lists: &'a [Lists],
    /// Pairs of a kind and its cursor before this tile.
    moved: &'a mut Vec<usize>,
    spare: &'a mut Vec<Vec<usize>>,
    lines: TileLines<'a>,
}

impl Tile<'_> {
    fn buffer(&mut self) -> Vec<usize> {
        let mut buffer = self.spare.pop().unwrap_or_default();
        buffer.clear();
        buffer
    }
}

fn arm_kind(arms: &Range<KindId>, pick: i64) -> Result<KindId> {
    match usize::try_from(pick) {
        Ok(pick) if pick < arms.len() => Ok(arms.start + pick),
        _ => Err(Error::corrupt(format!("a choice has no arm {pick}"))),
    }
}

/// An odd number of cache lines, so that the lines of a tile spread over the whole cache.
fn stride_for(longest: usize) -> usize {
    ((longest + longest / 8 + OVERRUN).div_ceil(64) | 1) * 64
}

/// Appends lines of at most `N` bytes with copies of a fixed size. `out` has room for them and `N` more.
fn append_short<const N: usize>(
    lines: &[u8],
    stride: usize,
    ends: &[usize],
    out: &mut Vec<u8>,
    on_row_end: &mut impl FnMut(usize),
) {
    for (line, &end) in ends.iter().enumerate() {
        let (start, len) = (line * stride, out.len());
        out.extend_from_slice(&lines[start..start + N]);
        out.truncate(len + (end - start));
        on_row_end(out.len());
    }
}
