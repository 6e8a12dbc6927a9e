//! The modular engine in a run: a step is a batch of one pass, and its sum is the batch's share.

use super::{BATCH, Engine, Noun, Rules, Yield};
use crate::modular::{MOST_PRIMES, Plan, Worker, batches};
use crate::run::results::passes::{Numbering, Step};
use crate::run::saved::format::Version;
use crate::run::work::{Crew, Needs};
use crate::run::{Audit, Machine, Passes, Selection, Shard, State, run_to_end};
use crate::sets::Order;
use anyhow::Result;
use rand::Rng;
use rand::seq::IteratorRandom;

pub struct Modular;

impl Rules for Modular {
    fn name(&self) -> &'static str {
        "modular"
    }

    fn command(&self) -> &'static str {
        "total"
    }

    fn subject(&self, selection: &Selection) -> String {
        format!("order {}, the total", selection.order)
    }

    fn file_version(&self) -> Version {
        Version::Two
    }

    fn file_code(&self) -> u32 {
        3
    }

    fn step(&self) -> Noun {
        BATCH
    }

    fn steps_a_pass(&self, selection: &Selection) -> u32 {
        batches(selection.order)
    }

    fn is_long(&self, selection: &Selection) -> bool {
        selection.order == Order::SIX
    }

    fn sums(&self, selection: &Selection) -> usize {
        (MOST_PRIMES * batches(selection.order)) as usize
    }

    fn holds(&self, state: &State, place: usize) -> bool {
        state.done.contains(place as u32)
    }

    /// One worker, since all threads share a batch.
    fn work(&self, crew: &Crew) -> Result<()> {
        let numbering = Numbering::of(crew.selection.order);
        let plan = Plan::new(crew.selection.order);
        let threads = crew.machine.threads;
        let needs = Needs {
            workers: 1,
            threads: &|_| threads,
            bytes: &|_| plan.worker_bytes(threads),
            most_bytes: u64::MAX,
            plan_bytes: plan.bytes(),
            terms: Some(plan.terms()),
        };
        crew.on_workers(&needs, || {
            let mut worker = Worker::new(&plan, crew.machine.simd)?;
            while let Some(&[step]) = crew.take_steps(1) {
                let Step { prime, batch } = numbering.step(step);
                crew.do_steps(
                    || worker.share(prime, batch),
                    |state, share| state.add_step(step, share.into()),
                )?;
            }
            Ok(())
        })
    }

    fn audit(&self, state: &State, sample: usize, rng: &mut dyn Rng, machine: Machine) -> Result<Audit> {
        let mut picked = state.done.iter().sample(rng, sample);
        picked.sort_unstable();
        let mut again = State::new(state.selection.clone(), Engine::Modular, Shard::WHOLE);
        again.passes = Passes::new(MOST_PRIMES);
        // Every other step counts as done here, and so is left out.
        again.done = (0..again.total_steps()).filter(|step| picked.binary_search(step).is_err()).collect();
        let again = run_to_end(again, machine)?;
        let numbering = Numbering::of(state.selection.order);
        let mut audit = Audit::new(BATCH, picked.len(), state.done.len());
        for step in picked {
            let held = state.sums[step as usize];
            let found = again.sums[step as usize];
            if held != found {
                let Step { prime, batch } = numbering.step(step);
                audit
                    .differences
                    .push(format!("batch {batch} modulo {prime} holds {held}, recomputed as {found}"));
            }
        }
        Ok(audit)
    }

    fn yields(&self) -> Yield {
        Yield::Total
    }
}
