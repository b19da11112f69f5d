//! Making a model for some texts, and coding them with it.

use apar_codes::alphabet::{Alphabet, BYTE_SYMBOLS, learn};
use apar_format::text::header::Header;
use rayon::prelude::*;

use super::effort::TextEffort;
use super::fit::{Fit, START};

/// The sample is drawn in pieces of at most this many bytes.
const PIECE: usize = 1024;

/// The model, and a stream for each text. `terminator` is the byte that ends values, if they are values.
pub(super) fn train(texts: &[&[u8]], terminator: Option<u8>, effort: &TextEffort) -> (Header, Vec<Vec<u8>>) {
    let mut alphabet = learn_alphabet(texts, terminator, effort);
    let mut parses = parse(texts, |text, symbols| alphabet.parse_greedily(text, symbols));
    if effort.reparses && alphabet.size() > BYTE_SYMBOLS {
        let prices = Fit::new(&parses, alphabet.size(), effort).prices();
        parses = parse(texts, |text, symbols| alphabet.parse_cheaply(text, &prices, symbols));
        alphabet = without_unused(&alphabet, &mut parses);
    }
    let fit = Fit::new(&parses, alphabet.size(), effort);
    let words = fit.words();
    let streams = parses.par_iter().map(|symbols| words.code(symbols)).collect();
    let header = Header { strings: alphabet.strings().collect(), map: fit.map, codes: fit.codes };
    (header, streams)
}

fn learn_alphabet(texts: &[&[u8]], terminator: Option<u8>, effort: &TextEffort) -> Alphabet {
    let len: usize = texts.iter().map(|text| text.len()).sum();
    let pieces = texts.iter().flat_map(|text| text.chunks(PIECE));
    let sample: Vec<&[u8]> = pieces.step_by(len.div_ceil(effort.sample_bytes.max(1)).max(1)).collect();
    let mut options = effort.learning.clone();
    options.terminator = terminator;
    options.scale = len as f64 / sample.iter().map(|piece| piece.len()).sum::<usize>().max(1) as f64;
    learn(&sample, &options)
}

fn parse(texts: &[&[u8]], parser: impl Fn(&[u8], &mut Vec<u16>) + Sync) -> Vec<Vec<u16>> {
    let parse_one = |text: &&[u8]| {
        let mut symbols = Vec::with_capacity(text.len() / 4 + 1);
        symbols.push(START);
        parser(text, &mut symbols);
        symbols
    };
    texts.par_iter().map(parse_one).collect()
}

/// Drops the strings that `parses` do not use, and renumbers their symbols.
fn without_unused(alphabet: &Alphabet, parses: &mut [Vec<u16>]) -> Alphabet {
    let mut is_used = vec![false; alphabet.size()];
    is_used[..BYTE_SYMBOLS].fill(true);
    parses.iter().flatten().for_each(|&symbol| is_used[usize::from(symbol)] = true);
    let kept: Vec<u16> = (0..).zip(&is_used).filter_map(|(symbol, &used)| used.then_some(symbol)).collect();
    let mut renumbered = vec![0; alphabet.size()];
    (0..).zip(&kept).for_each(|(new, &old)| renumbered[usize::from(old)] = new);
    parses.iter_mut().flatten().for_each(|symbol| *symbol = renumbered[usize::from(*symbol)]);
    let strings: Vec<&[u8]> = kept[BYTE_SYMBOLS..].iter().map(|&symbol| alphabet.string(symbol)).collect();
    Alphabet::new(&strings).expect("the strings come from an alphabet")
}
