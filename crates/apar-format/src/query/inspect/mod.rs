//! Where an archive's bytes went.

mod describe;
mod holders;
mod measure;

use std::collections::BTreeMap;

use foldhash::HashMap;

use crate::container::entry::{Entry, content_of};
use crate::container::head::Codec;
use crate::error::Result;
use crate::read::Archive;
use crate::revision::Revision;

/// An account of an archive's bytes, or of those that hold one file.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Inspection {
    /// The number of files.
    pub files: u64,
    /// Their sizes, added up.
    pub content_bytes: u64,
    /// The archive's bytes outside all segments: its header, lists of entries, index and footer. It is zero
    /// for one file.
    pub index_bytes: u64,
    /// The earliest revision of the format that reads all of it.
    pub revision: Revision,
    /// The largest first.
    pub groups: Vec<SegmentGroup>,
}

/// The segments of one codec that hold the same files.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct SegmentGroup {
    /// The first of the files by name.
    pub first_file: Vec<u8>,
    /// How many files have bytes in it. Inspecting one file counts no others.
    pub files: u64,
    /// `stored`, `zstd`, `text`, `table` or `deflate`.
    pub codec: &'static str,
    /// Why a group that is no table has no columns. It is worked out again from the start of its first file, as
    /// archives do not hold it. Empty for a table, or where it cannot be told.
    pub reason: String,
    /// The number of segments.
    pub segments: u64,
    /// The number of pages.
    pub pages: u64,
    /// The rows that start in it, of all its files.
    pub rows: u64,
    /// The bytes that it decodes to, of all its files.
    pub raw_bytes: u64,
    /// What its models take. Beyond its columns' models, a table has a template of names and literals.
    pub model_bytes: u64,
    /// What its pages hold.
    pub data_bytes: u64,
    /// Its directories, checksums and lengths.
    pub framing_bytes: u64,
    /// Those of a table, in their order in its rows.
    pub columns: Vec<ColumnReport>,
}

/// How one column of a table is coded. Its coding is that of the segment where it takes most.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct ColumnReport {
    /// Escaped, and unique in its group. Columns that only help to spell others have theirs in parentheses.
    pub name: String,
    /// What it is stored as, such as `integer`, `decimal`, `time`, `dictionary`, `text` or `constant`.
    pub spelling: String,
    /// The number of values.
    pub values: u64,
    /// What its codes and its dictionary take.
    pub model_bytes: u64,
    /// What its streams take.
    pub data_bytes: u64,
    /// The ranges that its values are sorted into. Text has none.
    pub cells: u64,
    /// The codes that its contexts choose among.
    pub clusters: u64,
    /// The names of the other columns that predict it.
    pub given: Vec<String>,
    /// What predicts it, in words. Empty if nothing does.
    pub prediction: String,
}

impl Inspection {
    /// All the bytes that are accounted for: the archive's size, or that of one file's segments.
    pub fn stored_bytes(&self) -> u64 {
        self.groups.iter().map(SegmentGroup::stored_bytes).fold(self.index_bytes, u64::saturating_add)
    }
}

impl SegmentGroup {
    /// Its models, data and framing.
    pub fn stored_bytes(&self) -> u64 {
        self.model_bytes + self.data_bytes + self.framing_bytes
    }

    fn add(&mut self, other: Self) {
        self.segments += other.segments;
        self.pages += other.pages;
        self.rows += other.rows;
        self.raw_bytes += other.raw_bytes;
        self.model_bytes += other.model_bytes;
        self.data_bytes += other.data_bytes;
        self.framing_bytes += other.framing_bytes;
    }
}

impl ColumnReport {
    /// Its model and its data.
    pub fn stored_bytes(&self) -> u64 {
        self.model_bytes + self.data_bytes
    }

    /// The bits that each value takes, with its share of the model.
    pub fn bits_per_value(&self) -> f64 {
        8.0 * self.stored_bytes() as f64 / self.values.max(1) as f64
    }
}

impl Archive {
    /// Accounts for every byte of the archive. It reads the pages of tables, but decodes hardly any of them.
    pub fn inspect(&self) -> Result<Inspection> {
        let mut inspection = self.inspect_files(self.entries(), b"")?;
        inspection.index_bytes = self.archive_size().saturating_sub(inspection.stored_bytes());
        Ok(inspection)
    }

    /// Accounts for the segments that hold the file of this name, which other files may share.
    pub fn inspect_entry(&self, name: impl AsRef<[u8]>) -> Result<Inspection> {
        let entry = self.entry(name)?;
        content_of(&entry)?;
        let members = [entry.name(), b"/"].concat();
        self.inspect_files([Ok(entry)].into_iter(), &members)
    }

    /// The names of the files' members start with `prefix`.
    fn inspect_files(
        &self,
        entries: impl Iterator<Item = Result<Entry>>,
        prefix: &[u8],
    ) -> Result<Inspection> {
        let mut inspection = Inspection {
            files: 0,
            content_bytes: 0,
            index_bytes: 0,
            revision: Revision::V1_0,
            groups: Vec::new(),
        };
        let mut holders = holders::Holders::default();
        self.members_with_prefix(prefix)?.try_for_each(|member| member.map(|member| holders.add(&member)))?;
        for entry in entries {
            let entry = entry?;
            let Some(content) = entry.content() else { continue };
            inspection.files += 1;
            inspection.revision = inspection.revision.max(content.layout.revision());
            inspection.content_bytes = inspection.content_bytes.saturating_add(content.size);
            holders.add(&entry);
        }
        let mut groups = BTreeMap::<_, Sum>::new();
        for (place, (first_file, files)) in holders.with_deflated_content(self)? {
            let segment = self.segment(place)?;
            let codec = match segment.head.codec {
                Codec::Stored => "stored",
                Codec::Zstd => "zstd",
                Codec::Lzma => "lzma",
                Codec::Text => "text",
                Codec::Table => "table",
                Codec::Deflate => "deflate",
            };
            inspection.revision = inspection.revision.max(segment.revision()?);
            let measured = measure::segment(self, place, &segment, &first_file)?;
            groups.entry((first_file, files, codec)).or_default().add(measured);
        }
        for ((first_file, files, codec), sum) in groups {
            inspection.groups.push(SegmentGroup {
                first_file: first_file.to_vec(),
                files,
                codec,
                ..sum.group
            });
        }
        inspection.groups.sort_by_key(|group| std::cmp::Reverse(group.stored_bytes()));
        Ok(inspection)
    }
}

/// Segments added up, with their columns matched by name.
#[derive(Default)]
struct Sum {
    group: SegmentGroup,
    /// Each column's place, and the most bytes that it takes in any one segment.
    columns: HashMap<String, (usize, u64)>,
}

impl Sum {
    fn add(&mut self, mut segment: SegmentGroup) {
        for mut column in std::mem::take(&mut segment.columns) {
            let (columns, bytes) = (&mut self.group.columns, column.stored_bytes());
            let (place, most) = self.columns.entry(column.name.clone()).or_insert((columns.len(), bytes));
            let Some(total) = columns.get_mut(*place) else {
                columns.push(column);
                continue;
            };
            if bytes > *most {
                *most = bytes;
                std::mem::swap(total, &mut column);
            }
            total.values += column.values;
            total.model_bytes += column.model_bytes;
            total.data_bytes += column.data_bytes;
        }
        self.group.add(segment);
    }
}
