//! What a run was asked for and what it has done, as plain data. A step enters it whole or not at all.

mod contribution;
mod count;
mod engine;
mod subject;
mod total;
mod votes;

pub use contribution::{Contribution, Id, MOST_TEXT_BYTES, Origin, Share, Unit};
pub use count::CountState;
pub use engine::Engine;
pub use subject::Subject;
pub use total::TotalState;
pub use votes::{Standing, Votes};

use crate::run::selected::Shards;
use anyhow::{Result, ensure};

/// What the states of `count` and `total` have in common.
pub trait RunState: Clone + Send + Sync + 'static {
    /// Says what is counted, for messages.
    fn describe(&self) -> String;

    /// The steps of its shard.
    fn steps(&self) -> Steps;

    /// Whether every step of every shard is done.
    fn is_complete(&self) -> bool;

    /// Whether one can go on from the other.
    fn is_same_run(&self, other: &Self) -> bool;

    /// Whether it has all the work of another state of the same run.
    fn has_steps_of(&self, other: &Self) -> bool;

    /// Takes as much of the work in another state of the same run as can be kept.
    fn take_up(&mut self, other: Self);

    /// Fails with [`MachineErred`] if the results in memory are no longer those that were entered.
    fn check_sums(&self) -> Result<()>;
}

/// How many steps were asked for, and how many of those are done.
#[derive(Clone, Copy)]
pub struct Steps {
    pub asked: u32,
    pub done: u32,
}

impl Steps {
    pub fn left(self) -> u32 {
        self.asked - self.done
    }
}

fn describe_run(subject: String, shards: &Shards, engine: &str) -> String {
    let shard = if shards.is_whole() { String::new() } else { format!(", shard {shards}") };
    format!("{subject}{shard}, {engine} engine")
}

/// Returns a checksum that is linear, so that it can follow additions. Each place has an odd factor, so any flipped
/// bit changes it.
pub fn checksum(first: usize, values: &[i64]) -> u64 {
    let terms =
        (first as u64..).zip(values).map(|(place, &value)| (2 * place + 1).wrapping_mul(value as u64));
    terms.fold(0, u64::wrapping_add)
}

fn compare_checksums(found: u64, running: u64) -> Result<()> {
    ensure!(found == running, MachineErred::SumsChanged);
    Ok(())
}

/// A sign of faulty memory or a faulty core.
#[derive(Debug, thiserror::Error)]
pub enum MachineErred {
    #[error(
        "this machine erred: the sums in memory differ from the running checksum of what was added to them"
    )]
    SumsChanged,
    #[error("this machine erred: a table in memory has changed since it was built")]
    TablesChanged,
    #[error("this machine erred: a step that was done twice came out differently")]
    RepeatDiffers,
}
