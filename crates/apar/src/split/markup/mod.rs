//! XML and its relatives. The largest elements that fit a page are the records.

mod elements;
mod nodes;

use apar_format::Revision;
use apar_format::layout::Layout;
use elements::Elements;
use nodes::{add_nodes, name, next_tag, siblings};

use super::nested::Nesting;
use super::shape::{Declined, FileStart, Source, Splitter, stable_hash};
use crate::level::Settings;
use crate::table::Table;

/// How far before the wanted place a file may be cut, to be cut at a tag.
const TAG_SEARCH_BYTES: usize = 1 << 20;

#[derive(Debug)]
pub(crate) struct Markup {
    /// The name of the outermost element. Empty if the declarations before it fill the file's start.
    root: Vec<u8>,
}

impl Splitter for Markup {
    fn sniff(file: FileStart) -> Result<Self, Declined> {
        let text = file.head.strip_prefix("\u{feff}".as_bytes()).unwrap_or(file.head).trim_ascii_start();
        if !text.starts_with(b"<") || file.revision < Revision::V1_1 || file.is_binary() {
            return Err(Declined::Unlike);
        }
        let root = next_tag(text, 0).map_or(&[][..], |tag| name(tag.of(text)));
        if root.eq_ignore_ascii_case(b"html") {
            return Err(Declined::Because("it is a page of HTML"));
        }
        // Lines of a log or a table may start with a tag too, but they close none.
        let closes_tags = [b"</", b"/>"].iter().any(|end| memchr::memmem::find(text, *end).is_some());
        let is_url = text.starts_with(b"<http");
        if text.starts_with(b"<?xml") || closes_tags && !root.is_empty() && !is_url {
            Ok(Self { root: root.to_vec() })
        } else {
            Err(Declined::Unlike)
        }
    }

    fn split(&self, bytes: &[u8], sources: &[Source], settings: Settings) -> Result<Table, Declined> {
        if settings.revision < Revision::V1_1 {
            return Err(Declined::Because("markup needs revision 1.1 of the format"));
        }
        let mut nodes = Vec::new();
        sources
            .iter()
            .for_each(|source| add_nodes(&bytes[..source.range.end], source.range.start, &mut nodes));
        let records: Vec<u32> = siblings(&nodes, 0..nodes.len() as u32).collect();
        let record_ends: Vec<u32> =
            records.iter().map(|&record| nodes[record as usize].end_tag.end).collect();
        let draft = Elements::new(&nodes, &Nesting::new(bytes, &record_ends, settings)).mixed(&records, 0);
        drop(nodes);
        draft.into_nested_table(bytes, record_ends, Vec::new(), settings)
    }

    fn layout(&self) -> Layout {
        Layout::Lines
    }

    fn may_hide_table(&self) -> bool {
        false
    }

    fn group_key(&self) -> Option<u64> {
        Some(stable_hash(&self.root))
    }

    /// Markup is split the same from any tag on, and may have no lines.
    fn cut(&self, bytes: &[u8], _: u64, want: usize) -> Option<usize> {
        let want = want.min(bytes.len().checked_sub(1)?);
        let start = want.saturating_sub(TAG_SEARCH_BYTES);
        Some(memchr::memrchr(b'>', &bytes[start..want]).map_or(want, |at| start + at + 1))
            .filter(|&end| end > 0)
    }
}
