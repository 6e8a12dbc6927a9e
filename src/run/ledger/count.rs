//! The ledger of `count`.

use super::order::scattered;
use super::{BYTES_A_NUMBER, Contributor, Doubts, Ledger, News, Refuted};
use crate::run::engines::{self, Recipe};
use crate::run::selected::IndexSet;
use crate::run::state::{CountState, Engine, Steps};
use crate::run::workers::{Addition, Work};
use crate::simd::Simd;
use anyhow::Result;
use hashbrown::HashMap;
use rayon::prelude::*;
use std::collections::VecDeque;

pub struct CountLedger {
    state: CountState,
    steps: Steps,
    /// The steps to do, if those are not the shard's.
    only: Option<IndexSet>,
    /// The steps that no worker has been given yet.
    queue: VecDeque<u32>,
    /// All that each device has added in this run, so that it can be taken out again.
    by_device: HashMap<u32, Work<Addition>>,
}

impl CountLedger {
    /// A ledger for what the state's shard has not done.
    pub fn new(state: CountState) -> CountLedger {
        CountLedger::with_steps(state, None)
    }

    /// A ledger for just these steps, or else for the shard's.
    pub fn with_steps(state: CountState, only: Option<IndexSet>) -> CountLedger {
        let mut steps: Vec<u32> = match &only {
            Some(only) => only.iter().collect(),
            None => state.shard.steps(state.total_steps()).collect(),
        };
        let asked = steps.len() as u32;
        if state.engine == Engine::Hash {
            steps = scattered(steps);
        }
        steps.retain(|&step| !state.done.contains(step));
        CountLedger {
            state,
            steps: Steps { asked, done: asked - steps.len() as u32 },
            only,
            queue: steps.into(),
            by_device: HashMap::new(),
        }
    }

    fn take_out(&mut self, Work { steps, output, seconds }: &Work<Addition>) {
        let taken: IndexSet = steps.iter().copied().collect();
        self.state.done = self.state.done.iter().filter(|&step| !taken.contains(step)).collect();
        let negated: Vec<i64> = output.sums.iter().map(|sum| sum.wrapping_neg()).collect();
        self.state.add_sums(output.first, &negated, output.orbit_sizes.wrapping_neg());
        self.state.core_seconds = (self.state.core_seconds - seconds).max(0.0);
        self.steps.done -= steps.len() as u32;
    }
}

/// Adds more work of a device, which always covers all classes, to its earlier work.
fn accumulate(all: &mut Work<Addition>, more: &Work<Addition>) {
    all.steps.extend(&more.steps);
    all.output.sums.resize(more.output.sums.len(), 0);
    let sums = all.output.sums.par_iter_mut().zip(&more.output.sums).with_min_len(1 << 14);
    sums.for_each(|(sum, &added)| *sum = sum.wrapping_add(added));
    all.output.orbit_sizes += more.output.orbit_sizes;
    all.seconds += more.seconds;
}

impl Ledger for CountLedger {
    type State = CountState;
    type Output = Addition;

    fn steps(&self) -> Steps {
        self.steps
    }

    fn own_state(&self, seconds: f64) -> CountState {
        CountState { seconds: self.state.seconds + seconds, ..self.state.clone() }
    }

    fn recipe(&self, simd: Simd) -> Recipe<Addition> {
        engines::for_count(self.state.engine, self.state.selection.clone(), simd)
    }

    fn bytes(&self) -> u64 {
        BYTES_A_NUMBER * self.state.sums.len() as u64
    }

    fn take_steps(&mut self, most: usize) -> Vec<u32> {
        self.queue.drain(..most.min(self.queue.len())).collect()
    }

    fn hand_back(&mut self, steps: &[u32]) {
        self.queue.extend(steps);
    }

    fn enter(&mut self, by: &Contributor, work: &Work<Addition>) -> Result<Vec<News>> {
        let Addition { first, sums, orbit_sizes } = &work.output;
        self.state.mark_done(&work.steps)?;
        self.state.add_sums(*first, sums, *orbit_sizes);
        self.state.core_seconds += work.seconds;
        self.steps.done += work.steps.len() as u32;
        if let Some(device) = by.device {
            accumulate(self.by_device.entry(device).or_default(), work);
        }
        Ok(Vec::new())
    }

    /// The device's sums leave the state at once, so that no save holds them before they have been checked again.
    fn distrust(
        &mut self,
        device: &Contributor,
        proof: Option<Refuted<'_, Addition>>,
    ) -> Result<Doubts<Addition>> {
        if let Some(Refuted { claim, .. }) = proof {
            self.hand_back(&claim.steps);
        }
        let earlier = device.device.and_then(|device| self.by_device.remove(&device));
        if let Some(work) = &earlier {
            self.take_out(work);
        }
        Ok(Doubts { steps: earlier.as_ref().map_or(0, |work| work.steps.len() as u32), to_check: earlier })
    }

    fn go_back_to(&mut self, earlier: &CountState) {
        let state = CountState { seconds: self.state.seconds, ..earlier.clone() };
        *self = CountLedger::with_steps(state, self.only.take());
    }
}
