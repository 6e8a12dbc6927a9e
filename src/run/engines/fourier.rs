//! The Fourier engine in a run: a step is a batch, and it adds to the fixed-point sum of every class.

use super::Built;
use super::on_device::Starter;
use crate::fourier::{self, PlanKind};
use crate::gpu::{Device, Engine, Pulse};
use crate::machine::cores;
use crate::run::selected::{IndexSet, Selection};
use crate::run::workers::device::{Depth, Finding, OnDevices, Supervision};
use crate::run::workers::{Addition, Needs, Plan, Post, Work, Worker, hash_of};
use crate::simd::Simd;
use anyhow::Result;
use rayon::prelude::*;
use std::collections::BTreeSet;
use std::sync::{Arc, Mutex, PoisonError};

/// What the plan and the workers may take together. The rest of 1.5 GB is for the state.
const MOST_BYTES: u64 = 1_300_000_000;
/// Small batches are taken several at a time, about this many terms' worth, to spare the driver.
const TERMS_AT_A_TIME: u64 = 4_000_000;
/// So many random classes are recomputed over all batches of a device's piece of work.
const CLASSES_IN_A_CHECK: usize = 4;
/// So many are, and up to as many that were found wrong, over all that a device did before it erred.
const CLASSES_IN_A_THOROUGH_CHECK: usize = 64;

pub fn build(selection: &Selection, simd: Simd) -> Built<Addition> {
    let ids: Vec<u32> = selection.ids.iter().collect();
    let plan = Arc::new(fourier::Plan::new(selection.order, &ids, PlanKind::for_classes(ids.len())));
    let starter = Starter::new(plan.clone(), simd);
    let on_devices = FourierOnDevices { starter, ids: selection.ids.clone(), found_wrong: Mutex::default() };
    Built { plan, on_devices: Some(Arc::new(on_devices)) }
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

struct FourierOnDevices {
    starter: Starter<fourier::Plan>,
    ids: IndexSet,
    /// The places of some classes on which a device has erred. A fault may be confined to them.
    found_wrong: Mutex<BTreeSet<usize>>,
}

impl OnDevices<Addition> for FourierOnDevices {
    /// Sums cannot be taken apart again once they are saved, so everything is checked first. Reading them back takes
    /// time, so a piece of work is long.
    fn supervision(&self) -> Supervision {
        Supervision { seconds: 2.0, most_steps: 1 << 14, checks_all: true }
    }

    fn serve(&self, device: &Device, pulse: Arc<Pulse>, post: &Post<Addition>) -> Result<()> {
        self.starter.serve(device, &pulse, post, |plan, runner, batches, addition| {
            addition.orbit_sizes = plan.orbit_sizes(batches);
            plan.on_a_device(runner, batches, &mut addition.sums)
        })
    }

    /// A check of a few classes sees every batch, and one of a single batch sees every class.
    fn check(
        &self,
        processor: &mut dyn Worker<Addition>,
        claim: &Work<Addition>,
        depth: Depth,
    ) -> Result<Finding<Addition>> {
        let batches = &claim.steps;
        if depth == Depth::Full {
            let mut own = Work { steps: batches.clone(), ..Work::default() };
            processor.fill(&mut own)?;
            let difference = self.compare(claim, 0..self.ids.len() as usize, &own.output.sums);
            return Ok(Finding { difference, recomputed: Some(own) });
        }
        let places = self.draw_places(depth);
        let ids = (0..).zip(self.ids.iter()).filter(|(place, _)| places.contains(place)).map(|(_, id)| id);
        let few = self.starter.plan.for_a_few(&ids.collect::<Vec<u32>>());
        let expected = few.on_the_processor(batches, self.starter.simd)?;
        Ok(Finding { difference: self.compare(claim, places.iter().copied(), &expected), recomputed: None })
    }
}

impl FourierOnDevices {
    fn draw_places(&self, depth: Depth) -> BTreeSet<usize> {
        let classes = self.ids.len() as usize;
        let wanted = if depth == Depth::Thorough { CLASSES_IN_A_THOROUGH_CHECK } else { CLASSES_IN_A_CHECK };
        let mut places =
            BTreeSet::from_iter(rand::seq::index::sample(&mut rand::rng(), classes, wanted.min(classes)));
        if depth == Depth::Thorough {
            places.extend(&*self.found_wrong.lock().unwrap_or_else(PoisonError::into_inner));
        }
        places
    }

    /// Says how the claim differs from `expected`, which has the processor's sums for these places. It remembers
    /// where the device was wrong.
    fn compare(
        &self,
        claim: &Work<Addition>,
        places: impl Iterator<Item = usize> + Clone,
        expected: &Vec<i64>,
    ) -> Option<String> {
        let plan = &self.starter.plan;
        let found: Vec<i64> = places.clone().map(|place| claim.output.sums[place]).collect();
        let difference = plan.difference(&claim.steps, &found, expected)?;
        let places = Vec::from_iter(places);
        let wrong = plan.disagreeing(&claim.steps, &found, expected).into_iter().map(|at| places[at]);
        let mut found_wrong = self.found_wrong.lock().unwrap_or_else(PoisonError::into_inner);
        found_wrong.extend(wrong.take(CLASSES_IN_A_THOROUGH_CHECK));
        Some(difference)
    }
}
