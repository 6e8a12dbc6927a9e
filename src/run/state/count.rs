//! The state of `count`: a sum for each selected class.

use super::{Engine, RunState, Steps, checksum, compare_checksums, describe_run};
use crate::fourier;
use crate::run::selected::{IndexSet, Selection, Shard};
use anyhow::{Result, bail};
use rayon::prelude::*;

#[derive(Clone)]
pub struct CountState {
    pub selection: Selection,
    pub engine: Engine,
    /// Merged from runs of both engines, and held as the Fourier engine holds its sums.
    pub mixed: bool,
    pub shard: Shard,
    pub done: IndexSet,
    /// In id order: counts for the hash engine, and fixed-point sums for the Fourier engine.
    pub sums: Vec<i64>,
    /// The total size of the orbits that were added.
    pub orbit_sizes: u64,
    /// The checksum of everything that was added to `sums`, kept apart from them.
    pub checksum: u64,
    /// Wall time, over all resumes.
    pub seconds: f64,
    /// The time that the steps took, on cores and on devices.
    pub core_seconds: f64,
}

impl CountState {
    pub fn new(selection: Selection, engine: Engine, shard: Shard) -> CountState {
        CountState {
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

    /// Whether the two differ at most in their shard.
    pub fn is_same_count(&self, other: &CountState) -> bool {
        self.selection.same_classes(&other.selection) && self.engine == other.engine
    }

    /// The steps of all shards: a class each for the hash engine, and a batch each for the Fourier engine.
    pub fn total_steps(&self) -> u32 {
        match self.engine {
            Engine::Hash => self.selection.len(),
            Engine::Fourier => fourier::batches(self.selection.order),
        }
    }

    /// The ids and counts that are known before the run is complete.
    pub fn known_counts(&self) -> impl Iterator<Item = (u32, u64)> {
        let classes = (0..).zip(self.selection.ids.iter().zip(&self.sums));
        let counted = classes.filter(|&(step, _)| self.engine == Engine::Hash && self.done.contains(step));
        counted.map(|(_, (id, &count))| (id, count as u64))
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

    /// Adds `values` to the sums from the place `first` on.
    pub fn add_sums(&mut self, first: usize, values: &[i64], orbit_sizes: u64) {
        const CHUNK: usize = 1 << 14;
        let chunks = self.sums[first..].par_chunks_mut(CHUNK).zip(values.par_chunks(CHUNK)).enumerate();
        let added = chunks.map(|(chunk, (sums, values))| {
            for (sum, &value) in sums.iter_mut().zip(values) {
                *sum = sum.wrapping_add(value);
            }
            checksum(first + chunk * CHUNK, values)
        });
        self.checksum = self.checksum.wrapping_add(added.reduce(|| 0, u64::wrapping_add));
        self.orbit_sizes = self.orbit_sizes.wrapping_add(orbit_sizes);
    }

    /// Replaces the sum at this place in the selection.
    pub fn set_sum(&mut self, place: usize, sum: i64) {
        self.add_sums(place, &[sum.wrapping_sub(self.sums[place])], 0);
    }
}

impl RunState for CountState {
    fn describe(&self) -> String {
        describe_run(self.selection.describe(), &self.shard.into(), self.engine_name())
    }

    fn steps(&self) -> Steps {
        Steps { asked: self.shard.steps(self.total_steps()).len() as u32, done: self.done.len() }
    }

    fn is_complete(&self) -> bool {
        self.done.len() == self.total_steps()
    }

    fn is_same_run(&self, other: &CountState) -> bool {
        self.is_same_count(other) && self.shard == other.shard
    }

    fn has_steps_of(&self, other: &CountState) -> bool {
        other.done.iter().all(|step| self.done.contains(step))
    }

    /// Sums cannot be taken apart, so the state that has got further is kept.
    fn take_up(&mut self, other: CountState) {
        if other.done.len() > self.done.len() {
            *self = other;
        }
    }

    fn check_sums(&self) -> Result<()> {
        compare_checksums(checksum(0, &self.sums), self.checksum)
    }
}
