//! Adding up state files, one at a time: the shards of one run, or whole runs over disjoint selections.

use crate::fourier::{Fixed, group_size};
use crate::run::saved::checksum;
use crate::run::selected::IndexSet;
use crate::run::{Counts, Engine, Ranges, Selection, Shard, State, read_state};
use crate::sets::Classes;
use crate::simd::Simd;
use anyhow::{Context, Result, bail, ensure};
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

pub struct Merged {
    pub state: State,
    /// The shards that have no file, and those whose file has steps left.
    pub missing: Ranges,
    pub unfinished: Ranges,
    pub shards: u32,
}

pub fn merge(paths: &[PathBuf], simd: Simd) -> Result<Merged> {
    let (first_path, others) = paths.split_first().context("there is no file to merge")?;
    let first = read_state(first_path)?;
    if first.shard != Shard::WHOLE || others.is_empty() {
        return merge_shards(first, first_path, others);
    }
    let mut union = Union::new(&first);
    union.add(first, first_path, simd)?;
    for path in others {
        union.add(read_state(path)?, path, simd)?;
    }
    Ok(Merged {
        state: union.into_state(),
        missing: Ranges::default(),
        unfinished: Ranges::default(),
        shards: 1,
    })
}

fn merge_shards(mut whole: State, first_path: &Path, others: &[PathBuf]) -> Result<Merged> {
    let (shards, first) = (whole.shard.total, whole.describe());
    let mut seen = BTreeMap::from([(whole.shard.index, (first_path, whole.is_finished()))]);
    whole.shard = Shard::WHOLE;
    for path in others {
        let (mut state, name) = (read_state(path)?, path.display());
        ensure!(
            state.selection.same_classes(&whole.selection)
                && (state.engine, state.shard.total) == (whole.engine, shards),
            "{name} ({}) is from another run than {} ({first}); \
             merge each run's shards by themselves, with --state",
            state.describe(),
            first_path.display()
        );
        if let Some((earlier, _)) = seen.insert(state.shard.index, (path, state.is_finished())) {
            bail!("shard {} is repeated: {} and {name}", state.shard, earlier.display());
        }
        whole.mark_done(state.done.iter())?;
        whole.add_shares(&mut state.sums, state.orbit_sizes);
        whole.seconds += state.seconds;
        whole.core_seconds += state.core_seconds;
        whole.selection.jobs = whole.selection.jobs.max(state.selection.jobs);
    }
    let missing = Ranges::of(seen.keys().copied()).complement(shards);
    let unfinished = Ranges::of(seen.iter().filter(|(_, (_, finished))| !finished).map(|(&index, _)| index));
    Ok(Merged { state: whole, missing, unfinished, shards })
}

/// Finished runs, with their sums in fixed point and by id.
struct Union {
    selection: Selection,
    sums: Vec<i64>,
    engines: Vec<Engine>,
    seconds: f64,
    core_seconds: f64,
}

impl Union {
    fn new(first: &State) -> Union {
        let selection = Selection { ids: IndexSet::default(), ..first.selection };
        let sums = vec![0; Classes::of(selection.order).count() as usize];
        Union { selection, sums, engines: Vec::new(), seconds: 0.0, core_seconds: 0.0 }
    }

    fn add(&mut self, state: State, path: &Path, simd: Simd) -> Result<()> {
        let name = format!("{} ({})", path.display(), state.describe());
        ensure!(
            state.selection.order == self.selection.order,
            "{name} is from another run: its order differs"
        );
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
        Counts::of(&state, simd).with_context(|| format!("cannot use {name}"))?;
        for (id, &sum) in state.selection.ids.iter().zip(&state.sums) {
            ensure!(self.selection.ids.insert(id), "{name} overlaps an earlier file: class {id} is repeated");
            self.sums[id as usize] =
                if state.engine == Engine::Hash { Fixed::from_count(sum).0 } else { sum };
        }
        self.engines.push(state.engine);
        self.engines.extend(state.mixed.then_some(Engine::Hash));
        self.selection.jobs = self.selection.jobs.filter(|&jobs| state.selection.jobs == Some(jobs));
        self.seconds += state.seconds;
        self.core_seconds += state.core_seconds;
        Ok(())
    }

    fn into_state(self) -> State {
        let fourier = self.engines.contains(&Engine::Fourier);
        let engine = if fourier { Engine::Fourier } else { Engine::Hash };
        let sums = self.selection.ids.iter().map(|id| self.sums[id as usize]);
        let sums: Vec<i64> = sums.map(|sum| if fourier { sum } else { Fixed(sum).nearest() }).collect();
        State {
            mixed: fourier && self.engines.contains(&Engine::Hash),
            done: (0..engine.steps(&self.selection)).collect(),
            orbit_sizes: if fourier { group_size(self.selection.order) } else { 0 },
            checksum: checksum(0, &sums),
            sums,
            seconds: self.seconds,
            core_seconds: self.core_seconds,
            ..State::new(self.selection, engine, Shard::WHOLE)
        }
    }
}
