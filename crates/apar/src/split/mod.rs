//! Finding the records and columns in a stretch of input.

mod array;
mod assemble;
mod compressed;
pub(crate) mod delimited;
mod draft;
mod findings;
mod fixed;
mod json;
mod lines;
mod markup;
mod nested;
mod runs;
mod shape;
#[cfg(test)]
mod shape_tests;
mod sql;
mod sqlite;
mod typing;

use std::sync::Arc;

pub(crate) use findings::Findings;
pub(crate) use nested::inner_values;
pub(crate) use shape::{Declined, FileStart, Shape, Source, Splitter};

use crate::level::Settings;
use crate::table::Table;

type Sniffer = fn(FileStart) -> Result<Arc<dyn Splitter>, Declined>;

/// Every splitter, by its name. The first that takes a file gets it.
const SPLITTERS: &[(&str, Sniffer)] = &[
    ("array", sniffer::<array::Array>),
    ("sqlite", sniffer::<sqlite::Sqlite>),
    ("json", sniffer::<json::Json>),
    ("markup", sniffer::<markup::Markup>),
    ("sql", sniffer::<sql::Sql>),
    ("delimited", sniffer::<delimited::DelimitedFile>),
    ("fixed", sniffer::<fixed::Fixed>),
    ("lines", sniffer::<lines::Lines>),
    ("periodic", sniffer::<array::Periodic>),
];

fn sniffer<T: Splitter>(file: FileStart) -> Result<Arc<dyn Splitter>, Declined> {
    Ok(Arc::new(T::sniff(file)?))
}

/// Tells a file's shape from its first bytes.
pub(crate) fn sniff(file: FileStart) -> Shape {
    sniff_with_reasons(file, |_| {})
}

/// Like [`sniff`], and tells why each splitter that came near did not take the file.
pub(crate) fn sniff_with_reasons(file: FileStart, mut hear: impl FnMut(&'static str)) -> Shape {
    if compressed::is_compressed(file.head) {
        return Shape::Compressed;
    }
    for &(name, sniffer) in SPLITTERS {
        match sniffer(file) {
            Ok(splitter) => return Shape::Columns { name, splitter },
            Err(Declined::Because(reason)) => hear(reason),
            Err(Declined::Unlike) => {}
        }
    }
    if file.is_binary() { Shape::Binary } else { Shape::Text }
}

/// The shape of a region of a file that began as plain text. Its rows are still lines.
pub(crate) fn sniff_region(text: &[u8]) -> Shape {
    lines::sniff(text, b"")
        .map_or(Shape::Text, |lines| Shape::Columns { name: "lines", splitter: Arc::new(lines) })
}

/// Finds the columns of `bytes`, which `sources` cover in order. Their shapes have one group key.
pub(crate) fn split(bytes: &[u8], sources: &[Source], settings: Settings) -> Result<Table, Declined> {
    u32::try_from(bytes.len()).map_err(|_| Declined::Because("it is too long for a segment"))?;
    let splitter = sources.first().and_then(|first| first.shape.splitter()).ok_or(Declined::Unlike)?;
    splitter.split(bytes, sources, settings)
}
