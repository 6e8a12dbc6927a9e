//! Associative squares in a run: a step is a batch of one pass, and each thread is a worker of its own.

use crate::associative;
use crate::machine::cores;
use crate::residues::vectors::Kernel;
use crate::run::state::Subject;
use crate::run::workers::{Needs, Plan, Shares, Worker, hash_of};
use crate::simd::Simd;
use anyhow::Result;

pub struct AssociativePlan {
    pub plan: associative::Plan,
    /// A worker's memory depends on the width of its vectors.
    pub simd: Simd,
}

impl Plan<Shares> for AssociativePlan {
    fn needs(&self, threads: usize, _: usize) -> Needs {
        Needs::one_thread_each(threads.min(cores()), self.plan.bytes())
    }

    fn worker_bytes(&self, _: usize) -> u64 {
        associative::Worker::bytes(&self.plan, Kernel::best(self.simd)) as u64
    }

    fn hash_tables(&self) -> u64 {
        hash_of(&self.plan)
    }

    fn worker(&self, simd: Simd) -> Result<Box<dyn Worker<Shares> + '_>> {
        Ok(Box::new(associative::Worker::new(&self.plan, simd)?))
    }
}

impl Worker<Shares> for associative::Worker<'_> {
    fn compute(&mut self, steps: &[u32], shares: &mut Shares) -> Result<()> {
        let numbering = Subject::Associative(self.order()).numbering();
        let steps = steps.iter().map(|&step| numbering.prime_and_batch(step));
        *shares = steps.map(|(prime, batch)| self.share(prime, batch)).collect();
        Ok(())
    }
}
