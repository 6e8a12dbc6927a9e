//! A run's ledger: the steps that it still wants, in order, and the state that their results go into.

mod count;
mod order;
#[cfg(test)]
mod tests;
mod total;

pub use count::CountLedger;
pub use total::{Goal, TotalLedger};

use crate::residues::Step;
use crate::run::engines::Recipe;
use crate::run::format::Stored;
use crate::run::results::passes::Pass;
use crate::run::state::{Id, Origin, Share, Steps};
use crate::run::workers::{Output, Work};
use crate::simd::Simd;
use anyhow::Result;
use std::path::PathBuf;

/// Says which steps a run wants, and takes their results. `count` and `total` each have one, which only the driver
/// changes.
pub trait Ledger: 'static {
    type State: Stored;
    type Output: Output;

    /// The steps that the run is to do, and how many of them need no more work.
    fn steps(&self) -> Steps;

    /// A copy of what belongs in the run's own file, after so many seconds of this run.
    fn own_state(&self, seconds: f64) -> Self::State;

    /// The state to report: all that the run knows, as far as it is asked for now.
    fn known_state(&self, seconds: f64) -> Self::State {
        self.own_state(seconds)
    }

    /// How to build the engine that does its steps.
    fn recipe(&self, simd: Simd) -> Recipe<Self::Output>;

    /// The memory of the state, with the copies that a save makes.
    fn bytes(&self) -> u64;

    /// Gives out steps for a worker. They are not given out again unless they are handed back.
    fn take_steps(&mut self, most: usize) -> Vec<u32>;

    fn hand_back(&mut self, steps: &[u32]);

    fn enter(&mut self, by: &Contributor, work: &Work<Self::Output>) -> Result<Vec<News>>;

    /// Makes sure that nothing rests on the word of a device that has erred, also after a restart.
    fn distrust(
        &mut self,
        device: &Contributor,
        proof: Option<Refuted<'_, Self::Output>>,
    ) -> Result<Doubts<Self::Output>>;

    /// Forgets all that came after this copy of its own state, and the steps under way.
    fn go_back_to(&mut self, earlier: &Self::State);
}

/// A sum or a share has a number in memory, and three more copies during a save.
const BYTES_A_NUMBER: u64 = 36;

/// Who has done some work. All of the processor's workers are one contributor.
#[derive(Clone)]
pub struct Contributor {
    /// The device's number, or `None` for the processor.
    pub device: Option<u32>,
    pub origin: Origin,
}

/// A device's work that a check has found wrong. Its steps are still given out.
pub struct Refuted<'a, O> {
    pub claim: Work<O>,
    /// What the processor has found, twice over, for some of the steps.
    pub recomputed: Option<Work<O>>,
    pub processor: &'a Contributor,
}

/// What has become of the earlier work of a device that has erred.
pub struct Doubts<O> {
    /// So many of its steps no longer count as done.
    pub steps: u32,
    /// They may be entered again if this passes a thorough check. Without it, they are simply wanted again.
    pub to_check: Option<Work<O>>,
}

/// What a ledger has to tell.
pub enum News {
    PassComplete(Pass),
    /// The contributions differed on a step, and this run has decided it.
    Settled {
        step: Step,
        right: Share,
        wrong: Vec<Outvoted>,
    },
}

/// A contribution's wrong share of a step.
pub struct Outvoted {
    pub id: Id,
    pub origin: Option<Origin>,
    /// The file in the pool that it was first read from.
    pub file: Option<PathBuf>,
    pub value: u32,
}
