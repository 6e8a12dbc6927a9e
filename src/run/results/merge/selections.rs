//! Joining finished runs over disjoint selections of classes.

use super::Merged;
use crate::fourier::{Fixed, group};
use crate::meter::Meter;
use crate::run::results::counts::Counts;
use crate::run::selected::{IndexSet, Selection, Shard};
use crate::run::state::{CountState, Engine, RunState};
use crate::sets::Classes;
use crate::simd::Simd;
use crate::text::Shown;
use anyhow::{Context, Result, ensure};
use std::path::Path;

pub struct Selections {
    selection: Selection,
    /// By id.
    sums: Vec<Fixed>,
    /// The engine of the first run, and whether any other took part.
    engine: Engine,
    mixed: bool,
    seconds: f64,
    core_seconds: f64,
    mended: Vec<u32>,
}

impl Selections {
    /// Empty, and ready for runs like `first`.
    pub fn new(first: &CountState) -> Selections {
        Selections {
            selection: Selection { ids: IndexSet::default(), ..first.selection },
            sums: vec![Fixed(0); Classes::of(first.selection.order).count() as usize],
            engine: first.engine,
            mixed: false,
            seconds: 0.0,
            core_seconds: 0.0,
            mended: Vec::new(),
        }
    }

    pub fn add(&mut self, mut state: CountState, path: &Path, simd: Simd, meter: &Meter) -> Result<()> {
        let name = format!("{} ({})", path.shown(), state.describe());
        ensure!(
            state.is_complete(),
            "{name} is unfinished: {} of {} steps are done",
            state.done.len(),
            state.total_steps()
        );
        // Each run has to pass by itself: among many classes, its faults would weigh less.
        let counts = Counts::of(&state, simd, meter).with_context(|| format!("cannot use {name}"))?;
        counts.mend(&mut state);
        self.mended.extend(counts.mended);
        for (id, &sum) in state.selection.ids.iter().zip(&state.sums) {
            ensure!(self.selection.ids.insert(id), "{name} overlaps an earlier file: class {id} is repeated");
            self.sums[id as usize] =
                if state.engine == Engine::Hash { Fixed::from_count(sum) } else { Fixed(sum) };
        }
        self.mixed |= state.mixed || state.engine != self.engine;
        self.selection.jobs = self.selection.jobs.filter(|&jobs| state.selection.jobs == Some(jobs));
        self.seconds += state.seconds;
        self.core_seconds += state.core_seconds;
        Ok(())
    }

    pub fn into_merged(self) -> Merged<CountState> {
        let Selections { selection, sums, engine, mixed, seconds, core_seconds, mended } = self;
        let engine = if mixed { Engine::Fourier } else { engine };
        let held = |sum: Fixed| if engine == Engine::Hash { sum.nearest() } else { sum.0 };
        let sums: Vec<i64> = selection.ids.iter().map(|id| held(sums[id as usize])).collect();
        let orbit_sizes = if engine == Engine::Hash { 0 } else { group(selection.order).size() };
        let mut state = CountState::new(selection, engine, Shard::WHOLE);
        state.add_sums(0, &sums, orbit_sizes);
        let state =
            CountState { done: IndexSet::below(state.total_steps()), mixed, seconds, core_seconds, ..state };
        Merged { state, shards: None, mended }
    }
}
