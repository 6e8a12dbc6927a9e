//! What a run needs to know of each engine. An engine's rules are one file, and nothing else tells the
//! engines apart.

mod choice;
mod fourier;
mod hash;
mod modular;

pub use fourier::sums_agree;
pub use hash::audit_counts;

use crate::fourier::Fixed;
use crate::run::saved::format::Version;
use crate::run::work::Crew;
use crate::run::{Audit, Counts, Machine, Selection, State};
use crate::simd::Simd;
use anyhow::{Result, bail};
use rand::Rng;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Engine {
    Hash,
    Fourier,
    Modular,
}

impl Engine {
    pub const ALL: [Engine; 3] = [Engine::Hash, Engine::Fourier, Engine::Modular];

    /// Sums that were merged from different engines are held as this one holds them.
    pub const OF_MIXED_RUNS: Engine = Engine::Fourier;

    pub fn rules(self) -> &'static dyn Rules {
        match self {
            Engine::Hash => &hash::Hash,
            Engine::Fourier => &fourier::Fourier,
            Engine::Modular => &modular::Modular,
        }
    }

    pub fn name(self) -> &'static str {
        self.rules().name()
    }

    pub fn class_rules(self) -> Result<&'static dyn ClassRules> {
        match self.rules().yields() {
            Yield::Classes(rules) => Ok(rules),
            Yield::Total => bail!("the {} engine counts no classes", self.name()),
        }
    }
}

/// A word for messages, in the singular and the plural.
#[derive(Clone, Copy)]
pub struct Noun {
    pub one: &'static str,
    pub many: &'static str,
}

pub const CLASS: Noun = Noun { one: "class", many: "classes" };
pub const BATCH: Noun = Noun { one: "batch", many: "batches" };

pub trait Rules: Sync {
    fn name(&self) -> &'static str;

    /// The subcommand that runs it.
    fn command(&self) -> &'static str {
        "count"
    }

    /// What a run counts, for people.
    fn subject(&self, selection: &Selection) -> String {
        selection.describe()
    }

    /// The format of its state files. The oldest that will do, so that older programs can read them.
    fn file_version(&self) -> Version {
        Version::One
    }

    /// The engine's number in a state file.
    fn file_code(&self) -> u32;

    /// What a step is.
    fn step(&self) -> Noun;

    /// The steps of a pass, in all shards together.
    fn steps_a_pass(&self, selection: &Selection) -> u32;

    /// Whether the run takes more than about a core-minute.
    fn is_long(&self, selection: &Selection) -> bool;

    /// How many sums a state has.
    fn sums(&self, selection: &Selection) -> usize;

    /// Whether the sum at this place holds anything yet, and so has to be stored.
    fn holds(&self, state: &State, place: usize) -> bool;

    /// Puts a shard's steps into the order in which they are to be done.
    fn queue(&self, steps: Vec<u32>) -> Vec<u32> {
        steps
    }

    /// Does the crew's steps.
    fn work(&self, crew: &Crew) -> Result<()>;

    /// Recomputes a random sample of what a state holds.
    fn audit(&self, state: &State, sample: usize, rng: &mut dyn Rng, machine: Machine) -> Result<Audit>;

    fn yields(&self) -> Yield;
}

/// What a complete run gives.
#[derive(Clone, Copy)]
pub enum Yield {
    /// A count for each class.
    Classes(&'static dyn ClassRules),
    /// A residue of the total for each pass.
    Total,
}

/// How an engine's sums stand for the counts of classes.
pub trait ClassRules: Sync {
    /// What a sum of 1 is worth.
    fn unit(&self) -> f64;

    /// The ids and counts that are known before the run is complete.
    fn known_counts(&self, state: &State) -> Vec<(u32, u64)>;

    /// The exact counts of a complete run, or an error.
    fn counts<'a>(&self, state: &'a State, simd: Simd) -> Result<Counts<'a>>;

    /// A finished sum in the form that runs of different engines are merged in.
    fn fixed_point(&self, sum: i64) -> Fixed;

    /// The complete run that has these sums.
    fn finished(&self, selection: Selection, sums: &[Fixed]) -> State;
}
