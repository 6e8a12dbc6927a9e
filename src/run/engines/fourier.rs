//! The Fourier engine in a run: a step is a batch, and it adds to the fixed-point sum of every class.

use super::Built;
use crate::fourier::{self, PlanKind};
use crate::machine::cores;
use crate::run::selected::Selection;
use crate::run::workers::{Addition, Needs, Plan, Worker, hash_of};
use crate::simd::Simd;
use anyhow::Result;
use rayon::prelude::*;

/// What the plan and the workers may take together. The rest of 1.5 GB is for the state.
const MOST_BYTES: u64 = 1_300_000_000;
/// Small batches are taken several at a time, about this many terms' worth, to spare the driver.
const TERMS_AT_A_TIME: u64 = 4_000_000;

pub fn build(selection: &Selection, _: Simd) -> Built<Addition> {
    let ids: Vec<u32> = selection.ids.iter().collect();
    super::for_the_processor(fourier::Plan::new(selection.order, &ids, PlanKind::for_classes(ids.len())))
}

impl Plan<Addition> for fourier::Plan {
    fn needs(&self, threads: usize, _: usize) -> Needs {
        let (workers, most_threads_each) = match PlanKind::for_classes(self.classes()) {
            PlanKind::Sweep => (1, threads),
            PlanKind::Listed => (threads.min(cores()), 1),
        };
        Needs {
            workers,
            most_threads_each,
            most_bytes: MOST_BYTES.saturating_sub(self.bytes()),
            plan_bytes: self.bytes(),
            steps_at_a_time: (TERMS_AT_A_TIME / self.terms()).max(1) as usize,
            terms: Some(self.terms()),
        }
    }

    fn worker_bytes(&self, threads: usize) -> u64 {
        fourier::Plan::worker_bytes(self, threads)
    }

    fn hash_tables(&self) -> u64 {
        hash_of(self)
    }

    fn worker(&self, simd: Simd) -> Result<Box<dyn Worker<Addition> + '_>> {
        Ok(Box::new(fourier::Plan::worker(self, simd)?))
    }
}

impl Worker<Addition> for fourier::Worker<'_> {
    fn compute(&mut self, batches: &[u32], addition: &mut Addition) -> Result<()> {
        addition.sums.resize(self.classes(), 0);
        addition.sums.par_chunks_mut(1 << 16).for_each(|sums| sums.fill(0));
        addition.orbit_sizes = self.add_batches(batches, &mut addition.sums);
        Ok(())
    }
}
