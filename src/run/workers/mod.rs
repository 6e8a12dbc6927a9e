//! Who computes steps. A worker is sent some [`Work`], fills it in and sends it back. It knows nothing of
//! states, so it can be abandoned at any moment.

mod layout;
mod processor;

pub use layout::{Layout, Needs};
pub use processor::start;

use crate::run::state::MachineErred;
use crate::simd::Simd;
use anyhow::{Result, ensure};
use std::hash::{BuildHasher, Hash};
use std::sync::Arc;
use std::sync::mpsc::Sender;

/// An engine's tables. They are built once, never change, and are shared by its workers.
pub trait Plan: Send + Sync {
    /// What it would like, given these threads and steps.
    fn needs(&self, threads: usize, steps: usize) -> Needs;

    /// The memory of a worker that has this many threads.
    fn worker_bytes(&self, threads: usize) -> u64;

    /// Of everything that lasts from one step to the next.
    fn hash_tables(&self) -> u64;

    /// It uses all threads of the current rayon pool.
    fn worker(&self, simd: Simd) -> Result<Box<dyn Worker + '_>>;
}

pub trait Worker {
    /// Fills in what the steps come to. It must rely on nothing that earlier work left in its buffers, since
    /// those are not hashed.
    fn compute(&mut self, work: &mut Work) -> Result<()>;

    /// The same, once or twice as the work asks.
    fn compute_as_asked(&mut self, work: &mut Work) -> Result<()> {
        self.compute(work)?;
        if work.twice {
            let first = hash_of(&work.values);
            self.compute(work)?;
            ensure!(hash_of(&work.values) == first, MachineErred::REPEAT_DIFFERS);
        }
        Ok(())
    }
}

/// As fast as memory can be read. It is only ever compared within one process.
pub fn hash_of(tables: &impl Hash) -> u64 {
    foldhash::quality::FixedState::default().hash_one(tables)
}

/// Some steps, and what they come to. A worker gets the same one every time, which keeps its memory.
#[derive(Default)]
pub struct Work {
    pub steps: Vec<u32>,
    pub twice: bool,
    /// A number for each step, or from the Fourier engine what all of them add to each class.
    pub values: Vec<i64>,
    /// From the Fourier engine, the total size of the steps' orbits.
    pub orbit_sizes: u64,
    /// The processor time that they took.
    pub seconds: f64,
}

/// What the driver hears from the workers.
pub enum Report {
    /// The plan is built, and each worker waits for work at its address.
    Started {
        plan: Arc<dyn Plan>,
        plan_hash: u64,
        layout: Layout,
        addresses: Vec<Sender<Work>>,
    },
    Done {
        worker: usize,
        work: Work,
    },
    Failed(anyhow::Error),
}
