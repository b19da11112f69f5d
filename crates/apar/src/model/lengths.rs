//! The header for a set of canonical Huffman codes over one alphabet.

use super::list::{list_bits, read_list, write_list};
use crate::error::{Error, Result, within_limit};
use crate::stream::{BitReader, BitWriter, Code, unzigzag, zigzag};

/// The most symbols that the codes of one set use, added up.
pub(crate) const MAX_CODE_WORDS: usize = 1 << 20;

/// What each length is stored as a difference from.
#[derive(Clone, Copy)]
enum Reference {
    /// The length before it: ordered cells have smooth probabilities.
    Neighbour,
    /// The length that its symbol last had: a string is rare or common in most clusters alike.
    SameSymbol,
}

/// The last length seen, by reference.
struct History {
    reference: Reference,
    lengths: Vec<u8>,
}

impl History {
    fn new(reference: Reference, alphabet: usize) -> Self {
        Self { reference, lengths: vec![0; alphabet + 1] }
    }

    /// A symbol that has had no length yet refers to its neighbour.
    fn expected(&self, symbol: u16) -> i64 {
        match (self.reference, self.lengths[usize::from(symbol) + 1]) {
            (Reference::SameSymbol, known @ 1..) => known.into(),
            _ => self.lengths[0].into(),
        }
    }

    fn note(&mut self, symbol: u16, length: u8) {
        self.lengths[0] = length;
        self.lengths[usize::from(symbol) + 1] = length;
    }
}

fn differences(codes: &[Code], alphabet: usize, reference: Reference) -> Vec<u64> {
    let mut history = History::new(reference, alphabet);
    let mut differences = Vec::new();
    for code in codes.iter().filter(|code| code.symbols().len() > 1) {
        for (&symbol, &length) in code.symbols().iter().zip(code.lengths()) {
            differences.push(zigzag(i64::from(length) - history.expected(symbol)));
            history.note(symbol, length);
        }
    }
    differences
}

/// Writes the codes but not their number or the alphabet's size, which the reader must know.
pub(crate) fn write_codes(writer: &mut BitWriter, codes: &[Code], alphabet: usize) {
    let sizes: Vec<u64> = codes.iter().map(|code| code.symbols().len() as u64 - 1).collect();
    let firsts: Vec<u64> = codes.iter().map(|code| code.symbols()[0].into()).collect();
    let gaps: Vec<u64> = codes
        .iter()
        .flat_map(|code| code.symbols().windows(2))
        .map(|pair| (pair[1] - pair[0] - 1).into())
        .collect();
    let [by_neighbour, by_symbol] = [Reference::Neighbour, Reference::SameSymbol]
        .map(|reference| differences(codes, alphabet, reference));
    let same_symbol = codes.len() > 1 && list_bits(&by_symbol) < list_bits(&by_neighbour);
    write_list(writer, &sizes);
    write_list(writer, &firsts);
    write_list(writer, &gaps);
    writer.flag(same_symbol);
    write_list(writer, if same_symbol { &by_symbol } else { &by_neighbour });
}

/// Reads `count` codes whose symbols are all below `alphabet`, itself at most `MAX_SYMBOLS`.
pub(crate) fn read_codes(reader: &mut BitReader, count: usize, alphabet: usize) -> Result<Vec<Code>> {
    let sizes = read_list(reader, count)?;
    let words = sizes.iter().fold(count as u64, |sum, &size| sum.saturating_add(size));
    let words = within_limit("the number of code words", words, MAX_CODE_WORDS)?;
    let firsts = read_list(reader, count)?;
    let mut gaps = read_list(reader, words - count)?.into_iter();
    let reference = if reader.flag()? { Reference::SameSymbol } else { Reference::Neighbour };
    let lone_codes = sizes.iter().filter(|&&size| size == 0).count();
    let mut differences = read_list(reader, words - lone_codes)?.into_iter();
    let mut history = History::new(reference, alphabet);
    let read_code = |(size, first): (u64, u64)| {
        let mut symbols = Vec::with_capacity(size as usize + 1);
        let mut next = 0u64;
        for gap in std::iter::once(first).chain(gaps.by_ref().take(size as usize)) {
            next = next.saturating_add(gap).saturating_add(1);
            if next > alphabet as u64 {
                return Err(Error::corrupt("a code has a symbol outside its alphabet"));
            }
            symbols.push((next - 1) as u16);
        }
        if size == 0 {
            return Ok(Code::lone(symbols[0]));
        }
        let length = |(&symbol, difference)| {
            let length = u8::try_from(history.expected(symbol).saturating_add(unzigzag(difference)))
                .unwrap_or(u8::MAX);
            history.note(symbol, length);
            length
        };
        let lengths = symbols.iter().zip(differences.by_ref()).map(length).collect();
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
        write_codes(&mut writer, &codes, 300);
        let bytes = writer.finish();
        assert_eq!(read_codes(&mut BitReader::new(&bytes), codes.len(), 300).unwrap(), codes);
        assert!(matches!(
            read_codes(&mut BitReader::new(&bytes), codes.len(), 299),
            Err(Error::Corrupt { .. })
        ));
    }
}
