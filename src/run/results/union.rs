//! Joining finished runs over disjoint selections of classes.

use crate::fourier::Fixed;
use crate::run::selected::IndexSet;
use crate::run::{Counts, Engine, Selection, Shard, State};
use crate::sets::Classes;
use crate::simd::Simd;
use anyhow::{Context, Result, ensure};
use std::path::Path;

pub struct Union {
    selection: Selection,
    /// By id.
    sums: Vec<Fixed>,
    /// The engine of the first run, and whether any other took part.
    engine: Engine,
    mixed: bool,
    seconds: f64,
    core_seconds: f64,
}

impl Union {
    /// Empty, and ready for runs like `first`.
    pub fn new(first: &State) -> Union {
        Union {
            selection: Selection { ids: IndexSet::default(), ..first.selection },
            sums: vec![Fixed(0); Classes::of(first.selection.order).count() as usize],
            engine: first.engine,
            mixed: false,
            seconds: 0.0,
            core_seconds: 0.0,
        }
    }

    pub fn add(&mut self, state: &State, path: &Path, simd: Simd) -> Result<()> {
        let name = format!("{} ({})", path.display(), state.describe());
        ensure!(
            state.shard == Shard::WHOLE,
            "{name} is a shard from another run; merge each run's shards by themselves, with --state"
        );
        ensure!(
            state.is_complete(),
            "{name} is unfinished: {} of {} steps are done",
            state.done.len(),
            state.steps()
        );
        // Each run has to pass by itself: among many classes, its faults would weigh less.
        Counts::of(state, simd).with_context(|| format!("cannot use {name}"))?;
        let rules = state.engine.class_rules()?;
        for (id, &sum) in state.selection.ids.iter().zip(&state.sums) {
            ensure!(self.selection.ids.insert(id), "{name} overlaps an earlier file: class {id} is repeated");
            self.sums[id as usize] = rules.fixed_point(sum);
        }
        self.mixed |= state.mixed || state.engine != self.engine;
        self.selection.jobs = self.selection.jobs.filter(|&jobs| state.selection.jobs == Some(jobs));
        self.seconds += state.seconds;
        self.core_seconds += state.core_seconds;
        Ok(())
    }

    pub fn into_state(self) -> Result<State> {
        let engine = if self.mixed { Engine::OF_MIXED_RUNS } else { self.engine };
        let sums: Vec<Fixed> = self.selection.ids.iter().map(|id| self.sums[id as usize]).collect();
        drop(self.sums);
        let state = engine.class_rules()?.finished(self.selection, &sums);
        Ok(State { mixed: self.mixed, seconds: self.seconds, core_seconds: self.core_seconds, ..state })
    }
}
