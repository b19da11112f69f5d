//! Spelling one column's values into a tile.

use std::ops::Range;
use std::sync::Arc;

use super::cache::{SnippetCache, Snippets};
use super::lines::{OVERRUN, Padded, TileLines};
use super::quick::{Day, DigitRow, Short, WINDOW, is_quick, spell_decimal};
use super::{Column, ColumnId, Notation, Numeric, Spelling, Template};
use crate::error::{Error, Result};
use crate::kernels::SnippetBatch;
use crate::values::{Values, is_reserved, odd_index, odd_value};

/// A column's value and the literals after it.
pub(super) struct Slot {
    pub(super) column: ColumnId,
    pub(super) tail: Padded,
    pub(super) cache: Option<Arc<SnippetCache>>,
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
pub(super) struct SlotRows<'a> {
    pub(super) column: &'a Column,
    pub(super) values: &'a [i64],
    pub(super) styles: Option<&'a [i64]>,
    pub(super) positions: &'a mut [usize],
}

impl Slot {
    /// Appends the values from row `first` on, one at each of `positions`. They may instead be left in `batch`.
    pub(super) fn spell<'a>(
        &'a self,
        template: &Template,
        page: &[Values],
        first: usize,
        positions: &mut [usize],
        lines: &mut TileLines,
        batch: &mut SnippetBatch<'a>,
    ) -> Result<()> {
        let column = &template.columns[self.column];
        let rows = first..first + positions.len();
        if column.spelling == Spelling::Text {
            let Some(Values::Text(strings)) = page.get(self.column) else {
                return Err(too_short(self.column));
            };
            batch.write(positions, lines.bytes);
            for (at, row) in positions.iter_mut().zip(rows) {
                lines.string(at, strings, row)?;
                lines.padded(at, &self.tail);
            }
            return Ok(());
        }
        let values = numbers(page, self.column, rows.clone())?;
        let styles = column.spelling.style_column().map(|styles| numbers(page, styles, rows)).transpose()?;
        let spell = |rows: SlotRows, lines: &mut TileLines| self.spell_each(rows, lines);
        let snippets = self.cache.as_ref().and_then(|cache| cache.snippets(column, values.len(), spell));
        let is_batched = matches!(snippets, Some(Snippets::Whole(snippets)) if batch.push(snippets, values));
        if !is_batched || batch.is_full() {
            batch.write(positions, lines.bytes);
        }
        let rows = SlotRows { column, values, styles, positions };
        match snippets {
            _ if is_batched => Ok(()),
            Some(Snippets::Whole(snippets)) => self.spell_from(snippets.snippets(), rows, lines),
            Some(Snippets::Narrow(snippets)) => self.spell_from(snippets, rows, lines),
            Some(Snippets::Wide(snippets)) => self.spell_from(snippets, rows, lines),
            None => self.spell_each(rows, lines),
        }
    }

    fn spell_from<const N: usize>(
        &self,
        snippets: &[[u8; N]],
        SlotRows { column, values, styles, positions }: SlotRows,
        lines: &mut TileLines,
    ) -> Result<()> {
        let words = column.words.len();
        let range = match &column.spelling {
            Spelling::Numeric(numeric) => numeric.range,
            _ => None,
        };
        let (first, count) = range.unwrap_or((0, words));
        let offset =
            |value: i64, base: i64| usize::try_from(value.wrapping_sub(base) as u64).unwrap_or(usize::MAX);
        let snippet_of = |value: i64, style: usize| {
            let (word, number) = (offset(value, odd_value(0)), offset(value, first));
            let number = if number < count { words + style * count + number } else { usize::MAX };
            std::hint::select_unpredictable(word < words, word, number)
        };
        let mut done = 0;
        while done < values.len() {
            let (rest, at) = (&values[done..], &mut positions[done..]);
            done += match styles {
                None if range.is_none() || words == 0 => {
                    copy_snippets(snippets, rest.iter().map(|&value| offset(value, first)), at, lines.bytes)
                }
                None => {
                    copy_snippets(snippets, rest.iter().map(|&value| snippet_of(value, 0)), at, lines.bytes)
                }
                Some(styles) => {
                    let styles = styles[done..].iter().map(|&style| style_index(style));
                    let indexes = rest.iter().zip(styles).map(|(&value, style)| snippet_of(value, style));
                    copy_snippets(snippets, indexes, at, lines.bytes)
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

    fn spell_each(&self, rows: SlotRows, lines: &mut TileLines) -> Result<()> {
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
        SlotRows { column, values, styles, positions }: SlotRows,
        lines: &mut TileLines,
        mut quick: impl FnMut(i64, usize, &mut [u8; WINDOW]) -> Option<usize>,
    ) -> Result<()> {
        for (row, (&value, at)) in values.iter().zip(positions).enumerate() {
            let style = styles.map_or(0, |styles| styles[row]);
            if !is_reserved(value)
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
        lines: &mut TileLines,
    ) -> Result<()> {
        match &column.spelling {
            Spelling::Binary(binary) if !is_reserved(value) => {
                lines.block(*at, &binary.spell(value)?);
                *at = at.saturating_add(binary.len_of(value));
            }
            Spelling::Numeric(numeric) if !is_reserved(value) => {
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
    (style as u64).min(crate::limits::MAX_STYLES as u64) as usize
}

/// Copies snippets until one is missing or does not fit, and says how many it copied.
#[inline(never)]
fn copy_snippets<const N: usize>(
    snippets: &[[u8; N]],
    indexes: impl Iterator<Item = usize>,
    positions: &mut [usize],
    bytes: &mut [u8],
) -> usize {
    let Some(last) = bytes.len().checked_sub(N) else { return 0 };
    let mut done = 0;
    for (index, at) in indexes.zip(positions) {
        let Some(snippet) = snippets.get(index) else { break };
        let (start, len) = (*at, usize::from(snippet[N - 1]));
        if len >= N || start > last {
            break;
        }
        bytes[start..][..N].copy_from_slice(snippet);
        *at = start + len;
        done += 1;
    }
    done
}
