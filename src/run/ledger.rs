//! The steps that a run still wants, in order, and the state that their results go into.

use crate::run::engines::Recipe;
use crate::run::state::{Engine, State};
use crate::run::workers::Work;
use anyhow::Result;
use std::collections::VecDeque;

pub struct Ledger {
    pub state: State,
    /// The steps that no worker has been given yet.
    queue: VecDeque<u32>,
    /// Those, and the ones under way.
    pub steps_left: u32,
}

impl Ledger {
    /// For what the state's shard has not done.
    pub fn new(state: State) -> Ledger {
        let is_hash = matches!(&state, State::Count(count) if count.engine == Engine::Hash);
        let steps = state.steps_left().collect();
        let steps = if is_hash { scattered(steps) } else { steps };
        Ledger::of_steps(state, steps)
    }

    pub fn of_steps(state: State, steps: Vec<u32>) -> Ledger {
        Ledger { state, steps_left: steps.len() as u32, queue: steps.into() }
    }

    pub(super) fn recipe(&self) -> Recipe {
        match &self.state {
            State::Count(count) => Recipe::Count(count.engine, count.selection.clone()),
            State::Total(total) => Recipe::Total(total.order),
        }
    }

    /// The memory of the state. A sum has an id or a step's number, and two copies during a save.
    pub(super) fn bytes(&self) -> u64 {
        match &self.state {
            State::Count(count) => 28 * count.sums.len() as u64,
            State::Total(total) => 28 * u64::from(total.total_steps()),
        }
    }

    pub(super) fn take_steps(&mut self, most: usize) -> Vec<u32> {
        self.queue.drain(..most.min(self.queue.len())).collect()
    }

    pub(super) fn enter(&mut self, work: &Work) -> Result<()> {
        match &mut self.state {
            State::Count(count) => {
                count.mark_done(&work.steps)?;
                let first = if count.engine == Engine::Hash { work.steps[0] as usize } else { 0 };
                count.add_sums(first, &work.values, work.orbit_sizes);
                count.core_seconds += work.seconds;
            }
            State::Total(total) => {
                total.add_share(work.steps[0], work.values[0].try_into()?);
                total.core_seconds += work.seconds;
            }
        }
        self.steps_left -= work.steps.len() as u32;
        Ok(())
    }

    /// A copy of the state, with this run's wall time added.
    pub fn state_after(&self, seconds: f64) -> State {
        let mut state = self.state.clone();
        match &mut state {
            State::Count(count) => count.seconds += seconds,
            State::Total(total) => total.seconds += seconds,
        }
        state
    }
}

/// Classes with low ids are the slowest. In golden-ratio order, any start of the list is a fair sample
/// of the whole, and the time to go is right from the first steps on.
fn scattered(steps: Vec<u32>) -> Vec<u32> {
    let len = steps.len();
    let golden = (len as f64 * 0.618) as usize;
    let stride = (golden..len).find(|&stride| gcd(stride, len) == 1).unwrap_or(1);
    (0..len).map(|turn| steps[(len / 2 + turn * stride) % len]).collect()
}

fn gcd(a: usize, b: usize) -> usize {
    if b == 0 { a } else { gcd(b, a % b) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn scattering_keeps_every_step() {
        for len in 0..200 {
            let mut steps = scattered(Vec::from_iter(0..len));
            steps.sort();
            assert!(steps.into_iter().eq(0..len));
        }
    }
}
