//! The hash engine in a run: a step is a class, by its place in the selection, and comes to its count.

use crate::hash::Counter;
use crate::run::selected::Selection;
use crate::run::workers::{Addition, Needs, Plan, Worker, hash_of};
use crate::sets::{Classes, Order};
use crate::simd::Simd;
use anyhow::{Result, bail};

/// Beyond this, one class has too few buckets to keep its threads busy.
const MOST_THREADS_ON_A_CLASS: usize = 16;

#[derive(Hash)]
pub struct HashPlan {
    order: Order,
    ids: Vec<u32>,
}

impl HashPlan {
    pub fn new(selection: &Selection) -> HashPlan {
        HashPlan { order: selection.order, ids: selection.ids.iter().collect() }
    }
}

impl Plan<Addition> for HashPlan {
    fn needs(&self, threads: usize, steps: usize) -> Needs {
        let few_classes = self.order == Order::SIX && steps < 4 * threads;
        Needs {
            workers: if few_classes { threads.div_ceil(MOST_THREADS_ON_A_CLASS) } else { threads },
            most_threads_each: MOST_THREADS_ON_A_CLASS,
            most_bytes: u64::MAX,
            plan_bytes: 0,
            steps_at_a_time: 1,
            terms: None,
        }
    }

    fn worker_bytes(&self, threads: usize) -> u64 {
        Counter::memory_bytes(self.order, threads)
    }

    fn hash_tables(&self) -> u64 {
        hash_of(&(self, Classes::of(self.order)))
    }

    fn worker(&self, simd: Simd) -> Result<Box<dyn Worker<Addition> + '_>> {
        Ok(Box::new(HashWorker { plan: self, counter: Counter::new(self.order, simd)? }))
    }
}

struct HashWorker<'a> {
    plan: &'a HashPlan,
    counter: Counter,
}

impl Worker<Addition> for HashWorker<'_> {
    fn compute(&mut self, steps: &[u32], addition: &mut Addition) -> Result<()> {
        let &[step] = steps else { bail!("the hash engine takes one class at a time") };
        let HashPlan { order, ids } = self.plan;
        let count = self.counter.count(Classes::of(*order).set(ids[step as usize]))?;
        *addition = Addition { first: step as usize, sums: vec![count.try_into()?], orbit_sizes: 0 };
        Ok(())
    }
}
