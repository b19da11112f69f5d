use apar_codes::alphabet::{
    Alphabet, BYTE_SYMBOLS, MAX_STRING_LEN, MAX_STRINGS, Options, Prices, count_pairs, learn,
};
use proptest::prelude::*;

use crate::seeded;

/// Few letters, so that strings overlap; among them the extremes, which the trie's arithmetic must survive.
fn bytes(len: std::ops::Range<usize>) -> impl Strategy<Value = Vec<u8>> {
    prop::collection::vec(prop::sample::select(&[0, b'a', 254, 255][..]), len)
}

fn starting<'a>(alphabet: &'a Alphabet, text: &'a [u8]) -> impl Iterator<Item = u16> {
    let symbols = text.first().map(|&byte| u16::from(byte)).into_iter().chain(256..alphabet.size() as u16);
    symbols.filter(|&symbol| text.starts_with(alphabet.string(symbol)))
}

fn plain_greedy(alphabet: &Alphabet, mut text: &[u8]) -> Vec<u16> {
    let mut symbols = Vec::new();
    while let Some(symbol) = starting(alphabet, text).max_by_key(|&symbol| alphabet.string(symbol).len()) {
        symbols.push(symbol);
        text = &text[alphabet.string(symbol).len()..];
    }
    symbols
}

fn least_price(alphabet: &Alphabet, prices: &[u8], text: &[u8]) -> u32 {
    let total = |symbol: u16| {
        u32::from(prices[usize::from(symbol)])
            + least_price(alphabet, prices, &text[alphabet.string(symbol).len()..])
    };
    starting(alphabet, text).map(total).min().unwrap_or(0)
}

fn spell(alphabet: &Alphabet, symbols: &[u16]) -> Vec<u8> {
    symbols.iter().flat_map(|&symbol| alphabet.string(symbol)).copied().collect()
}

fn greedy(alphabet: &Alphabet, text: &[u8]) -> Vec<u16> {
    let mut symbols = Vec::new();
    alphabet.parse_greedily(text, &mut symbols);
    symbols
}

fn options(change: impl FnOnce(&mut Options)) -> Options {
    let mut options = Options::default();
    change(&mut options);
    options
}

fn noise(len: usize) -> impl Iterator<Item = usize> {
    let next = |state: &u64| Some(state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1));
    std::iter::successors(Some(1), next).map(|state| (state >> 40) as usize).take(len)
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn the_greedy_parse_is_the_plain_one(strings in prop::collection::vec(bytes(2..7), 0..60), text in bytes(0..50_000)) {
        let alphabet = Alphabet::new(&strings).unwrap();
        prop_assert_eq!(greedy(&alphabet, &text), plain_greedy(&alphabet, &text));
    }
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn the_cheap_parse_agrees_with_brute_force(
        strings in prop::collection::vec(bytes(2..5), 0..40),
        prices in prop::collection::vec(any::<u8>(), 296),
        text in bytes(0..16),
    ) {
        let alphabet = Alphabet::new(&strings).unwrap();
        let mut symbols = Vec::new();
        alphabet.parse_cheaply(&text, &prices[..], &mut symbols);
        let price: u32 = symbols.iter().map(|&symbol| u32::from(prices[usize::from(symbol)])).sum();
        prop_assert_eq!(price, least_price(&alphabet, &prices, &text));
        prop_assert_eq!(spell(&alphabet, &symbols), text);
    }

    #[test]
    fn pairs_are_counted_within_sequences(sequences in prop::collection::vec(prop::collection::vec(0..5u16, 0..30), 0..4)) {
        let mut expected = std::collections::BTreeMap::new();
        for pair in sequences.iter().flat_map(|sequence| sequence.windows(2)) {
            *expected.entry((pair[0], pair[1])).or_insert(0) += 1;
        }
        let mut pairs: Vec<_> = count_pairs(&sequences, 5).iter().map(|pair| ((pair.first, pair.second), pair.count)).collect();
        pairs.sort_unstable();
        prop_assert_eq!(pairs, expected.into_iter().collect::<Vec<_>>());
    }
}

#[test]
fn walks_that_never_meet_still_give_the_plain_parse() {
    let (alphabet, text) = (Alphabet::new(&[&[7; 255][..], &[7; 3]]).unwrap(), vec![7; 40_000]);
    assert_eq!(greedy(&alphabet, &text), plain_greedy(&alphabet, &text));
}

#[test]
fn the_largest_alphabet_finds_each_of_its_strings() {
    let strings: Vec<[u8; 3]> =
        (0..MAX_STRINGS).map(|i| [(i % 131) as u8, (i / 131) as u8, i as u8]).collect();
    let alphabet = Alphabet::new(&strings).unwrap();
    let symbols: Vec<u16> = (256..alphabet.size() as u16).collect();
    assert_eq!(greedy(&alphabet, &spell(&alphabet, &symbols)), symbols);
}

#[test]
fn strings_of_the_wrong_length_or_number_are_refused() {
    assert!(Alphabet::new(&["a"]).is_err());
    assert!(Alphabet::new(&[[0; MAX_STRING_LEN + 1]]).is_err());
    assert!(Alphabet::new(&(0..=MAX_STRINGS).map(usize::to_le_bytes).collect::<Vec<_>>()).is_err());
}

#[test]
fn prices_by_context_steer_the_parse() {
    struct DearAfterA([Vec<u8>; 2]);
    impl Prices for DearAfterA {
        fn after(&self, previous: Option<u16>) -> &[u8] {
            &self.0[usize::from(previous == Some(b'a'.into()))]
        }
    }
    let prices = DearAfterA([vec![1; 257], [vec![1; 256], vec![9]].concat()]);
    let mut symbols = Vec::new();
    Alphabet::new(&["xy"]).unwrap().parse_cheaply(b"axybxy", &prices, &mut symbols);
    assert_eq!(symbols, [97, 120, 121, 98, 256]);
}

#[test]
fn learning_finds_words_and_keeps_to_its_limit() {
    let words = ["alder ", "birch ", "cypress ", "dogwood ", "elm ", "fig ", "ginkgo ", "hazel "];
    let text: String = noise(8000).map(|number| words[number % words.len()]).collect();
    let pieces: Vec<&[u8]> = text.as_bytes().chunks(2000).collect();
    for careful_rounds in [0, 3] {
        let alphabet = learn(&pieces, &options(|options| options.careful_rounds = careful_rounds));
        assert!(greedy(&alphabet, text.as_bytes()).len() < 8400);
    }
    assert_eq!(learn(&pieces, &options(|options| options.max_strings = 5)).strings().len(), 5);
}

#[test]
fn noise_and_nothing_teach_no_strings() {
    let text: Vec<u8> = noise(50_000).map(|number| (number % 16) as u8).collect();
    for pieces in [&[&text[..]][..], &[], &[&[]]] {
        assert_eq!(learn(pieces, &Options::default()).size(), BYTE_SYMBOLS);
    }
}

#[test]
fn a_run_becomes_long_strings() {
    let text = vec![0; 100_000];
    assert!(greedy(&learn(&[&text], &Options::default()), &text).len() < text.len() / 100);
}

#[test]
fn without_phrase_rounds_strings_stop_before_the_next_word() {
    let mut random = fastrand::Rng::with_seed(1);
    let words = ["north ", "south ", "east ", "west "];
    let text: String = (0..4000).map(|n| words[(n + random.usize(..2)) % words.len()]).collect();
    let has_phrase = |phrase_rounds| {
        let mut options = Options::default();
        options.phrase_rounds = phrase_rounds;
        let alphabet = learn(&[text.as_bytes()], &options);
        alphabet.strings().any(|string| string[..string.len() - 1].contains(&b' '))
    };
    assert!(has_phrase(3) && !has_phrase(0));
}
