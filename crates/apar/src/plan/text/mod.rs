//! Training text models, and coding whole files, columns and lists of strings with them.

mod effort;
mod escapes;
mod fit;
mod joining;
#[cfg(feature = "internals")]
pub(crate) mod measure;
mod pack;
mod survey;
#[cfg(test)]
mod tests;
mod train;

use apar_format::bits::BitWriter;
use apar_format::values::Strings;
use effort::TextEffort;
use pack::{Block, pack, train_model, write_list};

pub(crate) use survey::estimate_strings;

use crate::level::Level;

/// The model of a text segment, and a stream for each page. `page_ends` counts bytes.
pub(crate) fn encode_text(bytes: &[u8], page_ends: &[usize], level: Level) -> (Vec<u8>, Vec<Vec<u8>>) {
    let starts = std::iter::once(&0).chain(page_ends);
    let pages: Vec<&[u8]> = starts.zip(page_ends).map(|(&start, &end)| &bytes[start..end]).collect();
    train_model(&pages, None, &TextEffort::new(level, bytes.len(), 0))
}

/// The model of a text column, and a stream for each page. `page_ends` counts values.
pub(crate) fn encode_column(values: &Strings, page_ends: &[usize], level: Level) -> (Vec<u8>, Vec<Vec<u8>>) {
    let packed = pack(values, page_ends, level, 0);
    let page = |block: Block| {
        let mut writer = BitWriter::new();
        block.head.write(&mut writer);
        writer.bytes(&block.payload);
        writer.finish()
    };
    (packed.model, packed.blocks.into_iter().map(page).collect())
}

/// Writes a list of strings, which must be within the format's limits.
pub(crate) fn write_strings(writer: &mut BitWriter, strings: &Strings, level: Level) {
    write_list(writer, strings, level, 0);
}
