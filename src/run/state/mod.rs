//! What a run was asked for and what it has done, as plain data. A step enters it whole or not at all.

mod count;
mod engine;
mod total;

pub use count::CountState;
pub use engine::Engine;
pub use total::{Numbering, Step, TotalState};

use crate::run::selected::Shard;
use crate::sets::Order;
use anyhow::{Result, ensure};

#[derive(Clone)]
pub enum State {
    Count(CountState),
    Total(TotalState),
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

impl State {
    pub fn command(&self) -> &'static str {
        if let State::Count(_) = self { "count" } else { "total" }
    }

    pub fn order(&self) -> Order {
        match self {
            State::Count(count) => count.selection.order,
            State::Total(total) => total.order,
        }
    }

    pub fn shard_mut(&mut self) -> &mut Shard {
        match self {
            State::Count(count) => &mut count.shard,
            State::Total(total) => &mut total.shard,
        }
    }

    /// This shard's steps that are not done, in rising order.
    pub fn steps_left(&self) -> Box<dyn Iterator<Item = u32> + '_> {
        match self {
            State::Count(it) => {
                Box::new(it.shard.steps(it.total_steps()).filter(|&step| !it.done.contains(step)))
            }
            State::Total(it) => {
                Box::new(it.shard.steps(it.total_steps()).filter(|step| !it.shares.contains_key(step)))
            }
        }
    }

    pub fn describe(&self) -> String {
        match self {
            State::Count(count) => count.describe(),
            State::Total(total) => total.describe(),
        }
    }

    /// Of this shard.
    pub fn steps(&self) -> Steps {
        match self {
            State::Count(count) => count.steps(),
            State::Total(total) => total.steps(),
        }
    }

    pub fn is_same_run(&self, other: &State) -> bool {
        match (self, other) {
            (State::Count(a), State::Count(b)) => a.is_same_count(b) && a.shard == b.shard,
            (State::Total(a), State::Total(b)) => a.order == b.order && a.shard == b.shard,
            _ => false,
        }
    }

    pub fn has_steps_of(&self, other: &State) -> bool {
        match (self, other) {
            (State::Count(a), State::Count(b)) => b.done.iter().all(|step| a.done.contains(step)),
            (State::Total(a), State::Total(b)) => b.shares.keys().all(|step| a.shares.contains_key(step)),
            _ => false,
        }
    }

    pub fn check_sums(&self) -> Result<()> {
        match self {
            State::Count(count) => count.check_sums(),
            State::Total(total) => total.check_sums(),
        }
    }
}

fn describe_run(subject: String, shard: Shard, engine: &str) -> String {
    let shard = if shard == Shard::WHOLE { String::new() } else { format!(", shard {shard}") };
    format!("{subject}{shard}, {engine} engine")
}

/// Linear, so it can follow additions. Each place has an odd factor, so any flipped bit changes it.
pub fn checksum(first: usize, values: &[i64]) -> u64 {
    let terms =
        (first as u64..).zip(values).map(|(place, &value)| (2 * place + 1).wrapping_mul(value as u64));
    terms.fold(0, u64::wrapping_add)
}

fn compare_checksums(found: u64, running: u64) -> Result<()> {
    ensure!(
        found == running,
        "the sums in memory differ from the running checksum of what was added to them, which points to \
         faulty memory; they were not saved or used"
    );
    Ok(())
}
