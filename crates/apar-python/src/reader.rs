//! An open archive, and one file of it.

use std::ffi::OsString;
use std::io::{Read, Seek, SeekFrom};
use std::path::PathBuf;
use std::sync::{Mutex, PoisonError};

use apar::{Entry, EntryKind, UnpackOptions, VerifyOptions};
use pyo3::prelude::*;
use pyo3::types::PyBytes;

use crate::interrupt::{self, detached};
use crate::job::{self, Account};
use crate::source::{Interruptible, PythonSource};
use crate::table::TableReader;

/// The fields of `apar.Entry`, in order.
type EntryFields = (Vec<u8>, &'static str, u64, u32, i128, Option<u32>, Option<Vec<u8>>);

fn fields(entry: &Entry) -> EntryFields {
    let kind = match entry.kind() {
        EntryKind::File => "file",
        EntryKind::Directory => "directory",
        EntryKind::Symlink => "link",
        _ => "other",
    };
    let modified = entry.modified();
    let nanoseconds = i128::from(modified.seconds()) * 1_000_000_000 + i128::from(modified.nanoseconds());
    let target = entry.link_target().map(<[u8]>::to_vec);
    (entry.name().to_vec(), kind, entry.size(), entry.mode(), nanoseconds, entry.crc32(), target)
}

fn listed(entries: apar::Entries, limit: Option<usize>) -> apar::Result<Vec<EntryFields>> {
    let entries = entries.take(limit.unwrap_or(usize::MAX));
    entries.map(|entry| interrupt::check().and(entry).map(|entry| fields(&entry))).collect()
}

#[pyclass(frozen, module = "apar._native")]
pub(crate) struct Reader(apar::Reader);

#[pymethods]
impl Reader {
    #[staticmethod]
    fn from_path(py: Python<'_>, path: PathBuf, salvage: bool) -> PyResult<Self> {
        let salvaged = || {
            let file = std::fs::File::open(&path).map_err(apar::Error::at(&path))?;
            apar::Reader::salvage(Interruptible(file))
        };
        detached(py, || if salvage { salvaged() } else { apar::Reader::open(&path) }).map(Self)
    }

    #[staticmethod]
    fn from_source(py: Python<'_>, read_at: Py<PyAny>, size: u64, salvage: bool) -> PyResult<Self> {
        let open = if salvage { apar::Reader::salvage } else { apar::Reader::new };
        detached(py, || open(PythonSource { read_at, size })).map(Self)
    }

    #[getter]
    fn size(&self) -> u64 {
        self.0.archive_size()
    }

    fn entries(&self, py: Python<'_>, prefix: &[u8], limit: Option<usize>) -> PyResult<Vec<EntryFields>> {
        detached(py, || listed(self.0.entries_with_prefix(prefix), limit))
    }

    fn members(&self, py: Python<'_>, prefix: &[u8], limit: Option<usize>) -> PyResult<Vec<EntryFields>> {
        detached(py, || listed(self.0.members_with_prefix(prefix)?, limit))
    }

    fn entry(&self, py: Python<'_>, name: &[u8]) -> PyResult<EntryFields> {
        detached(py, || self.0.entry(name)).map(|entry| fields(&entry))
    }

    fn find(&self, py: Python<'_>, name: &[u8]) -> PyResult<Option<EntryFields>> {
        detached(py, || self.0.find(name)).map(|entry| entry.as_ref().map(fields))
    }

    fn open(&self, py: Python<'_>, name: &[u8]) -> PyResult<EntryReader> {
        let stream = detached(py, || self.0.open_entry(name))?;
        Ok(EntryReader { size: stream.entry().size(), stream: Mutex::new(stream) })
    }

    fn table(&self, py: Python<'_>, name: &[u8], options: Vec<(String, String)>) -> PyResult<TableReader> {
        let open = || {
            let mut given = apar::TableOptions::default();
            options.iter().try_for_each(|(option, value)| given.set(option, value))?;
            self.0.open_table_with(name, &given)
        };
        detached(py, open).map(TableReader)
    }

    fn unpack(
        &self,
        py: Python<'_>,
        destination: PathBuf,
        patterns: Vec<OsString>,
        overwrite: bool,
        threads: usize,
        max_size: Option<u64>,
    ) -> PyResult<Account> {
        job::run(py, |observer| {
            let mut options = UnpackOptions::default();
            options.patterns = patterns;
            options.overwrite = overwrite;
            options.max_size = max_size;
            options.threads = threads;
            options.observer = Some(observer);
            self.0.unpack(destination, &options)
        })
    }

    fn verify(
        &self,
        py: Python<'_>,
        against: Option<PathBuf>,
        exclude: Vec<OsString>,
        threads: usize,
        max_size: Option<u64>,
    ) -> PyResult<Account> {
        job::run(py, |observer| {
            let mut options = VerifyOptions::default();
            options.against = against;
            options.exclude = exclude;
            options.max_size = max_size;
            options.threads = threads;
            options.observer = Some(observer);
            self.0.verify(&options)
        })
    }
}

#[pyclass(frozen, module = "apar._native")]
pub(crate) struct EntryReader {
    #[pyo3(get)]
    size: u64,
    /// Locked only without the GIL, which its holder may need in order to read the archive.
    stream: Mutex<apar::EntryReader>,
}

#[pymethods]
impl EntryReader {
    /// The bytes at `offset`, fewer than `len` only at the end.
    fn read_at<'py>(&self, py: Python<'py>, offset: u64, len: u64) -> PyResult<Bound<'py, PyBytes>> {
        let len = isize::try_from(len.min(self.size.saturating_sub(offset)))?;
        PyBytes::new_with(py, len as usize, |mut rest| {
            detached(py, || {
                let mut stream = self.stream.lock().unwrap_or_else(PoisonError::into_inner);
                stream.seek(SeekFrom::Start(offset))?;
                while !rest.is_empty() {
                    interrupt::check()?;
                    match stream.read(rest)? {
                        0 => return Err(apar::Error::Io(std::io::ErrorKind::UnexpectedEof.into())),
                        filled => rest = &mut std::mem::take(&mut rest)[filled..],
                    }
                }
                Ok(())
            })
        })
    }
}
