//! The modular engine in a run: a step is a batch of one pass, and comes to the batch's share.

use crate::modular;
use crate::run::state::{Numbering, Subject};
use crate::run::workers::{Needs, Plan, Work, Worker, hash_of};
use crate::simd::Simd;
use anyhow::Result;

impl Plan for modular::Plan {
    /// One worker, since all threads share a batch.
    fn needs(&self, threads: usize, _: usize) -> Needs {
        Needs {
            workers: 1,
            most_threads_each: threads,
            most_bytes: u64::MAX,
            plan_bytes: self.bytes(),
            steps_at_a_time: 1,
            terms: Some(self.terms()),
        }
    }

    fn worker_bytes(&self, threads: usize) -> u64 {
        modular::Plan::worker_bytes(self, threads)
    }

    fn hash_tables(&self) -> u64 {
        hash_of(self)
    }

    fn worker(&self, simd: Simd) -> Result<Box<dyn Worker + '_>> {
        Ok(Box::new(modular::Worker::new(self, simd)?))
    }
}

impl Worker for modular::Worker<'_> {
    fn compute(&mut self, work: &mut Work) -> Result<()> {
        let numbering = Numbering::of(Subject::SemiMagic(self.order()));
        work.fill_with(|step| {
            let (prime, batch) = numbering.prime_and_batch(step);
            Ok(self.share(prime, batch).into())
        })
    }
}
