//! The segment decoders, behind the checksums. An input is a model, then pages, with a separator between.
//! A page starts with three bytes of raw length.

use apar::Level;
use apar::internals::{Input, Segment};

use crate::{Target, splitters, tables};

const SEPARATOR: &[u8] = b"\xf5page";
/// One more than the decoders take at once.
const MAX_PAGES: usize = 5;

pub(crate) const TABLE: Target =
    Target { name: "table", check: |input| check(input, Segment::decode_table), seeds: table_seeds };
pub(crate) const TEXT: Target =
    Target { name: "text", check: |input| check(input, Segment::decode_text), seeds: text_seeds };
pub(crate) const LZMA: Target =
    Target { name: "lzma", check: |input| check(input, Segment::decode_lzma), seeds: lzma_seeds };

fn check(input: &[u8], decode: fn(&Segment) -> apar::Result<Vec<u8>>) -> bool {
    let Some(segment) = parse(input) else { return false };
    if let Ok(bytes) = decode(&segment) {
        assert_eq!(bytes.len(), segment.pages.iter().map(|(_, raw_len)| raw_len).sum::<usize>());
    }
    true
}

fn parse(input: &[u8]) -> Option<Segment> {
    let mut start = 0;
    let ends = memchr::memmem::find_iter(input, SEPARATOR).chain([input.len()]);
    let mut parts = ends.map(|end| &input[std::mem::replace(&mut start, end + SEPARATOR.len())..end]);
    let page = |part: &[u8]| {
        let (&[low, middle, high], payload) = part.split_first_chunk()?;
        Some((payload.to_vec(), u32::from_le_bytes([low, middle, high, 0]) as usize))
    };
    let model = parts.next()?.to_vec();
    Some(Segment { model, pages: parts.take(MAX_PAGES).map(page).collect::<Option<_>>()? })
}

/// Repeats the pages of a short segment up to `page_count`, to fill the decoders' lanes.
fn spell(segment: &Segment, page_count: usize) -> Vec<u8> {
    let mut input = segment.model.clone();
    for (payload, raw_len) in segment.pages.iter().cycle().take(page_count) {
        input.extend([SEPARATOR, &raw_len.to_le_bytes()[..3], payload].concat());
    }
    input
}

fn table_seeds() -> Vec<Vec<u8>> {
    // Contexts and predictions pay only on longer tables.
    let long = (0..24).map(|seed| tables::delimited(seed, 200 + 20 * seed as usize));
    let encode = |(index, file): (usize, Vec<u8>)| {
        let segment = Input::encode(&[Input::sniff(b"data", &file, file.len())], Level::Default)?;
        Some(spell(&segment, if index % 3 == 0 { 1 + index % MAX_PAGES } else { 1 }))
    };
    splitters::files(40).into_iter().chain(long).enumerate().filter_map(encode).collect()
}

fn text_seeds() -> Vec<Vec<u8>> {
    let prose = (0..8).map(|seed| tables::prose(seed, 20 << seed));
    let encode = |(index, file): (usize, Vec<u8>)| {
        let page_count = 1 + index % MAX_PAGES;
        spell(&Segment::of_text(&file, file.len().div_ceil(page_count), Level::Default), page_count)
    };
    prose.chain(splitters::files(20)).enumerate().map(encode).collect()
}

fn lzma_seeds() -> Vec<Vec<u8>> {
    let calls = b"\x90\xe8\x10\x02\x00\x00".repeat(40);
    let files = (0..4).map(|seed| tables::prose(seed, 20 << seed)).chain([calls, b"!".to_vec()]);
    files.map(|file| spell(&Segment::of_lzma(&file), 1)).collect()
}
