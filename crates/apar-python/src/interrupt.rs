//! Working without the GIL, and still hearing Ctrl-C.
//!
//! Python runs signal handlers only on its main thread, and only when asked to. So the thread that called in
//! asks now and then, and keeps what a handler raises until the work has wound down.

use std::cell::{Cell, RefCell};
use std::time::{Duration, Instant};

use pyo3::prelude::*;

use crate::error;

/// Taking the GIL from a busy thread takes 5 ms, so it must be rare.
pub(crate) const POLL_INTERVAL: Duration = Duration::from_millis(50);

thread_local! {
    /// Set only while this thread is inside `detached`.
    static LAST_POLL: Cell<Option<Instant>> = const { Cell::new(None) };
    static RAISED: RefCell<Option<PyErr>> = const { RefCell::new(None) };
}

/// Runs `work` with the GIL released. An interruption wins over its result.
pub(crate) fn detached<T: Send>(
    py: Python<'_>,
    work: impl FnOnce() -> apar::Result<T> + Send,
) -> PyResult<T> {
    // Calls nest when an archive is read from a file inside another.
    let outer = LAST_POLL.replace(Some(Instant::now()));
    let result = py.detach(work);
    LAST_POLL.set(outer);
    match RAISED.take() {
        Some(interruption) => Err(interruption),
        None => result.map_err(|error| error::to_python(py, error)),
    }
}

/// Whether the call that this thread is in should stop. Cheap enough to ask at every page.
pub(crate) fn is_interrupted() -> bool {
    if LAST_POLL.get().is_some_and(|last| last.elapsed() >= POLL_INTERVAL) {
        if let Some(Err(interruption)) = Python::try_attach(|py| py.check_signals()) {
            record(interruption);
        }
        LAST_POLL.set(Some(Instant::now()));
    }
    RAISED.with_borrow(Option::is_some)
}

pub(crate) fn check() -> apar::Result<()> {
    if is_interrupted() { Err(apar::Error::Cancelled) } else { Ok(()) }
}

/// Has the call that this thread is in raise `interruption`, whatever else it meets.
pub(crate) fn record(interruption: PyErr) {
    if LAST_POLL.get().is_some() {
        RAISED.set(Some(interruption));
    }
}
