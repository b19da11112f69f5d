use apar_format::bits::{BitReader, Code};
use apar_format::codes::clusters::ClusterMap;
use apar_format::error::Error;
use apar_format::limits::MAX_TEXT_PAGE_LEN;
use apar_format::text::block::{BlockHead, Coding};
use apar_format::text::header::Header;
use apar_format::text::joined::{self, Form, split};
use apar_format::text::{TextColumn, TextModel, read_strings};
use proptest::prelude::*;

use super::joining::{Joining, Slice};
use super::*;
use crate::plan::zstd::compress_block;
use crate::tests::seeded;

const LEVELS: [Level; 3] = [Level::Fast, Level::Default, Level::Best];

fn noise(seed: u64) -> impl FnMut(usize) -> usize {
    let mut state = seed;
    move |limit| {
        state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (state >> 33) as usize % limit
    }
}

/// Phrases of made-up words, some far more common than others, each favouring a few successors.
fn phrases(count: usize, vocabulary: usize) -> Strings {
    let mut below = noise(1);
    let mut word = |_| (0..3 + below(6)).map(|_| b'a' + below(26) as u8).chain([b' ']).collect::<Vec<u8>>();
    let words: Vec<Vec<u8>> = (0..vocabulary).map(&mut word).collect();
    let mut last = 0;
    let phrase = |_| {
        let mut phrase = Vec::new();
        for _ in 0..1 + below(8) {
            let limit = 1 + below(vocabulary);
            last = if below(4) == 0 { below(limit) } else { (last % 8 * 9 + below(9)) % vocabulary };
            phrase.extend_from_slice(&words[last]);
        }
        phrase
    };
    (0..count).map(phrase).collect()
}

fn list_bytes(strings: &Strings, level: Level) -> Vec<u8> {
    let mut writer = BitWriter::new();
    write_strings(&mut writer, strings, level);
    let bytes = writer.finish();
    let mut reader = BitReader::new(&bytes);
    assert_eq!(&read_strings(&mut reader).unwrap(), strings);
    reader.finish().unwrap();
    bytes
}

fn page_ends(len: usize, page: usize) -> Vec<usize> {
    (1..=len.div_ceil(page)).map(|index| len.min(index * page)).collect()
}

/// Checks that the pages decode, both alone and together. Returns the size, and each page's coding.
fn column(values: &Strings, ends: &[usize], level: Level) -> (usize, Vec<Coding>) {
    let (model, streams) = encode_column(values, ends, level);
    let column = TextColumn::read(&model).unwrap();
    let counts: Vec<usize> =
        ends.iter().zip([0].iter().chain(ends)).map(|(end, start)| end - start).collect();
    for together in [1, 4] {
        let mut outs = vec![Strings::from_iter(["stale"]); ends.len()];
        let inputs = streams.iter().zip(&counts).zip(&mut outs);
        let mut pages: Vec<_> = inputs.map(|((stream, &count), out)| (&stream[..], count, out)).collect();
        pages.chunks_mut(together).for_each(|pages| column.decode(pages, values.bytes.len()).unwrap());
        assert!(outs.iter().flat_map(Strings::iter).eq(values.iter()));
    }
    let coding =
        |stream: &Vec<u8>| BlockHead::read(&mut BitReader::new(stream), 1, usize::MAX).unwrap().coding;
    (model.len() + streams.iter().map(Vec::len).sum::<usize>(), streams.iter().map(coding).collect())
}

fn whole_text(bytes: &[u8], page: usize, level: Level) -> (Vec<u8>, Vec<Vec<u8>>) {
    let (model, streams) = encode_text(bytes, &page_ends(bytes.len(), page), level);
    let pages: Vec<_> =
        streams.iter().zip(bytes.chunks(page)).map(|(stream, raw)| (&stream[..], raw.len())).collect();
    let mut out = b"kept".to_vec();
    TextModel::read(&model).unwrap().decode(&pages, &mut out).unwrap();
    assert_eq!(out, [b"kept", bytes].concat());
    (model, streams)
}

/// Values that repeat, share long prefixes, and hold the bytes that the forms give a meaning.
fn awkward_values() -> impl Strategy<Value = Strings> {
    let tail = prop::collection::vec(prop::sample::select(&[0, b'a', 252, 253, 254, 255][..]), 0..4);
    let len = prop::sample::select(&[0, 0, 1, 17, 64, 65, 252, 253, 254, 300][..]);
    let value = (len, tail).prop_map(|(len, tail)| [vec![b'x'; len], tail].concat());
    prop::collection::vec(value, 0..40).prop_map(Strings::from_iter)
}

proptest! {
    #![proptest_config(seeded(48))]

    #[test]
    fn every_form_splits_as_it_was_joined(values in awkward_values(), least_shared in 1..5usize) {
        let harmless: Strings = values.iter().map(|value| &value[..value.len().saturating_sub(3)]).collect();
        for (values, form) in [&values, &harmless].into_iter().flat_map(|values| Form::BY_TAG.map(|form| (values, form))) {
            let (form, text) = Slice::new(values, 0..values.len()).join(Joining { form, least_shared });
            prop_assert!(text.len() <= joined::max_text_len(values.len(), values.bytes.len()));
            let mut out = Strings::default();
            split(form, &text, values.len(), values.bytes.len(), &mut out).unwrap();
            prop_assert_eq!(&out, values);
        }
    }

    #[test]
    fn any_values_come_back(values in awkward_values(), page in 1..50usize, level in prop::sample::select(&LEVELS[..])) {
        list_bytes(&values, level);
        column(&values, &[&[0][..], &page_ends(values.len(), page)].concat(), level);
        whole_text(&values.bytes, page * 100, level);
    }
}

#[test]
fn phrases_take_the_model_and_beat_zstd() {
    let values = phrases(6000, 150);
    let zstd_size = compress_block(&values.bytes, 9).len();
    let sizes = LEVELS.map(|level| {
        let (size, codings) = column(&values, &page_ends(values.len(), 700), level);
        assert!(codings.iter().all(|&coding| coding == Coding::Model));
        size
    });
    assert!(sizes[2] <= sizes[1] && sizes[1] < zstd_size * 4 / 5, "{sizes:?} against {zstd_size}");
}

#[test]
fn a_large_alphabet_gets_several_escapes() {
    let text = phrases(60_000, 1500).bytes;
    let header = Header::read(&whole_text(&text, MAX_TEXT_PAGE_LEN, Level::Default).0, 0).unwrap();
    assert!(header.map.cluster_of().len() > 256 + header.strings.len() + 1);
}

#[test]
fn long_repeats_take_zstd_and_noise_is_stored() {
    let mut below = noise(2);
    let mut random = |len| (0..len).map(|_| below(256) as u8).collect::<Vec<u8>>();
    let pool: Vec<Vec<u8>> = (0..30).map(|_| random(400)).collect();
    let repeats: Strings = (0..90).map(|index| &pool[index % 30]).collect();
    assert_eq!(column(&repeats, &[90], Level::Default).1, [Coding::Zstd]);
    assert_eq!(column(&Strings::from_iter(pool), &[30], Level::Default).1, [Coding::Stored]);
}

#[test]
fn random_ids_cost_their_entropy() {
    let mut below = noise(3);
    let ids: Strings = (0..2000).map(|_| [(); 16].map(|()| b"0123456789abcdef"[below(16)])).collect();
    assert!(column(&ids, &[1000, 2000], Level::Default).0 < 2000 * 8 + 40);
}

#[test]
fn sorted_and_repeated_values_cost_little() {
    let sorted: Strings = (0..5000).map(|index| format!("station/north/{:06}", index * 7)).collect();
    assert!(list_bytes(&sorted, Level::Default).len() < 5000 / 2);
    let distinct = phrases(200, 150);
    let repeated: Strings = distinct.iter().flat_map(|value| [value; 50]).collect();
    assert!(
        column(&repeated, &[10_000], Level::Default).0 < list_bytes(&distinct, Level::Default).len() + 1000
    );
}

#[test]
fn tiny_lists_have_tiny_overheads() {
    let size = |strings: &[&str]| list_bytes(&Strings::from_iter(strings), Level::Default).len();
    assert_eq!([size(&[]), size(&[""]), size(&["F", "M"]), size(&["no", "yes"])], [1, 1, 4, 9]);
}

#[test]
fn the_estimate_sees_that_sorting_pays() {
    let shuffled = phrases(3000, 2000);
    let mut sorted: Vec<&[u8]> = shuffled.iter().collect();
    sorted.sort_unstable();
    let sorted = Strings::from_iter(sorted);
    assert!(estimate_strings(&sorted) < estimate_strings(&shuffled));
    let size = list_bytes(&sorted, Level::Default).len();
    assert!((size / 2..size * 2).contains(&estimate_strings(&sorted)));
}

#[test]
fn the_thread_count_changes_nothing() {
    let values = phrases(4000, 300);
    let encode = |threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| encode_column(&values, &page_ends(values.len(), 500), Level::Default))
    };
    assert_eq!(encode(1), encode(3));
}

#[test]
fn damage_gives_an_error_or_values_within_the_limit() {
    let values = phrases(600, 40);
    let (model, streams) = encode_column(&values, &[300, 600], Level::Best);
    let mut below = noise(4);
    let mut errors = 0;
    for _ in 0..2000 {
        let mut parts = [model.clone(), streams[0].clone(), streams[1].clone()];
        let part = &mut parts[below(3)];
        let at = below(part.len());
        if below(8) == 0 {
            part.truncate(at)
        } else {
            part[at] ^= 1 << below(8)
        }
        let (mut first, mut second) = (Strings::default(), Strings::default());
        let mut pages = [(&parts[1][..], 300, &mut first), (&parts[2][..], 300, &mut second)];
        match TextColumn::read(&parts[0]).and_then(|column| column.decode(&mut pages, 20_000)) {
            Ok(()) => {
                assert!([first, second].iter().all(|out| out.len() == 300 && out.bytes.len() <= 20_000))
            }
            Err(_) => errors += 1,
        }
    }
    assert!(errors > 1000);
}

#[test]
fn malformed_texts_are_refused() {
    let result = |form, text: &[u8], count| split(form, text, count, 8, &mut Strings::default());
    for (form, text, count) in [
        (Form::Terminated, &b"a\xffb"[..], 1),
        (Form::Terminated, b"a\xff", 2),
        (Form::Terminated, b"a\xffb\xff", 1),
        (Form::Fixed, b"abc", 2),
        (Form::Fixed, b"a", 0),
        (Form::Prefixed, b"\xff", 1),
        (Form::Prefixed, b"\xfda\xff", 1),
        (Form::Prefixed, b"\0a\xff\x02\xff", 2),
    ] {
        assert!(matches!(result(form, text, count), Err(Error::Corrupt { .. })), "{form:?} {text:?}");
    }
    assert!(matches!(result(Form::Prefixed, b"\0abc\xff\xfe\xff\xfe\xff", 3), Err(Error::OverLimit { .. })));
}

#[test]
fn a_model_that_could_loop_on_escapes_is_refused() {
    let map = ClusterMap::from_labels([Some(0); 257].into_iter());
    let model = Header { strings: Strings::default(), map, codes: vec![Code::lone(256)] }
        .write(0, |writer, _| writer.count(0));
    assert!(matches!(TextModel::read(&model), Err(Error::Corrupt { .. })));
}

#[test]
fn a_page_must_match_its_stream_and_its_limit() {
    let text = phrases(100, 40).bytes;
    let (model, streams) = whole_text(&text, MAX_TEXT_PAGE_LEN, Level::Default);
    let decode =
        |stream: &[u8], len| TextModel::read(&model).unwrap().decode(&[(stream, len)], &mut Vec::new());
    assert!(matches!(decode(&[&streams[0][..], &[0]].concat(), text.len()), Err(Error::Corrupt { .. })));
    assert!(matches!(decode(&streams[0], text.len() + 100), Err(Error::Corrupt { .. })));
    assert!(matches!(decode(&streams[0], MAX_TEXT_PAGE_LEN + 1), Err(Error::OverLimit { .. })));
}

#[test]
fn the_examples_in_the_spec_decode() {
    let examples = include_str!("../../../../../spec/text.md").split("```").skip(1).step_by(2);
    let hex = |example: &str| {
        example.split_whitespace().map(|byte| u8::from_str_radix(byte, 16).unwrap()).collect()
    };
    let examples: Vec<Vec<u8>> = examples.map(hex).collect();
    let list = read_strings(&mut BitReader::new(&examples[0])).unwrap();
    assert_eq!(list, Strings::from_iter(["car", "cart", "cart", "cat"]));
    let mut text = Vec::new();
    TextModel::read(&examples[1]).unwrap().decode(&[(&[2], 6)], &mut text).unwrap();
    assert_eq!(text, b"banana");
}

#[test]
fn nothing_and_one_byte_over_and_over_come_back() {
    for level in LEVELS {
        whole_text(&[], 1, level);
        column(&Strings::default(), &[], level);
        let (model, streams) = whole_text(&[7; 100_000], MAX_TEXT_PAGE_LEN, level);
        assert!(model.len() + streams.concat().len() < 200);
        assert!(column(&Strings::from_iter([""; 10_000]), &[10_000], level).0 < 4);
    }
}
