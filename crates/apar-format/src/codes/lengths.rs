//! The header for a set of canonical Huffman codes over one alphabet.

use crate::bits::list::{read_list, write_list};
use crate::bits::{BitReader, BitWriter, Code, unzigzag, zigzag};
use crate::error::{Error, Result, within_limit};
use crate::limits::MAX_CODE_WORDS;

/// Each length less the one before: ordered cells have smooth probabilities.
fn differences(codes: &[Code]) -> Vec<u64> {
    let lengths = codes.iter().filter(|code| code.symbols().len() > 1).flat_map(Code::lengths);
    let mut last = 0;
    lengths
        .map(|&length| zigzag(i64::from(length) - i64::from(std::mem::replace(&mut last, length))))
        .collect()
}

/// Writes the codes but not their number or the alphabet's size, which the reader must know.
pub(crate) fn write_codes(writer: &mut BitWriter, codes: &[Code]) {
    let sizes: Vec<u64> = codes.iter().map(|code| code.symbols().len() as u64 - 1).collect();
    let firsts: Vec<u64> = codes.iter().map(|code| code.symbols()[0].into()).collect();
    let gaps: Vec<u64> = codes
        .iter()
        .flat_map(|code| code.symbols().windows(2))
        .map(|pair| (pair[1] - pair[0] - 1).into())
        .collect();
    write_list(writer, &sizes);
    write_list(writer, &firsts);
    write_list(writer, &gaps);
    write_list(writer, &differences(codes));
}

/// Reads `count` codes whose symbols are all below `alphabet`, itself at most `MAX_SYMBOLS`.
pub(crate) fn read_codes(reader: &mut BitReader, count: usize, alphabet: usize) -> Result<Vec<Code>> {
    let sizes = read_list(reader, count)?;
    let words = sizes.iter().fold(count as u64, |sum, &size| sum.saturating_add(size));
    let words = within_limit("the number of code words", words, MAX_CODE_WORDS)?;
    let firsts = read_list(reader, count)?;
    let mut gaps = read_list(reader, words - count)?.into_iter();
    let lone_codes = sizes.iter().filter(|&&size| size == 0).count();
    let mut differences = read_list(reader, words - lone_codes)?.into_iter();
    let mut last = 0u8;
    let read_code = |(size, first): (u64, u64)| {
        let mut symbols = Vec::with_capacity(size as usize + 1);
        let mut next = 0u64;
        for gap in std::iter::once(first).chain(gaps.by_ref().take(size as usize)) {
            next = next.saturating_add(gap).saturating_add(1);
            if next > alphabet as u64 {
                let symbol = next - 1;
                return Err(Error::corrupt(format!(
                    "a code has symbol {symbol}, in an alphabet of {alphabet}"
                )));
            }
            symbols.push((next - 1) as u16);
        }
        if size == 0 {
            return Ok(Code::lone(symbols[0]));
        }
        let length = |difference| {
            last = u8::try_from(i64::from(last).saturating_add(unzigzag(difference))).unwrap_or(u8::MAX);
            last
        };
        let lengths = differences.by_ref().take(symbols.len()).map(length).collect();
        Code::new(symbols, lengths)
    };
    sizes.into_iter().zip(firsts).map(read_code).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn codes_come_back_and_must_fit_their_alphabet() {
        let jagged = |seed: u32| (0..300).map(|i| (i * i % 17) * (i % 9 + seed)).collect::<Vec<u32>>();
        let codes =
            [vec![0, 0, 5], jagged(0), jagged(1), jagged(2), vec![1, 0, 0, 1]].map(|c| Code::from_counts(&c));
        let mut writer = BitWriter::new();
        write_codes(&mut writer, &codes);
        let bytes = writer.finish();
        assert_eq!(read_codes(&mut BitReader::new(&bytes), codes.len(), 300).unwrap(), codes);
        assert!(matches!(
            read_codes(&mut BitReader::new(&bytes), codes.len(), 299),
            Err(Error::Corrupt { .. })
        ));
    }
}
