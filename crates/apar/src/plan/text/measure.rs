//! Sizes of real streams, for the tool that reproduces the papers' tables.

use apar_codes::alphabet::Alphabet;
use apar_format::codes::clusters::ClusterMap;
use apar_format::error::{Error, Result};
use apar_format::limits::MAX_TEXT_PAGE_LEN;
use apar_format::text::TextModel;
use apar_format::text::header::Header;

use super::encode_text;
use super::fit::{Fit, START};
use super::pack::write_model;
use crate::level::Level;

/// The bytes of a coded text that has been decoded again.
#[derive(Clone, Copy, Debug)]
pub struct TextSize {
    /// The strings, the clusters and their codes.
    pub header: usize,
    /// The pages' streams.
    pub data: usize,
}

/// The size of `text` as a text segment.
pub fn text_size(text: &[u8], level: Level) -> Result<TextSize> {
    let page_ends: Vec<usize> = (1..=text.len().div_ceil(MAX_TEXT_PAGE_LEN))
        .map(|page| text.len().min(page * MAX_TEXT_PAGE_LEN))
        .collect();
    let size_at = |level| {
        let (model, streams) = encode_text(text, &page_ends, level);
        checked_size(text, &model, &streams)
    };
    if level < Level::Best {
        return size_at(level);
    }
    // As in packing, the best level keeps the default's model if that is smaller.
    Ok(std::cmp::min_by_key(size_at(Level::Default)?, size_at(level)?, |size| size.header + size.data))
}

/// The size of `text` parsed greedily, with a given cluster for each symbol of `alphabet` and no escapes.
pub fn clustered_text_size(text: &[u8], alphabet: &Alphabet, clusters: &[Option<u32>]) -> Result<TextSize> {
    let parse = |page| {
        let mut symbols = vec![START];
        alphabet.parse_greedily(page, &mut symbols);
        symbols
    };
    let parses: Vec<Vec<u16>> = text.chunks(MAX_TEXT_PAGE_LEN).map(parse).collect();
    let map = ClusterMap::from_labels(clusters.iter().map(|label| label.map(|label| label as usize)));
    let fit = Fit::with_clusters(&parses, map, false);
    let words = fit.words();
    let streams: Vec<Vec<u8>> = parses.iter().map(|symbols| words.code(symbols)).collect();
    let header = Header { strings: alphabet.strings().collect(), map: fit.map, codes: fit.codes };
    checked_size(text, &write_model(&header, Level::Best, 0), &streams)
}

fn checked_size(text: &[u8], model: &[u8], streams: &[Vec<u8>]) -> Result<TextSize> {
    let pages: Vec<(&[u8], usize)> =
        streams.iter().map(Vec::as_slice).zip(text.chunks(MAX_TEXT_PAGE_LEN).map(<[u8]>::len)).collect();
    let mut decoded = Vec::new();
    TextModel::read(model)?.decode(&pages, &mut decoded)?;
    if decoded != text {
        return Err(Error::corrupt("a text decodes to other bytes"));
    }
    Ok(TextSize { header: model.len(), data: streams.iter().map(Vec::len).sum() })
}
