//! Residuals that are named rather than spelled out: "as before", "the next new one", "as for this key".
//!
//! A wrong guess costs only its share of the code, where a wrong prediction would scatter the residuals.
//! That suits dictionary ids, whose differences mean nothing.

use std::hint::select_unpredictable;

use super::sum::{read_column, write_column};
use crate::bits::list::{read_signed_list, write_signed_list};
use crate::bits::{BitReader, BitWriter};
use crate::error::{Error, Result};
use crate::limits::MAX_KEYS;
use crate::values::{FIRST_ODD, PageColumns, is_reserved};

/// The previous row's residual.
pub const REPEAT: i64 = i64::MIN;
/// One more than the largest residual so far in the page.
pub(crate) const FRESH: i64 = i64::MIN + 1;
/// What is remembered for this row's key.
pub(crate) const RECALL: i64 = i64::MIN + 2;

/// A memory of the last residual seen with each value of a key column.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Lookup {
    pub key: usize,
    /// The key of slot 0. All keys outside the slots share one more.
    pub origin: i64,
    pub slots: usize,
    /// What each slot holds when a page starts. If empty, zeros.
    pub table: Vec<i64>,
    /// Whether what is remembered is also subtracted from every number.
    pub subtracts: bool,
}

impl Lookup {
    pub(super) fn write(&self, writer: &mut BitWriter, own: usize) {
        write_column(writer, own, self.key);
        writer.signed(self.origin);
        writer.count(self.slots);
        writer.flag(self.subtracts);
        writer.flag(!self.table.is_empty());
        if !self.table.is_empty() {
            write_signed_list(writer, &self.table);
        }
    }

    pub(super) fn read(reader: &mut BitReader, own: usize) -> Result<Self> {
        let (key, origin) = (read_column(reader, own)?, reader.signed()?);
        let (slots, subtracts) = (reader.count("the number of keys", MAX_KEYS)?, reader.flag()?);
        let table = if reader.flag()? { read_signed_list(reader, slots)? } else { Vec::new() };
        if let Some(guess) = table.iter().find(|&&value| value < FIRST_ODD) {
            return Err(Error::corrupt(format!("a look-up table holds the guess {guess}")));
        }
        Ok(Self { key, origin, slots, table, subtracts })
    }

    #[inline(always)]
    pub fn slot(&self, key: i64) -> usize {
        (key.wrapping_sub(self.origin) as u64).min(self.slots as u64) as usize
    }

    /// Readies the slots that a page's keys will touch, which may be far fewer than all.
    fn start_page(&self, keys: &[i64], memory: &mut Vec<i64>) {
        if memory.len() <= self.slots {
            memory.resize(self.slots + 1, 0);
        }
        if self.slots > 4 * keys.len() {
            for slot in keys.iter().map(|&key| self.slot(key)) {
                memory[slot] = self.table.get(slot).copied().unwrap_or(0);
            }
        } else {
            memory[..self.table.len()].copy_from_slice(&self.table);
            memory[self.table.len()..=self.slots].fill(0);
        }
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Guesses {
    /// Whether the encoder uses [`REPEAT`] and [`FRESH`]. These are not stored: the cells show them.
    pub repeat: bool,
    pub fresh: bool,
    pub lookup: Option<Lookup>,
}

/// The part of a page's past that guesses without a key refer to.
#[derive(Default)]
struct Recent {
    last: i64,
    fresh: i64,
}

impl Recent {
    #[inline(always)]
    fn note(&mut self, residual: i64) {
        *self = Self { last: residual, fresh: self.fresh.max(residual.saturating_add(1)) };
    }

    #[inline(always)]
    fn resolve(&self, code: i64, otherwise: i64) -> i64 {
        select_unpredictable(
            code == REPEAT,
            self.last,
            select_unpredictable(code == FRESH, self.fresh, otherwise),
        )
    }

    #[inline(always)]
    fn encode(&self, guesses: &Guesses, residual: i64, otherwise: i64) -> i64 {
        let code = select_unpredictable(guesses.fresh & (residual == self.fresh), FRESH, otherwise);
        select_unpredictable(guesses.repeat & (residual == self.last), REPEAT, code)
    }
}

impl Guesses {
    /// Turns a page's codes into residuals.
    pub(super) fn resolve(&self, page: &impl PageColumns, values: &mut [i64], memory: &mut Vec<i64>) {
        let mut past = Recent::default();
        let Some(lookup) = &self.lookup else {
            if self.repeat || self.fresh {
                for value in values {
                    *value = past.resolve(*value, *value);
                    past.note(*value);
                }
            }
            return;
        };
        let keys = page.numbers(lookup.key);
        lookup.start_page(keys, memory);
        let uses_past = self.repeat || self.fresh;
        for (value, &key) in values.iter_mut().zip(keys) {
            let (code, remembered) = (*value, &mut memory[lookup.slot(key)]);
            let base = if lookup.subtracts && !is_reserved(code) && !is_reserved(*remembered) {
                *remembered
            } else {
                0
            };
            *value = select_unpredictable(code == RECALL, *remembered, code.wrapping_add(base));
            if uses_past {
                *value = past.resolve(code, *value);
                past.note(*value);
            }
            *remembered = *value;
        }
    }

    /// Turns a page's residuals into codes.
    pub fn encode(&self, page: &impl PageColumns, values: &mut [i64], memory: &mut Vec<i64>) {
        let mut past = Recent::default();
        let Some(lookup) = &self.lookup else {
            if self.repeat || self.fresh {
                for value in values {
                    let residual = std::mem::replace(value, past.encode(self, *value, *value));
                    past.note(residual);
                }
            }
            return;
        };
        let keys = page.numbers(lookup.key);
        lookup.start_page(keys, memory);
        for (value, &key) in values.iter_mut().zip(keys) {
            let residual = *value;
            let remembered = std::mem::replace(&mut memory[lookup.slot(key)], residual);
            *value = if lookup.subtracts {
                let base = if is_reserved(residual) || is_reserved(remembered) { 0 } else { remembered };
                past.encode(self, residual, residual.wrapping_sub(base))
            } else {
                select_unpredictable(residual == remembered, RECALL, past.encode(self, residual, residual))
            };
            past.note(residual);
        }
    }
}
