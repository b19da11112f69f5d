//! An open table, and what has been learned about it.

use std::ops::Range;
use std::sync::{Arc, Mutex, OnceLock};

use foldhash::HashMap;

use super::columns::Columns;
use super::file::TableFile;
use super::inference::TypeState;
use super::preamble::Preamble;
use crate::error::Result;
use crate::layout::{Doubts, TableOptions};
use crate::read::Archive;

/// A file's rows and columns: delimited text, a fixed-width table or JSON records. Any other text has its
/// lines as rows, and no columns.
///
/// Rows and columns count from 0. Clones share the archive and what has been learned about the file.
#[derive(Clone)]
pub struct TableReader {
    pub(super) file: Arc<TableFile>,
    pub(super) learned: Arc<Learned>,
}

#[derive(Default)]
pub(super) struct Learned {
    preamble: OnceLock<Preamble>,
    pub(super) columns: OnceLock<Columns>,
    /// See [`TableReader::doubts`].
    pub(super) second_opinion: OnceLock<(Option<&'static str>, Doubts)>,
    /// By position.
    pub(super) types: Mutex<HashMap<usize, TypeState>>,
}

impl std::fmt::Debug for TableReader {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.debug_struct("TableReader").field("row_count", &self.row_count()).finish_non_exhaustive()
    }
}

impl Archive {
    /// The rows and columns of the file of this name, which must be text.
    /// A gzip, zip or tar file with one [member](Archive::members) stands for that.
    ///
    /// This reads only the index, unless the archive has not counted the rows: for JSON that wraps its records, for
    /// example, it reads the file once.
    pub fn open_table(&self, name: impl AsRef<[u8]>) -> Result<TableReader> {
        self.open_table_with(name, &TableOptions::default())
    }

    /// Like [`Self::open_table`], with options in place of what was guessed.
    pub fn open_table_with(&self, name: impl AsRef<[u8]>, options: &TableOptions) -> Result<TableReader> {
        Ok(TableReader {
            file: Arc::new(TableFile::open(self, self.unwrapped(self.entry(name)?)?, options)?),
            learned: Arc::default(),
        })
    }
}

impl TableReader {
    /// The number of data rows.
    pub fn row_count(&self) -> u64 {
        self.file.row_count()
    }

    /// The rows in each of the file's segments. These ranges share no model or page, so they suit the
    /// partitions of a distributed job. None is empty, and together they are all rows. For a version of an
    /// earlier file, which draws on several segments in turn, they are ranges of about a segment's length.
    pub fn segment_rows(&self) -> Vec<Range<u64>> {
        self.file.spans.iter().map(|span| span.rows.clone()).collect()
    }

    pub(super) fn preamble(&self) -> Result<&Preamble> {
        match self.learned.preamble.get() {
            Some(preamble) => Ok(preamble),
            None => Preamble::read(&self.file).map(|preamble| self.learned.preamble.get_or_init(|| preamble)),
        }
    }
}
