//! How a long operation tells its caller about progress and trouble.

use std::fmt;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};

use apar_format::error::{Error, Result};
use apar_format::lock::lock;
use apar_format::notice::{Notice, Severity, Summary};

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

    /// Runs `work` unless there has been a problem, and leaves the entries that it deals with out of the summary.
    pub(crate) fn uncounted_if_sound(&self, work: impl FnOnce() -> Result<()>) -> Result<()> {
        let before = lock(&self.state).summary;
        if before.problems == 0 {
            work()?;
            let summary = &mut lock(&self.state).summary;
            (summary.entries, summary.content_bytes) = (before.entries, before.content_bytes);
        }
        Ok(())
    }

    pub(crate) fn mismatch(&self, name: &[u8], reason: &str) {
        lock(&self.state).summary.mismatches += 1;
        self.notice(
            Severity::Warning,
            name,
            format!("model mismatch, so a plainer codec is used instead: {reason}"),
        );
    }

    pub(crate) fn notice(&self, severity: Severity, name: &[u8], message: impl fmt::Display) {
        let notice = Notice::new(severity, name, message.to_string());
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
        // Cancelling breaks off whatever is under way, which is no fault of that entry.
        if !self.is_cancelled.load(Ordering::Relaxed) {
            self.notice(severity_of(error), name, error);
        }
    }

    /// Passes on what salvaging an archive met.
    pub(crate) fn relay(&self, notices: &[Notice]) {
        notices.iter().for_each(|notice| self.notice(notice.severity, &notice.name, &notice.message));
    }

    /// An error if there was any problem, so that no caller overlooks a missing file.
    pub(crate) fn conclude(&self, archive_bytes: u64) -> Result<Summary> {
        if self.is_cancelled.load(Ordering::Relaxed) {
            return Err(Error::Cancelled);
        }
        let mut state = lock(&self.state);
        state.summary.archive_bytes = archive_bytes;
        match state.worst.take() {
            Some(worst) => Err(Error::incomplete(worst, state.summary)),
            None => Ok(state.summary),
        }
    }
}

pub(crate) fn severity_of(error: &Error) -> Severity {
    if error.is_damage() { Severity::Damage } else { Severity::Failure }
}
