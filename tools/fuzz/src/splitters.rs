//! Each splitter's round trip. An input is a file, then three bytes that say how to pack it.

use apar::Level;
use apar::internals::Input;

use crate::samples::{self, Random};
use crate::{Target, binary_samples, tables};

const NAMES: [&str; 4] = ["data", "data.csv", "data.log", "data.jsonl"];
const LEVELS: [Level; 4] = [Level::Fast, Level::Default, Level::Default, Level::Best];

pub(crate) const DELIMITED: Target = Target {
    name: "delimited",
    check: |input| round_trip(input, "delimited"),
    seeds: || with_settings((0..48).map(|seed| tables::delimited(seed, 10 + seed as usize))),
};
pub(crate) const FIXED: Target = Target {
    name: "fixed",
    check: |input| round_trip(input, "fixed"),
    seeds: || with_settings(generated(&[samples::fixed_width]).chain((0..8).map(tables::aligned))),
};
pub(crate) const JSON: Target = Target {
    name: "json",
    check: |input| round_trip(input, "json"),
    seeds: || with_settings(generated(&JSON_FILES)),
};
pub(crate) const LINES: Target = Target {
    name: "lines",
    check: |input| round_trip(input, "lines"),
    seeds: || with_settings(generated(&LINE_FILES)),
};
pub(crate) const MARKUP: Target = Target {
    name: "markup",
    check: |input| round_trip(input, "markup"),
    seeds: || with_settings(generated(&[samples::xml])),
};
pub(crate) const SQL: Target = Target {
    name: "sql",
    check: |input| round_trip(input, "sql"),
    seeds: || with_settings(generated(&[samples::sql])),
};
pub(crate) const NPY: Target = Target {
    name: "npy",
    check: |input| !input.starts_with(b"ply") && round_trip(input, "array"),
    seeds: || with_settings(generated(&NPY_FILES)),
};
pub(crate) const PLY: Target = Target {
    name: "ply",
    check: |input| input.starts_with(b"ply") && round_trip(input, "array"),
    seeds: || with_settings(generated(&[samples::binary_ply])),
};
pub(crate) const BINARY: Target = Target {
    name: "binary",
    check: |input| ["array", "sqlite", "periodic"].into_iter().any(|splitter| round_trip(input, splitter)),
    seeds: || {
        with_settings(binary_samples::FORMATS.iter().map(|(generate, ..)| generate(&mut Random(1), 130)))
    },
};

type Generator = fn(&mut Random, usize) -> Vec<u8>;

const JSON_FILES: [Generator; 4] =
    [samples::json_array, samples::json_lines, samples::json_map, samples::geo_json];
const LINE_FILES: [Generator; 5] =
    [samples::log, samples::obj, samples::ascii_ply, samples::fastq, samples::sparse_rows];
const NPY_FILES: [Generator; 2] =
    [|random, rows| samples::plain_npy(random, rows / 8), samples::structured_npy];

fn generated(generators: &[Generator]) -> impl Iterator<Item = Vec<u8>> {
    let sizes = (0..24 / generators.len()).map(|seed| (seed as u64, 70 - seed * 2 * generators.len()));
    sizes.flat_map(|(seed, rows)| generators.iter().map(move |generate| generate(&mut Random(seed), rows)))
}

/// A sound file of each shape.
pub(crate) fn files(rows: usize) -> Vec<Vec<u8>> {
    let others: [Generator; 4] = [samples::xml, samples::sql, samples::fixed_width, samples::binary_ply];
    let generators = [&JSON_FILES[..], &LINE_FILES, &NPY_FILES, &others].concat();
    let delimited = (0..12).map(|seed| tables::delimited(seed, rows));
    generators.iter().map(|generate| generate(&mut Random(1), rows)).chain(delimited).collect()
}

fn with_settings(files: impl Iterator<Item = Vec<u8>>) -> Vec<Vec<u8>> {
    files.zip(0..).map(|(file, index)| [file, vec![index % 16, u8::MAX, 128]].concat()).collect()
}

fn round_trip(input: &[u8], splitter: &str) -> bool {
    let Some((file, &[settings, head, cut])) = input.split_last_chunk() else { return false };
    let setting = |shift: u8| usize::from(settings >> shift & 3);
    let (level, name) = (LEVELS[setting(2)], NAMES[setting(4)].as_bytes());
    let share = |part: u8| file.len() * usize::from(part) / usize::from(u8::MAX);
    // A short head stands for a large file, whose shape is forced on whatever comes later.
    let whole = Input::sniff(name, file, share(head));
    if whole.splitter() != Some(splitter) {
        return false;
    }
    let segments = match setting(0) {
        0 => whole.cut(share(cut)).map(|halves| halves.map(|half| vec![half]).to_vec()),
        1 => {
            let shorter = Input::sniff(name, &file[..share(cut)], share(cut));
            shorter.can_share_with(&whole).then(|| vec![vec![shorter, whole.clone()]])
        }
        _ => None,
    };
    for inputs in segments.unwrap_or_else(|| vec![vec![whole]]) {
        Input::encode(&inputs, level);
    }
    true
}
