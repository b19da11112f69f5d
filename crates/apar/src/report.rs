//! How a long operation tells its caller about progress and trouble.

use std::fmt;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use crate::error::{Error, Result};
use crate::name::escape;

/// Follows a long operation, and may stop it. Calls can come from any of the operation's threads.
pub trait Observer: Send + Sync {
    /// `done` of the `total` bytes of content that are known so far have been dealt with.
    fn progress(&self, done: u64, total: u64) {
        let _ = (done, total);
    }

    /// Something happened that a user should hear of. The operation goes on.
    fn notice(&self, notice: &Notice) {
        let _ = notice;
    }

    /// Asked many times a second, on the calling thread too. True ends the operation with
    /// [`Error::Cancelled`], after it has removed its temporary files.
    fn is_cancelled(&self) -> bool {
        false
    }
}

impl fmt::Debug for dyn Observer {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("Observer")
    }
}

/// Trouble with one entry, or with the archive. It displays as one line that is safe to print.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Notice {
    /// How bad it is.
    pub severity: Severity,
    /// The entry's name, or nothing if it is about no one entry.
    pub name: Vec<u8>,
    /// What happened.
    pub message: String,
}

/// How bad a [`Notice`] is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Severity {
    /// No content is lost, and the operation can still succeed.
    Warning,
    /// An entry could not be packed or restored, or differs from the disk.
    Failure,
    /// The archive is damaged.
    Damage,
}

impl fmt::Display for Notice {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        if !self.name.is_empty() {
            write!(formatter, "{}: ", escape(&self.name))?;
        }
        formatter.write_str(&self.message)
    }
}

/// What an operation did.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Summary {
    /// The entries that were packed, restored or found sound.
    pub entries: u64,
    /// Their sizes added up.
    pub content_bytes: u64,
    /// The archive's length.
    pub archive_bytes: u64,
    /// The notices that were worse than warnings.
    pub problems: u64,
    /// The stretches that went to zstd because a model did not give their bytes back. Each is a bug in apar,
    /// which costs size but no data.
    pub mismatches: u64,
}

/// An operation's account of itself, shared by its threads.
pub(crate) struct Report {
    observer: Option<Arc<dyn Observer>>,
    state: Mutex<State>,
    /// An observer may say so only once, and on only one thread.
    is_cancelled: AtomicBool,
}

#[derive(Default)]
struct State {
    summary: Summary,
    worst: Option<Notice>,
    done: u64,
    total: u64,
}

/// No lock in this crate guards anything that a panic could leave half changed.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Report {
    pub(crate) fn new(observer: Option<Arc<dyn Observer>>) -> Self {
        Self { observer, state: Mutex::default(), is_cancelled: AtomicBool::new(false) }
    }

    pub(crate) fn check_cancelled(&self) -> Result<()> {
        if self.observer.as_ref().is_some_and(|observer| observer.is_cancelled()) {
            self.is_cancelled.store(true, Ordering::Relaxed);
        }
        if self.is_cancelled.load(Ordering::Relaxed) { Err(Error::Cancelled) } else { Ok(()) }
    }

    pub(crate) fn expect(&self, bytes: u64) {
        let mut state = lock(&self.state);
        state.total = state.total.saturating_add(bytes);
    }

    pub(crate) fn advance(&self, bytes: u64) {
        let Some(observer) = &self.observer else { return };
        let mut state = lock(&self.state);
        state.done = state.done.saturating_add(bytes);
        let (done, total) = (state.done, state.total);
        drop(state);
        observer.progress(done, total.max(done));
    }

    pub(crate) fn count_entry(&self, size: u64) {
        let summary = &mut lock(&self.state).summary;
        summary.entries += 1;
        summary.content_bytes = summary.content_bytes.saturating_add(size);
    }

    pub(crate) fn mismatch(&self, name: &[u8], reason: &str) {
        lock(&self.state).summary.mismatches += 1;
        self.notice(Severity::Warning, name, format!("model mismatch, so zstd is used instead: {reason}"));
    }

    pub(crate) fn notice(&self, severity: Severity, name: &[u8], message: impl fmt::Display) {
        let notice = Notice { severity, name: name.to_vec(), message: message.to_string() };
        if let Some(observer) = &self.observer {
            observer.notice(&notice);
        }
        let mut state = lock(&self.state);
        if severity > Severity::Warning {
            state.summary.problems += 1;
            if state.worst.as_ref().is_none_or(|worst| worst.severity < severity) {
                state.worst = Some(notice);
            }
        }
    }

    pub(crate) fn error(&self, name: &[u8], error: &Error) {
        self.notice(if error.is_damage() { Severity::Damage } else { Severity::Failure }, name, error);
    }

    /// An error if there was any problem, so that no caller overlooks a missing file.
    pub(crate) fn conclude(&self, archive_bytes: u64) -> Result<Summary> {
        let mut state = lock(&self.state);
        let summary = Summary { archive_bytes, ..state.summary };
        state
            .worst
            .take()
            .map_or(Ok(summary), |worst| Err(Error::Incomplete { worst: Box::new(worst), summary }))
    }
}
