//! An archive's bytes, fetched by Python code.

use std::io;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread::{self, ThreadId};
use std::time::{Duration, Instant};

use pyo3::exceptions::PyException;
use pyo3::prelude::*;
use pyo3::types::PyBytes;

use crate::interrupt;

static READS_UNDER_WAY: AtomicUsize = AtomicUsize::new(0);
/// Once it is set, no other thread starts a read.
static EXITING_THREAD: OnceLock<ThreadId> = OnceLock::new();

/// Runs at exit. Work that Ctrl-C left behind may still be reading, and the interpreter ends such a thread in
/// a way that crashes if it has Rust frames.
#[pyfunction]
pub(crate) fn stop_reads(py: Python<'_>) {
    const LONGEST_WAIT: Duration = Duration::from_secs(5);
    EXITING_THREAD.get_or_init(|| thread::current().id());
    let start = Instant::now();
    while READS_UNDER_WAY.load(Ordering::SeqCst) > 0 && start.elapsed() < LONGEST_WAIT {
        py.detach(|| thread::sleep(Duration::from_millis(1)));
    }
}

/// `None` if Python is shutting down.
fn attached<T>(read: impl FnOnce(Python<'_>) -> T) -> Option<T> {
    READS_UNDER_WAY.fetch_add(1, Ordering::SeqCst);
    let is_allowed = EXITING_THREAD.get().is_none_or(|&exiting| exiting == thread::current().id());
    let result = if is_allowed { Python::try_attach(read) } else { None };
    READS_UNDER_WAY.fetch_sub(1, Ordering::SeqCst);
    result
}

pub(crate) struct PythonSource {
    /// Takes an offset and a length, and returns `bytes`.
    pub(crate) read_at: Py<PyAny>,
    pub(crate) size: u64,
}

impl PythonSource {
    fn fill(&self, py: Python<'_>, buffer: &mut [u8], offset: u64) -> PyResult<usize> {
        let fetched = self.read_at.bind(py).call1((offset, buffer.len()))?.cast_into::<PyBytes>()?;
        if fetched.as_bytes().len() == buffer.len() {
            buffer.copy_from_slice(fetched.as_bytes());
        }
        Ok(fetched.as_bytes().len())
    }
}

impl apar::ReadAt for PythonSource {
    fn size(&self) -> io::Result<u64> {
        Ok(self.size)
    }

    fn read_exact_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<()> {
        interrupt::check()?;
        let fetched = attached(|py| {
            self.fill(py, buffer, offset).inspect_err(|raised| {
                // The library carries on after some failed reads, which must not swallow a Ctrl-C.
                if !raised.is_instance_of::<PyException>(py) {
                    interrupt::record(raised.clone_ref(py));
                }
            })
        });
        match fetched.ok_or_else(|| io::Error::other("Python is shutting down"))? {
            Ok(len) if len == buffer.len() => Ok(()),
            Ok(len) => {
                let asked = buffer.len();
                Err(io::Error::other(format!("the file gave {len} bytes for the {asked} at offset {offset}")))
            }
            Err(raised) => Err(io::Error::other(raised)),
        }
    }
}

/// A file whose reads fail after Ctrl-C. Salvage reads a whole archive as it opens it, and has no observer to ask.
pub(crate) struct Interruptible(pub(crate) std::fs::File);

impl apar::ReadAt for Interruptible {
    fn size(&self) -> io::Result<u64> {
        self.0.size()
    }

    fn read_exact_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<()> {
        interrupt::check()?;
        self.0.read_exact_at(buffer, offset)
    }
}
