//! Starting threads. One that the system refuses is a plain error.

use crate::clock::Stopwatch;
use crate::system::processors;
use crate::system::shell::THREAD_REFUSED;
use anyhow::{Context, Result};
use rayon::{ThreadPool, ThreadPoolBuilder};
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::mpsc::{Receiver, channel};
use std::thread::JoinHandle;
use std::time::Duration;

/// A wait is made of naps of this length, so that its stopwatch can tell a suspension.
const NAP: Duration = Duration::from_millis(50);

fn builder(threads: usize) -> ThreadPoolBuilder {
    ThreadPoolBuilder::new().num_threads(threads).start_handler(|_| processors::spread_this_thread())
}

pub fn pool(threads: usize) -> Result<ThreadPool> {
    builder(threads).build().context(THREAD_REFUSED)
}

/// Starts the pool that does all parallel work outside other pools.
pub fn start_global_pool(threads: usize) -> Result<()> {
    builder(threads).build_global().context(THREAD_REFUSED)
}

pub fn spawn(work: impl FnOnce() + Send + 'static) -> Result<JoinHandle<()>> {
    std::thread::Builder::new().spawn(work).context(THREAD_REFUSED)
}

/// Work on a thread of its own, which may take long or never end. Dropping this abandons it.
pub struct Background<T>(Receiver<std::thread::Result<T>>);

impl<T: Send + 'static> Background<T> {
    pub fn start(work: impl FnOnce() -> T + Send + 'static) -> Result<Background<T>> {
        let (sender, receiver) = channel();
        spawn(move || _ = sender.send(catch_unwind(AssertUnwindSafe(work))))?;
        Ok(Background(receiver))
    }

    /// The result, or `None` if it does not come within this time. It can be taken only once.
    pub fn wait(&self, patience: Duration) -> Option<T> {
        let mut stopwatch = Stopwatch::start();
        loop {
            let left = patience.saturating_sub(stopwatch.look());
            if let Ok(outcome) = self.0.recv_timeout(left.min(NAP)) {
                return Some(outcome.unwrap_or_else(|panic| resume_unwind(panic)));
            }
            if left <= NAP {
                return None;
            }
        }
    }

    /// The result, if it has come.
    pub fn poll(&self) -> Option<T> {
        self.wait(Duration::ZERO)
    }
}
