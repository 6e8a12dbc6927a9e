//! Adding up state files, one at a time: the shards of one run, or whole runs over disjoint selections.

use super::union::Union;
use crate::run::{Passes, Ranges, Shard, State, Yield, read_state};
use crate::sets::Order;
use crate::simd::Simd;
use anyhow::{Context, Result, bail, ensure};
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

pub struct Merged {
    pub state: State,
    /// Into how many shards the run was split.
    pub shards: u32,
    /// The shards that have no file.
    pub missing: Ranges,
    /// The shards whose file has steps left.
    pub unfinished: Ranges,
}

pub fn merge(paths: &[PathBuf], simd: Simd) -> Result<Merged> {
    let (first_path, others) = paths.split_first().context("there is no file to merge")?;
    let first = read_state(first_path)?;
    let has_classes = matches!(first.engine.rules().yields(), Yield::Classes(_));
    if first.shard != Shard::WHOLE || !has_classes || others.is_empty() {
        return merge_shards(first, first_path, others);
    }
    let origin = Origin::of(&first, first_path);
    let mut union = Union::new(&first);
    union.add(&first, first_path, simd)?;
    drop(first);
    for path in others {
        union.add(&origin.read_kin(path)?, path, simd)?;
    }
    Ok(Merged {
        state: union.into_state()?,
        shards: 1,
        missing: Ranges::default(),
        unfinished: Ranges::default(),
    })
}

/// Where the first file comes from, which every other has to share.
struct Origin<'a> {
    path: &'a Path,
    command: &'static str,
    order: Order,
}

impl<'a> Origin<'a> {
    fn of(state: &State, path: &'a Path) -> Origin<'a> {
        Origin { path, command: state.engine.rules().command(), order: state.selection.order }
    }

    fn read_kin(&self, path: &Path) -> Result<State> {
        let state = read_state(path)?;
        let Origin { command, order, .. } = Origin::of(&state, path);
        let other = format!("{} is from another run than {}", path.display(), self.path.display());
        ensure!(command == self.command, "{other}: it is a state of `{command}`, not of `{}`", self.command);
        ensure!(order == self.order, "{other}: its order is {order}, not {}", self.order);
        Ok(state)
    }
}

fn merge_shards(mut whole: State, first_path: &Path, others: &[PathBuf]) -> Result<Merged> {
    let shards = whole.shard.total;
    let first = format!("{} ({})", first_path.display(), whole.describe());
    let origin = Origin::of(&whole, first_path);
    let mut paths = BTreeMap::from([(whole.shard.index, first_path)]);
    whole.shard = Shard::WHOLE;
    for path in others {
        let mut state = origin.read_kin(path)?;
        let name = path.display();
        let is_sibling = state.selection.same_classes(&whole.selection)
            && state.engine == whole.engine
            && state.shard.total == shards;
        ensure!(
            is_sibling,
            "{name} ({}) is from another run than {first}; merge each run's shards by themselves, with --state",
            state.describe(),
        );
        if let Some(earlier) = paths.insert(state.shard.index, path) {
            ensure!(
                shards > 1,
                "{name} overlaps {}: each is the whole run, so either will do alone",
                earlier.display()
            );
            bail!("shard {} is repeated: {} and {name}", state.shard, earlier.display());
        }
        whole.mark_done(&Vec::from_iter(state.done.iter()))?;
        whole.add_shares(&mut state.sums, state.orbit_sizes);
        whole.passes = Passes::new(whole.passes.asked.min(state.passes.asked));
        whole.seconds += state.seconds;
        whole.core_seconds += state.core_seconds;
        whole.selection.jobs = whole.selection.jobs.max(state.selection.jobs);
    }
    let missing = Ranges::of(paths.keys().copied()).complement(shards);
    let has_steps_left = |&index: &u32| {
        let shard = Shard { index, total: shards };
        shard.steps(whole.total_steps()).any(|step| !whole.done.contains(step))
    };
    let unfinished = Ranges::of(paths.keys().copied().filter(has_steps_left));
    Ok(Merged { state: whole, shards, missing, unfinished })
}
