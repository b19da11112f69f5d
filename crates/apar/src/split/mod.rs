//! Finding the records and columns in a stretch of input.

mod array;
mod assemble;
mod compressed;
mod delimited;
mod draft;
mod fixed;
mod json;
mod lines;
#[cfg(test)]
mod shape_tests;
mod sniff;
mod typing;
mod words;

use std::hash::BuildHasher;
use std::ops::Range;

pub(crate) use sniff::sniff;

use crate::level::Level;
use crate::table::Table;
use apar_format::layout::{Delimited, Layout};

/// What a file seems to hold.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Shape {
    /// Already compressed, so best stored.
    Compressed,
    Binary,
    Text,
    Delimited {
        layout: Delimited,
        field_count: usize,
        /// From the header line, if there is one.
        names: Vec<Vec<u8>>,
    },
    Fixed(fixed::Fixed),
    Json(json::Json),
    Lines(lines::Lines),
    Array(array::Array),
}

impl Shape {
    pub(crate) fn layout(&self) -> Layout {
        match self {
            Self::Compressed | Self::Binary | Self::Array(_) => Layout::Bytes,
            Self::Text | Self::Lines(_) => Layout::Lines,
            Self::Fixed(fixed) => Layout::FixedWidth(fixed.layout.clone()),
            Self::Json(json) => json.rows.map_or(Layout::Lines, Layout::Json),
            Self::Delimited { layout, .. } => Layout::Delimited(layout.clone()),
        }
    }

    pub(crate) fn is_compressed(&self) -> bool {
        *self == Self::Compressed
    }

    /// Whether [`split`] is worth calling.
    pub(crate) fn has_columns(&self) -> bool {
        !matches!(self, Self::Compressed | Self::Binary | Self::Text)
    }

    /// The number of columns, where that is known before splitting.
    pub(crate) fn width(&self) -> Option<usize> {
        if let Self::Delimited { field_count, .. } = self { Some(*field_count) } else { None }
    }

    /// Equal for files that can share a table segment.
    pub(crate) fn group_key(&self) -> Option<u64> {
        match self {
            Self::Delimited { layout, field_count, names } => {
                Some(stable_hash((layout.encoding, layout.dialect.delimiter, field_count, names)))
            }
            Self::Fixed(fixed) => Some(stable_hash(("fixed", &fixed.layout.starts))),
            Self::Json(json) => Some(stable_hash(("json", json))),
            Self::Lines(lines) => {
                lines.usual_template.as_ref().map(|template| stable_hash(("lines", template)))
            }
            Self::Array(array) => Some(stable_hash(("array", array.signature()))),
            _ => None,
        }
    }

    /// A place near `want` to end a segment: see [`Layout::cut`].
    pub(crate) fn cut(&self, bytes: &[u8], file_offset: u64, want: usize) -> Option<usize> {
        match self {
            Self::Array(array) => array.cut(bytes, file_offset, want),
            Self::Json(json) if json.rows.is_none() => json::cut_document(bytes, want),
            _ => self.layout().cut(bytes, file_offset, want),
        }
    }
}

fn stable_hash(value: impl std::hash::Hash) -> u64 {
    foldhash::quality::FixedState::default().hash_one(value)
}

/// One file's share of a stretch of input.
#[derive(Clone, Debug)]
pub(crate) struct Source<'a> {
    pub(crate) shape: &'a Shape,
    pub(crate) range: Range<usize>,
    pub(crate) file_offset: u64,
}

/// Finds the columns of `bytes`, which `sources` cover in order. Their shapes have one group key.
pub(crate) fn split(bytes: &[u8], sources: &[Source], _level: Level) -> Option<Table> {
    u32::try_from(bytes.len()).ok()?;
    match sources.first()?.shape {
        Shape::Compressed | Shape::Binary | Shape::Text => None,
        Shape::Delimited { .. } => delimited::split(bytes, sources),
        Shape::Fixed(first) => fixed::split(bytes, sources, first),
        Shape::Json(first) => json::split(bytes, sources, first),
        Shape::Lines(_) => lines::split(bytes, sources),
        Shape::Array(first) => array::split(bytes, sources, first),
    }
}
