//! A run's ledger: the steps that it still wants, in order, and the state that their results go into.

mod count;
mod order;
#[cfg(test)]
mod tests;
mod total;

pub use count::CountLedger;
pub use total::{Goal, Settled, TotalLedger};

use crate::gpu::Device;
use crate::run::engines::{self, Recipe};
use crate::run::state::{Origin, State, Steps};
use crate::run::workers::{Work, WorkerId};
use crate::simd::Simd;
use anyhow::Result;

pub enum Ledger {
    Count(Box<CountLedger>),
    Total(Box<TotalLedger>),
}

impl Ledger {
    /// For what the state's shard has not done.
    pub fn new(state: State) -> Ledger {
        match state {
            State::Count(count) => CountLedger::new(count, None).into(),
            State::Total(total) => TotalLedger::new(total.clone(), total, Goal::Missing).into(),
        }
    }

    /// Those that the run is to do, and how many of them need no more work.
    pub fn steps(&self) -> Steps {
        match self {
            Ledger::Count(count) => count.steps,
            Ledger::Total(total) => total.steps,
        }
    }

    /// A copy of what belongs in the run's own file, after so many seconds of this run.
    pub fn own_state(&self, seconds: f64) -> State {
        match self {
            Ledger::Count(count) => State::Count(count.state_after(seconds)),
            Ledger::Total(total) => State::Total(total.own_after(seconds)),
        }
    }

    /// The same with all that is known from a pool, and with the passes and shards that are asked for now.
    pub fn known_state(&self, seconds: f64) -> State {
        match self {
            Ledger::Count(_) => self.own_state(seconds),
            Ledger::Total(total) => State::Total(total.known_after(seconds)),
        }
    }

    pub(super) fn recipe(&self, devices: &[Device], simd: Simd) -> Recipe {
        match self {
            Ledger::Count(count) => engines::for_count(count.state.engine, count.state.selection.clone()),
            Ledger::Total(total) => engines::for_total(total.known.subject, devices.to_vec(), simd),
        }
    }

    /// The memory of the state. A sum or a share has a number, and three more copies during a save.
    pub(super) fn bytes(&self) -> u64 {
        36 * match self {
            Ledger::Count(count) => count.state.sums.len() as u64,
            Ledger::Total(total) => total.known.total_steps().into(),
        }
    }

    /// Steps for a worker. They are not given out again.
    pub(super) fn take_steps(&mut self, most: usize) -> Vec<u32> {
        match self {
            Ledger::Count(count) => count.take_steps(most),
            Ledger::Total(total) => (0..most).map_while(|_| total.take_step()).collect(),
        }
    }

    pub(super) fn enter(&mut self, worker: WorkerId, origin: &Origin, work: &Work) -> Result<()> {
        match self {
            Ledger::Count(count) => count.enter(work),
            Ledger::Total(total) => total.enter(worker, origin, work),
        }
    }

    /// For steps that a worker was given and will not do.
    pub(super) fn hand_back(&mut self, steps: &[u32]) {
        match self {
            Ledger::Count(count) => count.hand_back(steps),
            Ledger::Total(total) => total.hand_back(steps),
        }
    }

    /// Forgets all that came after this copy of its own state, and the steps under way.
    pub(super) fn go_back_to(&mut self, earlier: &State) {
        match (self, earlier) {
            (Ledger::Count(count), State::Count(earlier)) => count.go_back_to(earlier),
            (Ledger::Total(total), State::Total(earlier)) => total.go_back_to(earlier),
            _ => unreachable!("it is a copy of this ledger's state"),
        }
    }
}

impl From<CountLedger> for Ledger {
    fn from(count: CountLedger) -> Ledger {
        Ledger::Count(Box::new(count))
    }
}

impl From<TotalLedger> for Ledger {
    fn from(total: TotalLedger) -> Ledger {
        Ledger::Total(Box::new(total))
    }
}
