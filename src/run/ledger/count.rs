//! The ledger of `count`.

use super::order::scattered;
use crate::run::selected::IndexSet;
use crate::run::state::{CountState, Engine, Steps};
use crate::run::workers::Work;
use anyhow::Result;
use std::collections::VecDeque;

pub struct CountLedger {
    pub(super) state: CountState,
    pub(super) steps: Steps,
    /// The steps to do, if those are not the shard's.
    only: Option<IndexSet>,
    /// The steps that no worker has been given yet.
    queue: VecDeque<u32>,
}

impl CountLedger {
    pub fn new(state: CountState, only: Option<IndexSet>) -> CountLedger {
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
        }
    }

    pub(super) fn take_steps(&mut self, most: usize) -> Vec<u32> {
        self.queue.drain(..most.min(self.queue.len())).collect()
    }

    pub(super) fn hand_back(&mut self, steps: &[u32]) {
        self.queue.extend(steps);
    }

    pub(super) fn enter(&mut self, work: &Work) -> Result<()> {
        self.state.mark_done(&work.steps)?;
        match self.state.engine {
            Engine::Fourier => self.state.add_sums(0, &work.values, work.orbit_sizes),
            Engine::Hash => {
                for (&step, &count) in work.steps.iter().zip(&work.values) {
                    self.state.add_sums(step as usize, &[count], 0);
                }
            }
        }
        self.state.core_seconds += work.seconds;
        self.steps.done += work.steps.len() as u32;
        Ok(())
    }

    pub(super) fn state_after(&self, seconds: f64) -> CountState {
        CountState { seconds: self.state.seconds + seconds, ..self.state.clone() }
    }

    pub(super) fn go_back_to(&mut self, earlier: &CountState) {
        let state = CountState { seconds: self.state.seconds, ..earlier.clone() };
        *self = CountLedger::new(state, self.only.take());
    }
}
