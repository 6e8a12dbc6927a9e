//! Who computes steps. Every worker, on the processor or on a device, is sent tasks and sends back reports. It
//! knows nothing of states, so it can be abandoned at any moment.

pub mod device;
mod layout;
pub mod processor;
mod protocol;

pub use layout::{Layout, Needs};
pub use protocol::{Message, Post, Report, Task, WorkerId};

use crate::clock::thread_time;
use crate::simd::Simd;
use anyhow::Result;
use std::hash::{BuildHasher, Hash};
use std::time::Duration;

/// What some steps come to. Each kind of run has its own type for that.
pub trait Output: Default + Hash + Send + 'static {}

/// The output of `total`: a share for each step.
pub type Shares = Vec<u32>;

impl Output for Shares {}

/// The output of `count`: what the steps add to the sums of the classes.
#[derive(Default, Hash)]
pub struct Addition {
    /// The place in the selection of the class that the first of `sums` is for.
    pub first: usize,
    pub sums: Vec<i64>,
    /// The total size of the steps' orbits, for the Fourier engine.
    pub orbit_sizes: u64,
}

impl Output for Addition {}

/// Some steps, and what they come to. A worker gets the same one again and again, which keeps its memory.
#[derive(Default)]
pub struct Work<O> {
    pub steps: Vec<u32>,
    pub output: O,
    /// The time that they took, by the worker's own clock.
    pub seconds: f64,
}

/// An engine's tables. They are built once, never change, and are shared by its workers.
pub trait Plan<O>: Send + Sync {
    /// The workers that it would like, given these threads and steps.
    fn needs(&self, threads: usize, steps: usize) -> Needs;

    /// The memory of a worker that has this many threads.
    fn worker_bytes(&self, threads: usize) -> u64;

    /// A hash of everything that lasts from one step to the next.
    fn hash_tables(&self) -> u64;

    /// Makes a worker that uses all threads of the current rayon pool.
    fn worker(&self, simd: Simd) -> Result<Box<dyn Worker<O> + '_>>;
}

pub trait Worker<O> {
    /// Replaces `output` by what the steps come to. It must rely on nothing that earlier work left in its
    /// buffers, since those are not hashed.
    fn compute(&mut self, steps: &[u32], output: &mut O) -> Result<()>;

    /// The time that it has worked. On the processor, that is the time of the current pool's threads.
    fn clock(&self) -> Duration {
        rayon::broadcast(|_| thread_time()).into_iter().sum()
    }

    /// Fills in the work's output and its time.
    fn fill(&mut self, work: &mut Work<O>) -> Result<()> {
        let before = self.clock();
        self.compute(&work.steps, &mut work.output)?;
        work.seconds = self.clock().saturating_sub(before).as_secs_f64();
        Ok(())
    }
}

/// Returns a hash that is as fast as memory can be read. It is only ever compared within one process.
pub fn hash_of(tables: &impl Hash) -> u64 {
    foldhash::quality::FixedState::default().hash_one(tables)
}
