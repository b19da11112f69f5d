//! Archives of one file in any codec, with far shorter pages and segments than a writer would choose.

use std::ops::Range;

use apar_format::container::entry::{Attributes, Body, Content, Entry, Extent};
use apar_format::container::head::{Codec, Encoded, EncodedPage, Head};
use apar_format::container::list;
use apar_format::container::root::{IndexPage, Root};
use apar_format::container::section::{self, SectionWriter};
use apar_format::layout::Layout;
use apar_format::query::TableReader;
use apar_format::query::plain::find_rows;

use crate::Reader;
use crate::level::Level;
use crate::plan::text::encode_text;
use crate::plan::zstd;
use crate::split::{self, Shape, Source};
use crate::tests::sniff_whole;

const PAGE_LEN: usize = 3000;

/// The codec of each segment. The first storage is the plainest.
pub(super) const STORAGES: [&[Codec]; 5] = [
    &[Codec::Stored],
    &[Codec::Table],
    &[Codec::Table, Codec::Table, Codec::Table],
    &[Codec::Zstd, Codec::Table, Codec::Text],
    &[Codec::Table, Codec::Zstd, Codec::Lzma],
];

/// Opens `text` as a file called `name`, cut evenly into segments of these codecs.
pub(super) fn store(name: &str, text: &[u8], codecs: &[Codec]) -> TableReader {
    let shape = sniff_whole(name, text);
    store_as(&shape, text, codecs)
}

pub(super) fn store_as(shape: &Shape, text: &[u8], codecs: &[Codec]) -> TableReader {
    let mut archive = SectionWriter::new(Vec::new()).unwrap();
    let (size, crc) = (text.len() as u64, crc32fast::hash(text));
    let mut content = Content { size, crc, layout: shape.layout(), ..Content::default() };
    let row_starts: Vec<_> = find_rows(&content.layout, text, 0).map(|row| row.start).collect();
    let rows_in =
        |bytes: Range<usize>| row_starts.iter().filter(|start| bytes.contains(start)).count() as u32;
    let mut start = 0;
    for (number, &codec) in codecs.iter().enumerate() {
        let (rest, left) = (&text[start..], codecs.len() - number);
        let len = shape.cut(rest, start as u64, rest.len() / left).filter(|_| left > 1).unwrap_or(rest.len());
        if len == 0 {
            break;
        }
        let (codec, mut encoded) = encode(shape, &rest[..len], start as u64, codec);
        let mut at = start;
        for page in &mut encoded.pages {
            at += page.raw_len as usize;
            page.rows = rows_in(at - page.raw_len as usize..at);
        }
        let segment = Some(archive.write(section::HEAD, &Head::write(codec, &encoded)).unwrap());
        encoded.pages.iter().for_each(|page| _ = archive.write(section::PAGE, &page.payload).unwrap());
        content.extents.push(Extent {
            segment,
            len: len as u64,
            rows: rows_in(start..at),
            ..Extent::default()
        });
        start = at;
    }
    let entry = Entry::new(b"file"[..].into(), Attributes::default(), 0, Body::File(content));
    let place = archive.write(section::INDEX, &list::write(&[entry], zstd::compress_index).unwrap()).unwrap();
    let root = Root { pages: vec![IndexPage { first_name: b"file".to_vec(), place }], ..Root::default() };
    let root = archive.write(section::ROOT, &root.write(zstd::compress_index).unwrap()).unwrap();
    archive.write(section::FOOTER, &root.offset.to_le_bytes()).unwrap();
    Reader::new(archive.sink).unwrap().open_table("file").unwrap()
}

fn encode(shape: &Shape, bytes: &[u8], file_offset: u64, codec: Codec) -> (Codec, Encoded) {
    if codec == Codec::Table {
        let sources = [Source { shape, range: 0..bytes.len(), file_offset }];
        let table = split::split(bytes, &sources, Level::Default.into()).expect("the file has columns");
        return (codec, crate::plan::encode_table(table, bytes, Level::Fast.into()).unwrap());
    }
    let ends = page_ends(&shape.layout(), bytes, file_offset);
    let pages: Vec<_> = [0].iter().chain(&ends).zip(&ends).map(|(&start, &end)| &bytes[start..end]).collect();
    let (model, payloads) = match codec {
        Codec::Text => encode_text(bytes, &ends, Level::Fast),
        Codec::Lzma => (Vec::new(), pages.iter().map(|page| crate::plan::lzma::compress(page)).collect()),
        Codec::Zstd => (Vec::new(), pages.iter().map(|page| zstd::compress(page, 1)).collect()),
        _ => (Vec::new(), pages.iter().map(|page| page.to_vec()).collect()),
    };
    let page = |(payload, page): (_, &[u8])| EncodedPage { payload, raw_len: page.len() as u32, rows: 0 };
    (codec, Encoded { model, pages: payloads.into_iter().zip(pages).map(page).collect() })
}

/// Pages end between records, and a longer record has pages of its own.
fn page_ends(layout: &Layout, bytes: &[u8], file_offset: u64) -> Vec<usize> {
    let (mut ends, mut page_start, mut start) = (Vec::new(), 0, 0);
    for end in layout.records(bytes, file_offset).map(|record| record.end) {
        if end - page_start > PAGE_LEN && start > page_start {
            ends.push(start);
            page_start = start;
        }
        while page_start < end && (end - start > PAGE_LEN || end == bytes.len()) {
            page_start = end.min(page_start + PAGE_LEN);
            ends.push(page_start);
        }
        start = end;
    }
    ends
}
