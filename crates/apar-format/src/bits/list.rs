//! Lists of integers, the building block of every model header.

use super::{BitReader, BitWriter, Code, DecodeTables, bit_length, number_bits, unzigzag, zigzag};
use crate::error::{Error, Result};

/// ListToken `k` below this repeats the last value 2^k times or more.
const REPEAT_TOKENS: usize = 12;
/// Values below this have a token each; larger ones share a token with their half octave.
const SMALL_VALUES: u64 = 16;
const TOKENS: usize = REPEAT_TOKENS + SMALL_VALUES as usize + 2 * 60;
/// Fewer repeats than this are cheaper as plain values.
const MIN_REPEATS: usize = 4;
/// No token code pays for itself on a list this short.
const SHORT_LIST: usize = 8;

struct ListToken {
    symbol: usize,
    extra: u64,
    extra_bits: u32,
}

fn for_each_token(values: &[u64], mut visit: impl FnMut(ListToken)) {
    let mut last = 0;
    for run in values.chunk_by(|a, b| a == b) {
        let (value, mut left) = (run[0], run.len());
        while left > 0 {
            if value == last && left >= MIN_REPEATS {
                let repeats = left.min((1 << REPEAT_TOKENS) - 1);
                let extra_bits = repeats.ilog2();
                visit(ListToken {
                    symbol: extra_bits as usize,
                    extra: repeats as u64 - (1 << extra_bits),
                    extra_bits,
                });
                left -= repeats;
                continue;
            }
            visit(if value < SMALL_VALUES {
                ListToken { symbol: REPEAT_TOKENS + value as usize, extra: 0, extra_bits: 0 }
            } else {
                let extra_bits = bit_length(value) - 2;
                let class = 2 * (u64::from(extra_bits) - 3) + (value >> extra_bits & 1);
                let symbol = REPEAT_TOKENS + (SMALL_VALUES + class) as usize;
                ListToken { symbol, extra: value & ((1 << extra_bits) - 1), extra_bits }
            });
            (last, left) = (value, left - 1);
        }
    }
}

enum ListCoding {
    Plain { low_bits: u32 },
    Coded(Code),
}

/// The smaller form of a list that is not empty, and its size in bits.
fn choose(values: &[u64]) -> (ListCoding, u64) {
    let mut by_length = [0u64; 65];
    values.iter().for_each(|&value| by_length[bit_length(value) as usize] += 1);
    let longest = by_length.iter().rposition(|&count| count > 0).unwrap_or(0) as u32;
    let plain_bits = |low_bits: u32| {
        let value_bits = |length: u32| {
            low_bits + number_bits(length.checked_sub(low_bits + 1).map_or(0, |top_bit| 1 << top_bit))
        };
        let all: u64 =
            (0..=longest).zip(by_length).map(|(length, count)| count * u64::from(value_bits(length))).sum();
        1 + u64::from(number_bits(low_bits.into())) + all
    };
    let low_bits = (0..=longest.min(63)).min_by_key(|&low_bits| plain_bits(low_bits)).unwrap_or(0);
    let plain = (ListCoding::Plain { low_bits }, plain_bits(low_bits));
    if values.len() <= SHORT_LIST {
        return plain;
    }
    let (mut counts, mut extra_bits) = ([0u32; TOKENS], 0);
    for_each_token(values, |token| {
        counts[token.symbol] += 1;
        extra_bits += u64::from(token.extra_bits);
    });
    let code = Code::from_counts(&counts);
    let mut header = BitWriter::new();
    write_token_code(&mut header, &code);
    let coded_bits = 1 + header.bit_len() as u64 + code.data_bits(&counts) + extra_bits;
    if coded_bits < plain.1 { (ListCoding::Coded(code), coded_bits) } else { plain }
}

fn write_token_code(writer: &mut BitWriter, code: &Code) {
    writer.count(code.symbols().len() - 1);
    let (mut next, mut last_length) = (0, 0);
    for (&symbol, &length) in code.symbols().iter().zip(code.lengths()) {
        writer.number((symbol - next).into());
        writer.signed(i64::from(length) - last_length);
        (next, last_length) = (symbol + 1, length.into());
    }
}

fn read_token_code(reader: &mut BitReader) -> Result<Code> {
    let used = reader.index("list token", TOKENS)? + 1;
    let (mut symbols, mut lengths) = (Vec::with_capacity(used), Vec::with_capacity(used));
    let (mut next, mut length) = (0, 0i64);
    for _ in 0..used {
        next += reader.index("list token", TOKENS - next)? + 1;
        length = length.saturating_add(reader.signed()?);
        symbols.push(next as u16 - 1);
        lengths.push(u8::try_from(length).unwrap_or(u8::MAX));
    }
    Code::new(symbols, lengths)
}

/// The size of [`write_list`]'s output.
fn list_bits(values: &[u64]) -> u64 {
    if values.is_empty() { 0 } else { choose(values).1 }
}

/// Writes the values but not their number, which the reader must know.
pub fn write_list(writer: &mut BitWriter, values: &[u64]) {
    if values.is_empty() {
        return;
    }
    match choose(values).0 {
        ListCoding::Plain { low_bits } => {
            writer.flag(false);
            writer.number(low_bits.into());
            for &value in values {
                writer.number(value >> low_bits);
                writer.wide_bits(value & ((1 << low_bits) - 1), low_bits);
            }
        }
        ListCoding::Coded(code) => {
            writer.flag(true);
            write_token_code(writer, &code);
            let words = code.word_table(TOKENS);
            for_each_token(values, |token| {
                words[token.symbol].write(writer);
                writer.wide_bits(token.extra, token.extra_bits);
            });
        }
    }
}

/// Reads `len` values. The caller has held `len` to a limit, as a few bits can stand for many values.
pub(crate) fn read_list(reader: &mut BitReader, len: usize) -> Result<Vec<u64>> {
    let mut values = Vec::with_capacity(len);
    if len == 0 {
        return Ok(values);
    }
    if !reader.flag()? {
        let low_bits = reader.index("list width", 64)? as u32;
        for _ in 0..len {
            values.push(reader.number()? << low_bits | reader.wide_bits(low_bits)?);
        }
        return Ok(values);
    }
    let mut tables = DecodeTables::default();
    let table = tables.add(&read_token_code(reader)?);
    while values.len() < len {
        let token = usize::from(tables.read(table, reader)?);
        match token.checked_sub(REPEAT_TOKENS).map(|value| value as u64) {
            None => {
                let end = values.len() + (1 << token) + reader.bits(token as u32)? as usize;
                if end > len {
                    return Err(Error::corrupt(format!("a list of {len} items repeats up to item {end}")));
                }
                values.resize(end, values.last().copied().unwrap_or(0));
            }
            Some(value @ ..SMALL_VALUES) => values.push(value),
            Some(large) => {
                let class = large - SMALL_VALUES;
                let extra_bits = class as u32 / 2 + 3;
                values.push((2 + class % 2) << extra_bits | reader.wide_bits(extra_bits)?);
            }
        }
    }
    Ok(values)
}

/// Signed values as they are and as differences, each with its size in bits.
fn signed_forms(values: &[i64]) -> [(Vec<u64>, u64); 2] {
    let before = std::iter::once(&0).chain(values);
    let steps = values.iter().zip(before).map(|(value, &last)| zigzag(value.wrapping_sub(last))).collect();
    [values.iter().map(|&value| zigzag(value)).collect(), steps].map(|list: Vec<u64>| {
        let bits = list_bits(&list);
        (list, bits)
    })
}

pub fn signed_list_bits(values: &[i64]) -> u64 {
    let [(_, plain_bits), (_, step_bits)] = signed_forms(values);
    1 + plain_bits.min(step_bits)
}

/// Writes signed values as a list, of themselves or of their differences, whichever is smaller.
pub(crate) fn write_signed_list(writer: &mut BitWriter, values: &[i64]) {
    let [(plain, plain_bits), (steps, step_bits)] = signed_forms(values);
    writer.flag(step_bits < plain_bits);
    write_list(writer, if step_bits < plain_bits { &steps } else { &plain });
}

pub(crate) fn read_signed_list(reader: &mut BitReader, len: usize) -> Result<Vec<i64>> {
    let as_steps = reader.flag()?;
    let mut last = 0;
    let decode = |item| {
        last = unzigzag(item).wrapping_add(if as_steps { last } else { 0 });
        last
    };
    Ok(read_list(reader, len)?.into_iter().map(decode).collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lists_come_back_at_their_stated_size() {
        let wide: Vec<u64> = (0..64).flat_map(|bit| [1 << bit, u64::MAX >> bit]).collect();
        let lists = [
            vec![],
            vec![u64::MAX],
            vec![0; 100_000],
            (0..3000).map(|i| i / 100 % 5).collect(),
            [vec![7; 900], wide.clone()].concat(),
            wide,
        ];
        for values in lists {
            let mut writer = BitWriter::new();
            write_list(&mut writer, &values);
            assert_eq!(writer.bit_len() as u64, list_bits(&values));
            assert_eq!(read_list(&mut BitReader::new(&writer.finish()), values.len()).unwrap(), values);
        }
    }

    #[test]
    fn a_repeat_past_the_end_is_corrupt() {
        let mut writer = BitWriter::new();
        write_list(&mut writer, &[0; 100]);
        assert!(matches!(read_list(&mut BitReader::new(&writer.finish()), 99), Err(Error::Corrupt { .. })));
    }

    #[test]
    fn signed_lists_come_back() {
        for values in [vec![i64::MIN, i64::MAX, -1, 0], (-500..500).map(|i| i * 3).collect()] {
            let mut writer = BitWriter::new();
            write_signed_list(&mut writer, &values);
            assert_eq!(
                read_signed_list(&mut BitReader::new(&writer.finish()), values.len()).unwrap(),
                values
            );
        }
    }
}
