//! What damage has taken from a file that is restored in part.

use std::ops::Range;

use apar_format::error::Error;
use apar_format::name;
use apar_format::notice::Severity;

use super::dealer::FileRun;
use crate::reader::Reader;
use crate::report::severity_of;

/// Bounds the memory and the message for one file. Further gaps are only added up.
const MAX_GAPS: usize = 1000;
/// Most file systems take this many bytes in one part of a name.
const MAX_PART_LEN: usize = 255;

pub(super) struct Loss {
    /// Of the first error.
    pub(super) severity: Severity,
    pub(super) cause: String,
    /// In order, and none touches the next.
    gaps: Vec<Gap>,
    len: u64,
}

struct Gap {
    bytes: Range<u64>,
    /// Those that start in it.
    rows: Range<u64>,
}

impl Loss {
    pub(super) fn new(error: &Error) -> Self {
        Self { severity: severity_of(error), cause: error.to_string(), gaps: Vec::new(), len: 0 }
    }

    /// Adds a run, which lay in the pages where these of its segment's rows start.
    pub(super) fn add(&mut self, run: &FileRun, rows: &Range<usize>) {
        let own = run.rows.start as usize..run.rows.end as usize;
        let in_file = |row: usize| run.file_row + (row.clamp(own.start, own.end) - own.start) as u64;
        let mut gap = Gap {
            bytes: run.file_offset..run.file_offset + run.bytes.len() as u64,
            rows: in_file(rows.start)..in_file(rows.end),
        };
        self.len += run.bytes.len() as u64;
        let first = self.gaps.partition_point(|other| other.bytes.end < gap.bytes.start);
        let end = self.gaps.partition_point(|other| other.bytes.start <= gap.bytes.end);
        let join = |a: &Range<u64>, b: &Range<u64>| a.start.min(b.start)..a.end.max(b.end);
        for touching in self.gaps.drain(first..end) {
            gap = Gap { bytes: join(&gap.bytes, &touching.bytes), rows: join(&gap.rows, &touching.rows) };
        }
        if self.gaps.len() < MAX_GAPS {
            self.gaps.insert(first, gap);
        }
    }

    /// Such as "bytes 100..200 (rows 5..9), 900..950 (rows 40..42)", counted as `cat` counts them.
    pub(super) fn describe(&self, has_rows: bool) -> String {
        let describe = |Gap { bytes, rows }: &Gap| match has_rows && !rows.is_empty() {
            true => format!("{bytes:?} (rows {rows:?})"),
            false => format!("{bytes:?}"),
        };
        let listed = self.gaps.iter().map(describe).collect::<Vec<_>>().join(", ");
        match self.len - self.gaps.iter().map(|gap| gap.bytes.end - gap.bytes.start).sum::<u64>() {
            0 => format!("bytes {listed}"),
            more => format!("bytes {listed}, and {more} more"),
        }
    }
}

/// A name beside `name` that marks a file as partial, and that no entry of the archive has.
pub(super) fn partial_name(reader: &Reader, name: &[u8]) -> Vec<u8> {
    let (folder, part) = name::split_last(name);
    let mut suffix = ".partial".to_owned();
    // Names that must be shortened could come out alike.
    if part.len() + suffix.len() > MAX_PART_LEN {
        suffix.insert_str(0, &format!(".{:08x}", crc32fast::hash(part)));
    }
    let candidate = |suffix: &str| {
        let kept = part.len().min(MAX_PART_LEN - suffix.len());
        name::join(folder, &[&part[..kept], suffix.as_bytes()].concat())
    };
    let (mut partial, mut number) = (candidate(&suffix), 1);
    while matches!(reader.find(&partial), Ok(Some(_))) {
        number += 1;
        partial = candidate(&format!(".{number}{suffix}"));
    }
    partial
}
