//! The long operations, which go on after trouble with one entry and give an account at the end.

use std::ffi::OsString;
use std::path::PathBuf;
use std::sync::{Arc, Mutex, PoisonError};

use apar::{Error, Level, Notice, Observer, PackOptions, Severity, Summary};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::{error, interrupt};

/// Entries, content bytes, archive bytes, and each notice as its severity, its line and its bare message.
pub(crate) type Account = (u64, u64, u64, Vec<(&'static str, String, String)>);

#[derive(Default)]
struct Listener(Mutex<Vec<Notice>>);

impl Observer for Listener {
    fn notice(&self, notice: &Notice) {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).push(notice.clone());
    }

    fn is_cancelled(&self) -> bool {
        interrupt::is_interrupted()
    }
}

/// Problems with single entries are no error here: the Python side raises them all together.
pub(crate) fn run(
    py: Python<'_>,
    job: impl FnOnce(Arc<dyn Observer>) -> apar::Result<Summary> + Send,
) -> PyResult<Account> {
    let listener = Arc::new(Listener::default());
    let summary = interrupt::detached(py, || match job(listener.clone()) {
        Err(Error::Incomplete { summary, .. }) => Ok(summary),
        other => other,
    })?;
    let notices = std::mem::take(&mut *listener.0.lock().unwrap_or_else(PoisonError::into_inner));
    let notices = notices.into_iter().map(|notice| {
        let severity = match notice.severity {
            Severity::Warning => "warning",
            Severity::Damage => "damage",
            _ => "failure",
        };
        (severity, notice.to_string(), notice.message)
    });
    Ok((summary.entries, summary.content_bytes, summary.archive_bytes, notices.collect()))
}

#[pyfunction]
#[allow(clippy::too_many_arguments, reason = "they are those of the Python function")]
pub(crate) fn pack(
    py: Python<'_>,
    paths: Vec<PathBuf>,
    output: PathBuf,
    level: &str,
    exclude: Vec<OsString>,
    overwrite: bool,
    threads: usize,
    compat: Option<&str>,
) -> PyResult<Account> {
    let mut options = PackOptions::default();
    options.level = match level {
        "fast" => Level::Fast,
        "default" => Level::Default,
        "best" => Level::Best,
        _ => {
            return Err(PyValueError::new_err(format!(
                "level is 'fast', 'default' or 'best', not '{level}'"
            )));
        }
    };
    options.compat = compat.map(str::parse).transpose().map_err(|error| error::to_python(py, error))?;
    options.exclude = exclude;
    options.overwrite = overwrite;
    options.threads = threads;
    run(py, |observer| {
        options.observer = Some(observer);
        apar::pack(paths, output, &options)
    })
}
