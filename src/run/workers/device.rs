//! A worker on a device, and what an engine has to offer for it. It has a thread of its own, which mostly sleeps.

use super::{Output, Post, Work, Worker};
use crate::gpu::{Device, Pulse};
use crate::threads;
use anyhow::Result;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::time::{Duration, Instant};

/// The threads that may be inside a driver.
static AT_WORK: AtomicUsize = AtomicUsize::new(0);

/// An engine's way onto devices, and its judgement of what they send back.
pub trait OnDevices<O>: Send + Sync {
    fn supervision(&self) -> Supervision;

    /// Readies a device and has it serve the post.
    fn serve(&self, device: &Device, pulse: Arc<Pulse>, post: &Post<O>) -> Result<()>;

    /// Recomputes some or all of a device's work, on one of the processor's workers, and compares.
    fn check(&self, processor: &mut dyn Worker<O>, claim: &Work<O>, depth: Depth) -> Result<Finding<O>>;
}

/// How an engine wants its devices fed and checked.
#[derive(Clone, Copy)]
pub struct Supervision {
    /// A device is given as many steps at a time as take this long, but no more than `most_steps`.
    pub seconds: f64,
    pub most_steps: usize,
    /// All work is checked before it is entered, and not just a sample.
    pub checks_all: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Depth {
    /// The work is one step, which is compared in full. None of a device's work is entered until its first agrees.
    Full,
    /// The work is sampled.
    Routine,
    /// The work is all that a device had done before it was caught erring.
    Thorough,
}

/// What a check has found.
pub struct Finding<O> {
    /// How the device's work differs from the processor's, if it does.
    pub difference: Option<String>,
    /// The processor's own work, if it has done any steps in full.
    pub recomputed: Option<Work<O>>,
}

pub fn start<O: Output>(
    engine: Arc<dyn OnDevices<O>>,
    device: Device,
    pulse: Arc<Pulse>,
    post: Post<O>,
) -> Result<()> {
    let life = move || in_a_driver(|| post.attend(|post| engine.serve(&device, pulse, post)));
    threads::spawn(life).map(drop)
}

/// Runs something that calls a device's driver, so that [`wait_for_devices`] knows of it.
pub fn in_a_driver<T>(work: impl FnOnce() -> T) -> T {
    AT_WORK.fetch_add(1, SeqCst);
    let outcome = work();
    AT_WORK.fetch_sub(1, SeqCst);
    outcome
}

/// Returns whether all threads have left the drivers in time. A driver can crash if it is unloaded before that.
pub fn wait_for_devices(longest: Duration) -> bool {
    let start = Instant::now();
    while AT_WORK.load(SeqCst) > 0 && start.elapsed() < longest {
        std::thread::sleep(Duration::from_millis(5));
    }
    AT_WORK.load(SeqCst) == 0
}
