//! Who computes steps. A worker is sent some [`Work`], fills it in and sends it back. It knows nothing of
//! states, so it can be abandoned at any moment.

pub mod device;
mod layout;
pub mod processor;
mod start;

pub use layout::{Layout, Needs};
pub use start::{Request, start};

use crate::run::state::MachineErred;
use crate::simd::Simd;
use anyhow::{Result, ensure};
use std::hash::{BuildHasher, Hash};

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
            ensure!(hash_of(&work.values) == first, MachineErred::RepeatDiffers);
        }
        Ok(())
    }
}

/// As fast as memory can be read. It is only ever compared within one process.
pub fn hash_of(tables: &impl Hash) -> u64 {
    foldhash::quality::FixedState::default().hash_one(tables)
}

/// Who has done some work. All of the processor's workers make one contribution.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum WorkerId {
    Processor,
    Device(usize),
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
    /// What they took: processor time, or the time of a device, which its worker fills in.
    pub seconds: f64,
}

impl Work {
    /// With a number for each step.
    pub fn fill_with(&mut self, mut value_of: impl FnMut(u32) -> Result<u64>) -> Result<()> {
        self.values =
            self.steps.iter().map(|&step| Ok(value_of(step)?.try_into()?)).collect::<Result<_>>()?;
        Ok(())
    }
}

/// What the driver hears from the workers.
pub enum Report {
    /// The plan is built, and the workers wait for work. A device that was left out has no entry.
    Started {
        processor: Box<processor::Ready>,
        devices: Vec<(usize, Result<device::Ready>)>,
    },
    Done {
        worker: usize,
        work: Work,
    },
    Failed(anyhow::Error),
    DoneOnDevice {
        device: usize,
        work: Work,
    },
    FailedOnDevice {
        device: usize,
        error: anyhow::Error,
    },
}
