//! The fuzz targets' way in to the splitters and the segment codecs, without the container around them.

use apar_format::columns::{Scratch, TableModel};
use apar_format::text::TextModel;
use apar_format::{Result, Revision};

use crate::level::Level;
use crate::plan::encode_table;
use crate::plan::text::encode_text;
use crate::split::{FileStart, Shape, Source, sniff, split};

/// A coded segment.
#[derive(Clone, Debug, Default)]
pub struct Segment {
    /// As in the segment's head.
    pub model: Vec<u8>,
    /// Each one's payload and raw length.
    pub pages: Vec<(Vec<u8>, usize)>,
}

impl Segment {
    /// Codes `bytes` with the text model.
    pub fn of_text(bytes: &[u8], page_len: usize, level: Level) -> Self {
        let lens = || bytes.chunks(page_len).map(<[u8]>::len);
        let ends: Vec<_> = lens().enumerate().map(|(page, len)| page * page_len + len).collect();
        let (model, payloads) = encode_text(bytes, &ends, level);
        Self { model, pages: payloads.into_iter().zip(lens()).collect() }
    }

    /// Compresses `bytes` as one LZMA page.
    pub fn of_lzma(bytes: &[u8]) -> Self {
        Self { model: Vec::new(), pages: vec![(crate::plan::lzma::compress(bytes), bytes.len())] }
    }

    /// Decodes it as an LZMA segment.
    pub fn decode_lzma(&self) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        for (payload, raw_len) in &self.pages {
            apar_format::lzma::decompress(payload, *raw_len, &mut bytes)?;
        }
        Ok(bytes)
    }

    /// Decodes it as a text segment.
    pub fn decode_text(&self) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        TextModel::read(&self.model)?.decode(&self.page_slices(), &mut bytes).map(|()| bytes)
    }

    /// Decodes it as a table segment.
    pub fn decode_table(&self) -> Result<Vec<u8>> {
        let (model, mut bytes) = (TableModel::read(self.model.clone())?, Vec::new());
        model.render(&self.page_slices(), &mut Scratch::default(), &mut bytes).map(|()| bytes)
    }

    fn page_slices(&self) -> Vec<(&[u8], usize)> {
        self.pages.iter().map(|(payload, raw_len)| (payload.as_slice(), *raw_len)).collect()
    }
}

/// A file, or a stretch of one, with the shape that was found from the file's head.
#[derive(Clone, Debug)]
pub struct Input<'a> {
    shape: Shape,
    bytes: &'a [u8],
    file_offset: u64,
}

impl<'a> Input<'a> {
    /// A whole file, of which the sniffer sees `head_len` bytes.
    pub fn sniff(name: &[u8], file: &'a [u8], head_len: usize) -> Self {
        Self {
            shape: sniff(FileStart::new(name, &file[..head_len], file.len() as u64, Revision::LATEST)),
            bytes: file,
            file_offset: 0,
        }
    }

    /// The name of the splitter that takes it.
    pub fn splitter(&self) -> Option<&'static str> {
        if let Shape::Columns { name, .. } = self.shape { Some(name) } else { None }
    }

    /// Whether the two may lie in one segment.
    pub fn can_share_with(&self, other: &Self) -> bool {
        self.shape.group_key().is_some_and(|key| other.shape.group_key() == Some(key))
    }

    /// Cuts it near `want`, as a large file is cut into segments.
    pub fn cut(&self, want: usize) -> Option<[Self; 2]> {
        let (before, after) = self.bytes.split_at(self.shape.cut(self.bytes, self.file_offset, want)?);
        let file_offset = self.file_offset + before.len() as u64;
        Some([Self { bytes: before, ..self.clone() }, Self { bytes: after, file_offset, ..self.clone() }])
    }

    /// Codes some inputs as one table segment, if the splitter finds columns.
    ///
    /// # Panics
    /// If the segment does not decode to the inputs, or its rows are not those that a query would find.
    pub fn encode(inputs: &[Self], level: Level) -> Option<Segment> {
        let (mut bytes, mut sources) = (Vec::new(), Vec::new());
        for Self { shape, bytes: own, file_offset } in inputs {
            let range = bytes.len()..bytes.len() + own.len();
            sources.push(Source { shape, range, file_offset: *file_offset });
            bytes.extend_from_slice(own);
        }
        let table = split(&bytes, &sources, level.into()).ok()?;
        if !table.starts_row.is_empty() {
            let starts = [0].iter().chain(&table.record_ends).zip(&table.starts_row);
            let starts = starts.filter_map(|(&start, &is_row)| is_row.then_some(start as usize));
            assert_eq!(starts.collect::<Vec<_>>(), row_starts(&bytes, &sources), "the rows differ");
        }
        let encoded =
            encode_table(table, &bytes, level.into()).unwrap_or_else(|mismatch| panic!("{mismatch}"));
        let pages = encoded.pages.into_iter().map(|page| (page.payload, page.raw_len as usize)).collect();
        Some(Segment { model: encoded.model, pages })
    }
}

fn row_starts(bytes: &[u8], sources: &[Source]) -> Vec<usize> {
    let mut starts = Vec::new();
    for Source { shape, range, file_offset } in sources {
        let mut start = range.start;
        for record in shape.layout().records(&bytes[range.clone()], *file_offset) {
            starts.extend(record.is_row.then_some(start));
            start = range.start + record.end;
        }
    }
    starts
}
