//! Work on the writer's threads, and waiting for it in a way that can be cancelled.

use std::io;
use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::Duration;

use apar_format::Result;

use super::guarded;
use crate::report::Report;

/// How long a wait for the workers may keep a cancellation waiting.
const CANCEL_POLL: Duration = Duration::from_millis(50);

pub(super) struct Started<T>(Receiver<Result<T, String>>);

pub(super) struct Workers {
    pub(super) pool: Arc<rayon::ThreadPool>,
    pub(super) report: Arc<Report>,
}

impl Workers {
    pub(super) fn threads(&self) -> usize {
        self.pool.current_num_threads()
    }

    /// Starts `work` on the pool.
    pub(super) fn start<T: Send + 'static>(&self, work: impl FnOnce() -> T + Send + 'static) -> Started<T> {
        let (sender, receiver) = mpsc::channel();
        self.pool.spawn(move || drop(sender.send(guarded(work))));
        Started(receiver)
    }

    pub(super) fn wait<T>(&self, work: Started<T>) -> Result<T> {
        self.receive(&work.0)?.map_err(|panic| io::Error::other(panic).into())
    }

    pub(super) fn receive<T>(&self, receiver: &Receiver<T>) -> Result<T> {
        loop {
            self.report.check_cancelled()?;
            match receiver.recv_timeout(CANCEL_POLL) {
                Err(RecvTimeoutError::Timeout) => {}
                received => return Ok(received.map_err(io::Error::other)?),
            }
        }
    }
}
