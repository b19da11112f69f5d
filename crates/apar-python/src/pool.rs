//! The threads that decode tables.

use std::io;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Mutex, PoisonError};

use pyo3::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::{error, interrupt};

/// Rayon's global pool would hang in a child of `fork`, which inherits the pool without its threads. So each
/// process starts its own. Holding the GIL keeps Python from forking while the lock is taken.
fn pool(_attached: Python<'_>) -> io::Result<&'static ThreadPool> {
    static POOL: Mutex<Option<(u32, &ThreadPool)>> = Mutex::new(None);
    let mut known = POOL.lock().unwrap_or_else(PoisonError::into_inner);
    match *known {
        Some((process, pool)) if process == std::process::id() => Ok(pool),
        _ => {
            let builder = ThreadPoolBuilder::new().thread_name(|number| format!("apar-{number}"));
            let pool = &*Box::leak(Box::new(builder.build().map_err(io::Error::other)?));
            *known = Some((std::process::id(), pool));
            Ok(pool)
        }
    }
}

/// Runs `work` on the pool without the GIL. Ctrl-C ends the wait at once, and the work's result is dropped.
pub(crate) fn run<T: Send + 'static>(
    py: Python<'_>,
    work: impl FnOnce() -> apar::Result<T> + Send + 'static,
) -> PyResult<T> {
    run_while(py, &mut || py.check_signals(), work)
}

/// Like [`run`], but the wait ends only if `may_go_on` raises.
pub(crate) fn run_while<T: Send + 'static>(
    py: Python<'_>,
    may_go_on: &mut dyn FnMut() -> PyResult<()>,
    work: impl FnOnce() -> apar::Result<T> + Send + 'static,
) -> PyResult<T> {
    may_go_on()?;
    let (sender, mut receiver) = mpsc::channel();
    // A panic must not unwind into a consumer's C++ frames.
    pool(py)?.spawn(move || drop(sender.send(catch_unwind(AssertUnwindSafe(work)))));
    loop {
        let receiver = &mut receiver;
        match py.detach(move || receiver.recv_timeout(interrupt::POLL_INTERVAL)) {
            Ok(Ok(result)) => return result.map_err(|error| error::to_python(py, error)),
            Ok(Err(_)) | Err(RecvTimeoutError::Disconnected) => return Err(error::bug()),
            Err(RecvTimeoutError::Timeout) => may_go_on()?,
        }
    }
}
