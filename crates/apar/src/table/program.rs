//! A kind's pieces, prepared for spelling many rows at a time.
//!
//! A tile of rows is spelled one column after another. Each row has a line of its own in a buffer, so
//! that a copy of fixed size may run past the end of a value.

use std::ops::Range;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};

use super::quick::{Day, DigitRow, Short, WINDOW, is_quick, spell_decimal};
use super::{Column, ColumnId, KindId, Notation, Numeric, Piece, Spelling, Template};
use crate::error::{Error, Result};
use crate::model::{Strings, Values, is_odd, odd_index, odd_value};

/// How far a copy may run past the end of a value.
pub(super) const OVERRUN: usize = 64;

/// What one renderer may spend on values that it spells ahead.
const CELL_BUDGET: usize = 1 << 19;

/// The last byte of a cell is its length. This one marks a value that does not fit.
const NO_FIT: u8 = u8::MAX;

pub(super) enum Op {
    Literal(Padded),
    Slot(Slot),
    Choice { selector: ColumnId, arms: Range<KindId> },
}

/// Bytes that can be copied in whole blocks.
#[derive(Default)]
pub(super) struct Padded {
    len: usize,
    blocks: Vec<[u8; 16]>,
}

impl Padded {
    fn push(&mut self, bytes: &[u8]) {
        let len = self.len + bytes.len();
        self.blocks.resize(len.div_ceil(16), [0; 16]);
        self.blocks.as_flattened_mut()[self.len..len].copy_from_slice(bytes);
        self.len = len;
    }

    fn bytes(&self) -> &[u8] {
        &self.blocks.as_flattened()[..self.len]
    }
}

/// A column's value and the literals after it.
pub(super) struct Slot {
    column: ColumnId,
    tail: Padded,
    cell_count: usize,
    /// Values spelled one by one so far. Spelling ahead starts once it would have paid.
    spelled: AtomicUsize,
    cells: OnceLock<Cells>,
}

/// A column's words and then its range of numbers in each style, spelled ahead with the slot's tail.
enum Cells {
    Narrow(Vec<[u8; 16]>),
    Wide(Vec<[u8; 32]>),
}

/// The pieces that a renderer spells, by kind.
pub(super) struct Program {
    pub(super) kinds: Vec<Vec<Op>>,
    cell_count: usize,
}

impl Program {
    /// Prepares some pieces of `root`, and the kinds under them.
    pub(super) fn new(template: &Template, root: KindId, pieces: Range<usize>) -> Self {
        let mut program = Self { kinds: template.kinds.iter().map(|_| Vec::new()).collect(), cell_count: 0 };
        program.compile(template, root, pieces);
        program
    }

    fn compile(&mut self, template: &Template, kind: KindId, pieces: Range<usize>) {
        let mut ops = Vec::new();
        for piece in &template.kinds[kind].pieces[pieces] {
            match (piece, ops.last_mut()) {
                (Piece::Literal(literal), Some(Op::Literal(tail) | Op::Slot(Slot { tail, .. }))) => {
                    tail.push(literal)
                }
                (Piece::Literal(literal), _) => {
                    let mut padded = Padded::default();
                    padded.push(literal);
                    ops.push(Op::Literal(padded));
                }
                (&Piece::Slot(column), _) => {
                    let wanted = cells_wanted(&template.columns[column]);
                    let cell_count = if self.cell_count + wanted <= CELL_BUDGET { wanted } else { 0 };
                    self.cell_count += cell_count;
                    let (tail, spelled, cells) = Default::default();
                    ops.push(Op::Slot(Slot { column, tail, cell_count, spelled, cells }));
                }
                (Piece::Choice { selector, arms }, _) => {
                    arms.clone()
                        .for_each(|arm| self.compile(template, arm, 0..template.kinds[arm].pieces.len()));
                    ops.push(Op::Choice { selector: *selector, arms: arms.clone() });
                }
            }
        }
        self.kinds[kind] = ops;
    }

    /// The most that the cells will take.
    pub(super) fn memory(&self) -> usize {
        self.cell_count * 32
    }
}

fn cells_wanted(column: &Column) -> usize {
    match &column.spelling {
        Spelling::Dictionary => column.words.len(),
        Spelling::Numeric(numeric) => {
            numeric.range.map_or(0, |(_, count)| column.words.len() + count * numeric.notation.style_count())
        }
        _ => 0,
    }
}

/// The buffer of a tile. Writes past its end are dropped, and writes past a line's end spoil the next
/// line; either way the line's position tells the renderer to try again with longer lines.
pub(super) struct Lines<'a> {
    pub(super) bytes: &'a mut [u8],
    /// From the start of one line to that of the next.
    pub(super) stride: usize,
    pub(super) spelled: &'a mut Vec<u8>,
    /// What the plain way may still spell. It can make long text of one value, so it must not wait for the tile's end.
    pub(super) room: usize,
}

impl Lines<'_> {
    #[inline(always)]
    fn block<const N: usize>(&mut self, at: usize, block: &[u8; N]) {
        if let Some(target) = self.bytes.get_mut(at..at.wrapping_add(N)) {
            target.copy_from_slice(block);
        }
    }

    /// Appends the first `len` bytes of `source`.
    #[inline(always)]
    fn copy(&mut self, at: &mut usize, source: &[u8], len: usize) {
        match source.first_chunk::<OVERRUN>() {
            Some(block) if len <= OVERRUN => self.block(*at, block),
            _ => self.copy_exactly(*at, &source[..len]),
        }
        *at = at.saturating_add(len);
    }

    fn copy_exactly(&mut self, at: usize, source: &[u8]) {
        // Stopping at the line's end bounds the work for a tile that will be tried again.
        if at % self.stride + source.len() <= self.stride
            && let Some(target) = self.bytes.get_mut(at..at.wrapping_add(source.len()))
        {
            target.copy_from_slice(source);
        }
    }

    #[inline(always)]
    fn padded(&mut self, at: &mut usize, padded: &Padded) {
        match &padded.blocks[..] {
            [] => {}
            [block] => self.block(*at, block),
            [first, second] => {
                self.block(*at, first);
                self.block(at.wrapping_add(16), second);
            }
            _ => self.copy(&mut { *at }, padded.blocks.as_flattened(), padded.len),
        }
        *at = at.saturating_add(padded.len);
    }

    #[inline(always)]
    fn string(&mut self, at: &mut usize, strings: &Strings, index: usize) -> Result<()> {
        let end = *strings.ends.get(index).ok_or_else(|| Error::corrupt("a value names a missing word"))?;
        let start = index.checked_sub(1).map_or(0, |before| strings.ends[before]);
        self.copy(at, &strings.bytes[start as usize..], (end - start) as usize);
        Ok(())
    }

    pub(super) fn literal(&mut self, literal: &Padded, positions: &mut [usize]) {
        positions.iter_mut().for_each(|at| self.padded(at, literal));
    }
}

/// A column's numbers for some rows.
pub(super) fn numbers(page: &[Values], column: ColumnId, rows: Range<usize>) -> Result<&[i64]> {
    page.get(column).and_then(|values| values.numbers().get(rows)).ok_or_else(|| too_short(column))
}

pub(super) fn too_long() -> Error {
    Error::corrupt("a page spells more bytes than it should")
}

fn too_short(column: ColumnId) -> Error {
    Error::corrupt(format!("column {column} has too few values"))
}

/// A slot's share of a tile.
struct Rows<'a> {
    column: &'a Column,
    values: &'a [i64],
    styles: Option<&'a [i64]>,
    positions: &'a mut [usize],
}

impl Slot {
    /// Appends the values from row `first` on, one at each of `positions`.
    pub(super) fn spell(
        &self,
        template: &Template,
        page: &[Values],
        first: usize,
        positions: &mut [usize],
        lines: &mut Lines,
    ) -> Result<()> {
        let column = &template.columns[self.column];
        let rows = first..first + positions.len();
        if column.spelling == Spelling::Text {
            let Some(Values::Text(strings)) = page.get(self.column) else {
                return Err(too_short(self.column));
            };
            for (at, row) in positions.iter_mut().zip(rows) {
                lines.string(at, strings, row)?;
                lines.padded(at, &self.tail);
            }
            return Ok(());
        }
        let values = numbers(page, self.column, rows.clone())?;
        let styles = column.spelling.style_column().map(|styles| numbers(page, styles, rows)).transpose()?;
        let rows = Rows { column, values, styles, positions };
        match self.cells(column, values.len()) {
            Some(Cells::Narrow(cells)) => self.spell_from(cells, rows, lines),
            Some(Cells::Wide(cells)) => self.spell_from(cells, rows, lines),
            None => self.spell_each(rows, lines),
        }
    }

    fn cells(&self, column: &Column, rows: usize) -> Option<&Cells> {
        self.cells.get().or_else(|| {
            let pays =
                self.cell_count > 0 && self.spelled.fetch_add(rows, Ordering::Relaxed) > self.cell_count / 8;
            pays.then(|| self.cells.get_or_init(|| self.spell_ahead(column)))
        })
    }

    fn spell_ahead(&self, column: &Column) -> Cells {
        let cell = |value: &[u8]| {
            let (mut cell, len) = ([NO_FIT; 32], value.len() + self.tail.len);
            if len < cell.len() {
                cell[..value.len()].copy_from_slice(value);
                cell[value.len()..len].copy_from_slice(self.tail.bytes());
                cell[31] = len as u8;
            }
            cell
        };
        let mut cells = Vec::with_capacity(self.cell_count);
        cells.extend(column.words.iter().map(cell));
        if let Spelling::Numeric(numeric) = &column.spelling
            && let Some((first, count)) = numeric.range
        {
            let mut spelled = Vec::new();
            for index in 0..count * numeric.notation.style_count() {
                spelled.clear();
                let value = first.wrapping_add((index % count) as i64);
                let is_spelled = !is_odd(value) && numeric.spell(value, index / count, &mut spelled).is_ok();
                cells.push(if is_spelled { cell(&spelled) } else { [NO_FIT; 32] });
            }
        }
        if cells.iter().filter(|cell| cell[31] >= 16).count() > cells.len() / 64 {
            return Cells::Wide(cells);
        }
        let narrow = |wide: &[u8; 32]| std::array::from_fn(|at| wide[if at == 15 { 31 } else { at }]);
        Cells::Narrow(cells.iter().map(narrow).collect())
    }

    fn spell_from<const N: usize>(
        &self,
        cells: &[[u8; N]],
        Rows { column, values, styles, positions }: Rows,
        lines: &mut Lines,
    ) -> Result<()> {
        let words = column.words.len();
        let range = match &column.spelling {
            Spelling::Numeric(numeric) => numeric.range,
            _ => None,
        };
        let (first, count) = range.unwrap_or((0, words));
        let offset =
            |value: i64, base: i64| usize::try_from(value.wrapping_sub(base) as u64).unwrap_or(usize::MAX);
        let cell_of = |value: i64, style: usize| {
            let (word, number) = (offset(value, odd_value(0)), offset(value, first));
            let number = if number < count { words + style * count + number } else { usize::MAX };
            std::hint::select_unpredictable(word < words, word, number)
        };
        let mut done = 0;
        while done < values.len() {
            let (rest, at) = (&values[done..], &mut positions[done..]);
            done += match styles {
                None if range.is_none() || words == 0 => {
                    copy_cells(cells, rest.iter().map(|&value| offset(value, first)), at, lines.bytes)
                }
                None => copy_cells(cells, rest.iter().map(|&value| cell_of(value, 0)), at, lines.bytes),
                Some(styles) => {
                    let styles = styles[done..].iter().map(|&style| style_index(style));
                    let indexes = rest.iter().zip(styles).map(|(&value, style)| cell_of(value, style));
                    copy_cells(cells, indexes, at, lines.bytes)
                }
            };
            if done < values.len() {
                let style = styles.map_or(0, |styles| styles[done]);
                self.spell_one(column, values[done], style, &mut positions[done], lines)?;
                done += 1;
            }
        }
        Ok(())
    }

    fn spell_each(&self, rows: Rows, lines: &mut Lines) -> Result<()> {
        let Spelling::Numeric(numeric) = &rows.column.spelling else {
            return self.spell_with(rows, lines, |_, _, _| None);
        };
        let &Numeric { step, scale, .. } = numeric;
        match &numeric.notation {
            Notation::Decimal { mapping, styles } if styles.iter().all(is_quick) => {
                let (mut row, short) = (DigitRow::new(), Short::new(&styles[0]));
                self.spell_with(
                    rows,
                    lines,
                    #[inline(always)]
                    |value, style, out| {
                        let number = mapping.decimal(value.checked_mul(step)?, scale)?;
                        if style == 0
                            && let Some(short) = &short
                            && let Some(len) = short.spell(number, out)
                        {
                            return Some(len);
                        }
                        spell_decimal(styles.get(style)?, number, &mut row, out)
                    },
                )
            }
            Notation::Time { patterns } => {
                let mut days: Vec<_> =
                    patterns.iter().map(|pattern| Day::new(pattern, scale as usize)).collect();
                self.spell_with(rows, lines, |value, style, out| {
                    days.get_mut(style)?.as_mut()?.spell(value.checked_mul(step)?, out)
                })
            }
            Notation::Decimal { .. } => self.spell_with(rows, lines, |_, _, _| None),
        }
    }

    /// Spells each number with `quick`, or in the plain way where that gives no length.
    #[inline(never)]
    fn spell_with(
        &self,
        Rows { column, values, styles, positions }: Rows,
        lines: &mut Lines,
        mut quick: impl FnMut(i64, usize, &mut [u8; WINDOW]) -> Option<usize>,
    ) -> Result<()> {
        for (row, (&value, at)) in values.iter().zip(positions).enumerate() {
            let style = styles.map_or(0, |styles| styles[row]);
            if !is_odd(value)
                && let Some(window) = lines.bytes.get_mut(*at..).and_then(|rest| rest.first_chunk_mut())
                && let Some(len) = quick(value, style_index(style), window)
            {
                *at += len;
                lines.padded(at, &self.tail);
            } else {
                self.spell_one(column, value, style, at, lines)?;
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn spell_one(
        &self,
        column: &Column,
        value: i64,
        style: i64,
        at: &mut usize,
        lines: &mut Lines,
    ) -> Result<()> {
        match &column.spelling {
            Spelling::Binary(binary) if !is_odd(value) => {
                lines.block(*at, &binary.spell(value)?);
                *at = at.saturating_add(binary.width());
            }
            Spelling::Numeric(numeric) if !is_odd(value) => {
                let mut spelled = std::mem::take(lines.spelled);
                spelled.clear();
                numeric.spell(value, style_index(style), &mut spelled)?;
                let len = spelled.len();
                lines.room = lines.room.checked_sub(len).ok_or_else(too_long)?;
                spelled.extend_from_slice(&[0; OVERRUN]);
                lines.copy(at, &spelled, len);
                *lines.spelled = spelled;
            }
            Spelling::Dictionary => {
                lines.string(at, &column.words, usize::try_from(value).unwrap_or(usize::MAX))?
            }
            _ => lines.string(at, &column.words, odd_index(value))?,
        }
        lines.padded(at, &self.tail);
        Ok(())
    }
}

/// A style that no column has stays one, and is small enough to multiply.
#[inline(always)]
fn style_index(style: i64) -> usize {
    (style as u64).min(super::MAX_STYLES as u64) as usize
}

/// Copies cells until one is missing or does not fit, and says how many it copied.
#[inline(never)]
fn copy_cells<const N: usize>(
    cells: &[[u8; N]],
    indexes: impl Iterator<Item = usize>,
    positions: &mut [usize],
    bytes: &mut [u8],
) -> usize {
    let Some(last) = bytes.len().checked_sub(N) else { return 0 };
    let mut done = 0;
    for (index, at) in indexes.zip(positions) {
        let Some(cell) = cells.get(index) else { break };
        let (start, len) = (*at, usize::from(cell[N - 1]));
        if len >= N || start > last {
            break;
        }
        bytes[start..][..N].copy_from_slice(cell);
        *at = start + len;
        done += 1;
    }
    done
}
