//! The modular engine in a run: a step is a batch of one pass, and comes to the batch's share.

use super::Built;
use super::on_device::Starter;
use crate::gpu::{Device, Engine, Pulse, difference_in_shares};
use crate::modular;
use crate::run::workers::device::{Depth, Finding, OnDevices, Supervision};
use crate::run::workers::{Needs, Plan, Post, Shares, Work, Worker, hash_of};
use crate::sets::Order;
use crate::simd::Simd;
use anyhow::Result;
use std::sync::Arc;

pub fn build(order: Order, simd: Simd) -> Built<Shares> {
    let plan = Arc::new(modular::Plan::new(order));
    Built { plan: plan.clone(), on_devices: Some(Arc::new(Starter::new(plan, simd))) }
}

impl Plan<Shares> for modular::Plan {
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

    fn worker(&self, simd: Simd) -> Result<Box<dyn Worker<Shares> + '_>> {
        Ok(Box::new(modular::Worker::new(self, simd)?))
    }
}

impl Worker<Shares> for modular::Worker<'_> {
    fn compute(&mut self, steps: &[u32], shares: &mut Shares) -> Result<()> {
        *shares = self.shares(steps);
        Ok(())
    }
}

impl OnDevices<Shares> for Starter<modular::Plan> {
    /// A wrong share can be found and replaced later, so a sample is enough.
    fn supervision(&self) -> Supervision {
        Supervision { seconds: 0.5, most_steps: 16, checks_all: false }
    }

    fn serve(&self, device: &Device, pulse: Arc<Pulse>, post: &Post<Shares>) -> Result<()> {
        Starter::serve(self, device, &pulse, post, Engine::on_a_device)
    }

    fn check(
        &self,
        processor: &mut dyn Worker<Shares>,
        claim: &Work<Shares>,
        _: Depth,
    ) -> Result<Finding<Shares>> {
        check_one_share(processor, claim)
    }
}

/// Recomputes one of the steps, chosen at random.
pub fn check_one_share(processor: &mut dyn Worker<Shares>, claim: &Work<Shares>) -> Result<Finding<Shares>> {
    let chosen = rand::random_range(0..claim.steps.len());
    let mut own = Work { steps: vec![claim.steps[chosen]], ..Work::default() };
    processor.fill(&mut own)?;
    let difference = difference_in_shares(&own.steps, &[claim.output[chosen]], &own.output);
    Ok(Finding { difference, recomputed: Some(own) })
}
