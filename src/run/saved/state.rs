//! What a run has done so far. A step enters it whole or not at all.

use crate::fourier::Fixed;
use crate::run::selected::IndexSet;
use crate::run::{Engine, Selection, Shard};
use anyhow::{Result, ensure};
use rayon::prelude::*;

#[derive(Clone, Debug)]
pub struct State {
    pub selection: Selection,
    pub engine: Engine,
    /// Merged from runs of both engines, and held as the Fourier engine holds its sums.
    pub mixed: bool,
    pub shard: Shard,
    pub done: IndexSet,
    /// For each selected class: its count (hash engine) or its fixed-point sum (Fourier engine).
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

/// Linear, so it can follow additions. Each place has an odd factor, so any flipped bit changes it.
pub fn checksum(first: usize, values: &[i64]) -> u64 {
    let terms =
        (first as u64..).zip(values).map(|(place, &value)| (2 * place + 1).wrapping_mul(value as u64));
    terms.fold(0, u64::wrapping_add)
}

impl State {
    pub fn new(selection: Selection, engine: Engine, shard: Shard) -> State {
        State {
            sums: vec![0; selection.len() as usize],
            selection,
            engine,
            mixed: false,
            shard,
            done: IndexSet::default(),
            orbit_sizes: 0,
            checksum: 0,
            seconds: 0.0,
            core_seconds: 0.0,
        }
    }

    pub fn engine_name(&self) -> &'static str {
        if self.mixed { "mixed" } else { self.engine.name() }
    }

    pub fn describe(&self) -> String {
        let shard =
            if self.shard == Shard::WHOLE { String::new() } else { format!(", shard {}", self.shard) };
        format!("{}{shard}, {} engine", self.selection.describe(), self.engine_name())
    }

    pub fn is_same_run(&self, other: &State) -> bool {
        self.selection.same_classes(&other.selection)
            && (self.engine, self.shard) == (other.engine, other.shard)
    }

    /// The steps of all shards.
    pub fn total_steps(&self) -> u32 {
        self.engine.steps(&self.selection)
    }

    /// This shard's steps.
    pub fn steps(&self) -> u32 {
        self.shard.steps(self.total_steps()).len() as u32
    }

    /// Whether this shard's steps are done.
    pub fn is_finished(&self) -> bool {
        self.done.len() == self.steps()
    }

    /// Whether every step of every shard is in.
    pub fn is_complete(&self) -> bool {
        self.done.len() == self.total_steps()
    }

    /// The processor time that this many steps take, going by those done.
    pub fn projected_core_seconds(&self, steps: u32) -> Option<f64> {
        (self.done.len() > 0).then(|| self.core_seconds / f64::from(self.done.len()) * f64::from(steps))
    }

    pub fn partial_sum(&self) -> f64 {
        let total = self.sums.iter().map(|&sum| i128::from(sum)).sum::<i128>() as f64;
        if self.engine == Engine::Fourier { total * Fixed::STEP } else { total }
    }

    /// The ids and counts that are known before the run is complete. Only the hash engine has any.
    pub fn counted_classes(&self) -> impl Iterator<Item = (u32, i64)> {
        let classes = (0..).zip(self.selection.ids.iter().zip(self.sums.iter().copied()));
        classes
            .filter(|&(step, _)| self.engine == Engine::Hash && self.done.contains(step))
            .map(|(_, class)| class)
    }

    pub fn mark_done(&mut self, steps: impl IntoIterator<Item = u32>) -> Result<()> {
        for step in steps {
            ensure!(self.done.insert(step), "step {step} was added twice, so the sums are damaged");
        }
        Ok(())
    }

    pub fn add_class(&mut self, step: u32, count: u64) -> Result<()> {
        let count = i64::try_from(count)?;
        self.mark_done([step])?;
        self.checksum = self.checksum.wrapping_add(checksum(step as usize, &[count]));
        self.sums[step as usize] = self.sums[step as usize].wrapping_add(count);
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
