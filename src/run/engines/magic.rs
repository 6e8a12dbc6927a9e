//! Magic and panmagic squares in a run: a step is a class, and comes to its squares with their rotations and
//! reflections.

use crate::machine::cores;
use crate::magic;
use crate::run::workers::{Needs, Plan, Shares, Worker, hash_of};
use crate::sets::Classes;
use crate::simd::Simd;
use anyhow::Result;

pub struct MagicPlan {
    pub plan: magic::Plan,
    /// Of the kind that is wanted.
    pub count: fn(&magic::Plan, u32, Simd) -> u64,
}

impl Plan<Shares> for MagicPlan {
    fn needs(&self, threads: usize, _: usize) -> Needs {
        Needs::one_thread_each(threads.min(cores()), 0)
    }

    fn worker_bytes(&self, _: usize) -> u64 {
        0
    }

    fn hash_tables(&self) -> u64 {
        hash_of(&(&self.plan, Classes::of(self.plan.order())))
    }

    fn worker(&self, simd: Simd) -> Result<Box<dyn Worker<Shares> + '_>> {
        Ok(Box::new(MagicWorker { plan: self, simd }))
    }
}

struct MagicWorker<'a> {
    plan: &'a MagicPlan,
    simd: Simd,
}

impl Worker<Shares> for MagicWorker<'_> {
    fn compute(&mut self, steps: &[u32], shares: &mut Shares) -> Result<()> {
        let squares = steps.iter().map(|&class| (self.plan.count)(&self.plan.plan, class, self.simd));
        *shares = squares.map(u32::try_from).collect::<Result<_, _>>()?;
        Ok(())
    }
}
