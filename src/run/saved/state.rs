//! What a run has done so far. A step enters it whole or not at all.

use crate::run::selected::IndexSet;
use crate::run::{Engine, Selection, Shard};
use crate::sets::Order;
use anyhow::{Result, bail, ensure};
use rayon::prelude::*;

#[derive(Clone, Debug)]
pub struct State {
    pub selection: Selection,
    pub engine: Engine,
    /// Merged from runs of both engines, and held as the Fourier engine holds its sums.
    pub mixed: bool,
    pub shard: Shard,
    pub passes: Passes,
    /// It may hold steps of later passes than were asked for.
    pub done: IndexSet,
    /// What they stand for is up to the engine's rules.
    pub sums: Vec<i64>,
    /// The total size of the orbits that were added.
    pub orbit_sizes: u64,
    /// The checksum of everything that was added to `sums`, kept apart from them.
    pub checksum: u64,
    /// Wall time, over all sittings.
    pub seconds: f64,
    /// Processor time of the steps done.
    pub core_seconds: f64,
}

/// How many passes a run has. `count` has one, and `total` one for each prime.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Passes {
    /// To be done and reported now.
    pub asked: u32,
    /// The most that the run was ever asked for. This is what its file records.
    pub most_asked: u32,
}

impl Passes {
    pub fn new(asked: u32) -> Passes {
        Passes { asked, most_asked: asked }
    }
}

/// Linear, so it can follow additions. Each place has an odd factor, so any flipped bit changes it.
pub fn checksum(first: usize, values: &[i64]) -> u64 {
    let terms =
        (first as u64..).zip(values).map(|(place, &value)| (2 * place + 1).wrapping_mul(value as u64));
    terms.fold(0, u64::wrapping_add)
}

impl State {
    pub fn new(selection: Selection, engine: Engine, shard: Shard) -> State {
        State {
            sums: vec![0; engine.rules().sums(&selection)],
            selection,
            engine,
            mixed: false,
            shard,
            passes: Passes::new(1),
            done: IndexSet::default(),
            orbit_sizes: 0,
            checksum: 0,
            seconds: 0.0,
            core_seconds: 0.0,
        }
    }

    pub fn of_total(order: Order, passes: u32, shard: Shard) -> State {
        State { passes: Passes::new(passes), ..State::new(Selection::all(order), Engine::Modular, shard) }
    }

    /// This saved state, to go on as `fresh` was asked to.
    pub fn resumed_as(self, fresh: State) -> State {
        let most_asked = self.passes.most_asked.max(fresh.passes.asked);
        State { selection: fresh.selection, passes: Passes { most_asked, ..fresh.passes }, ..self }
    }

    /// A complete run with these sums.
    pub fn finished(selection: Selection, engine: Engine, sums: Vec<i64>) -> State {
        let empty = State::new(selection, engine, Shard::WHOLE);
        State { done: IndexSet::below(empty.total_steps()), checksum: checksum(0, &sums), sums, ..empty }
    }

    pub fn engine_name(&self) -> &'static str {
        if self.mixed { "mixed" } else { self.engine.name() }
    }

    pub fn describe(&self) -> String {
        let shard =
            if self.shard == Shard::WHOLE { String::new() } else { format!(", shard {}", self.shard) };
        format!("{}{shard}, {} engine", self.engine.rules().subject(&self.selection), self.engine_name())
    }

    pub fn is_same_run(&self, other: &State) -> bool {
        self.selection.same_classes(&other.selection)
            && self.engine == other.engine
            && self.shard == other.shard
    }

    pub fn has_steps_of(&self, other: &State) -> bool {
        other.done.iter().all(|step| self.done.contains(step))
    }

    /// The steps of all shards.
    pub fn total_steps(&self) -> u32 {
        self.passes.asked * self.engine.rules().steps_a_pass(&self.selection)
    }

    /// This shard's steps.
    pub fn steps(&self) -> u32 {
        self.shard.steps(self.total_steps()).len() as u32
    }

    pub fn steps_done(&self) -> u32 {
        self.done.len_below(self.total_steps())
    }

    /// This shard's steps that are not done, in rising order.
    pub fn steps_left(&self) -> impl Iterator<Item = u32> {
        self.shard.steps(self.total_steps()).filter(|&step| !self.done.contains(step))
    }

    /// Whether this shard's steps are done.
    pub fn is_finished(&self) -> bool {
        self.steps_done() == self.steps()
    }

    /// Whether every step of every shard is in.
    pub fn is_complete(&self) -> bool {
        self.steps_done() == self.total_steps()
    }

    /// The processor time that this many steps take, going by those done.
    pub fn projected_core_seconds(&self, steps: u32) -> Option<f64> {
        (self.done.len() > 0).then(|| self.core_seconds / f64::from(self.done.len()) * f64::from(steps))
    }

    /// Marks all of these steps, or none.
    pub fn mark_done(&mut self, steps: &[u32]) -> Result<()> {
        if let Some(step) = steps.iter().find(|&&step| self.done.contains(step)) {
            bail!("step {step} was done twice");
        }
        for &step in steps {
            self.done.insert(step);
        }
        Ok(())
    }

    /// For an engine that keeps a sum for each step.
    pub fn add_step(&mut self, step: u32, value: u64) -> Result<()> {
        let value = i64::try_from(value)?;
        self.mark_done(&[step])?;
        self.checksum = self.checksum.wrapping_add(checksum(step as usize, &[value]));
        self.sums[step as usize] = self.sums[step as usize].wrapping_add(value);
        Ok(())
    }

    /// Moves `shares` into the sums and leaves them 0.
    pub fn add_shares(&mut self, shares: &mut [i64], orbit_sizes: u64) {
        const CHUNK: usize = 1 << 14;
        let chunks = self.sums.par_chunks_mut(CHUNK).zip(shares.par_chunks_mut(CHUNK)).enumerate();
        let added = chunks.map(|(chunk, (sums, shares))| {
            let added = checksum(chunk * CHUNK, shares);
            for (sum, share) in sums.iter_mut().zip(shares) {
                *sum = sum.wrapping_add(std::mem::take(share));
            }
            added
        });
        self.checksum = self.checksum.wrapping_add(added.reduce(|| 0, u64::wrapping_add));
        self.orbit_sizes = self.orbit_sizes.wrapping_add(orbit_sizes);
    }

    pub fn check_sums(&self) -> Result<()> {
        ensure!(
            checksum(0, &self.sums) == self.checksum,
            "the sums in memory differ from the running checksum of what was added to them, which points to \
             faulty memory; they were not saved or used"
        );
        Ok(())
    }
}
