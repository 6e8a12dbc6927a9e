//! Adding up state files, one at a time: the shards of one run, or whole runs over disjoint selections.

use super::union::Union;
use crate::run::format::read_state;
use crate::run::selected::{Ranges, Shard};
use crate::run::state::State;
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
    let (command, order) = (first.command(), first.order());
    let read_kin = |path: &Path| {
        let state = read_state(path)?;
        let other = format!("{} is from another run than {}", path.display(), first_path.display());
        ensure!(
            state.command() == command,
            "{other}: it is a state of `{}`, not of `{command}`",
            state.command()
        );
        ensure!(state.order() == order, "{other}: its order is {}, not {order}", state.order());
        Ok(state)
    };
    let first = match first {
        State::Count(count) if count.shard == Shard::WHOLE && !others.is_empty() => count,
        first => return merge_shards(first, first_path, others, read_kin),
    };
    let mut union = Union::new(&first);
    union.add(&first, first_path, simd)?;
    drop(first);
    for path in others {
        if let State::Count(count) = read_kin(path)? {
            union.add(&count, path, simd)?;
        }
    }
    let state = State::Count(union.into_state());
    Ok(Merged { state, shards: 1, missing: Ranges::default(), unfinished: Ranges::default() })
}

fn merge_shards(
    mut whole: State,
    first_path: &Path,
    others: &[PathBuf],
    read_kin: impl Fn(&Path) -> Result<State>,
) -> Result<Merged> {
    let first = format!("{} ({})", first_path.display(), whole.describe());
    let Shard { index, total: shards } = std::mem::replace(whole.shard_mut(), Shard::WHOLE);
    let mut paths = BTreeMap::from([(index, first_path)]);
    for path in others {
        let mut state = read_kin(path)?;
        let name = path.display();
        let description = state.describe();
        let shard = std::mem::replace(state.shard_mut(), Shard::WHOLE);
        ensure!(
            state.is_same_run(&whole) && shard.total == shards,
            "{name} ({description}) is from another run than {first}; merge each run's shards by themselves, with --state",
        );
        if let Some(earlier) = paths.insert(shard.index, path).map(Path::display) {
            ensure!(shards > 1, "{name} overlaps {earlier}: each is the whole run, so either will do alone");
            bail!("shard {shard} is repeated: {earlier} and {name}");
        }
        match (&mut whole, state) {
            (State::Count(whole), State::Count(part)) => {
                whole.mark_done(&Vec::from_iter(part.done.iter()))?;
                whole.add_sums(0, &part.sums, part.orbit_sizes);
                whole.seconds += part.seconds;
                whole.core_seconds += part.core_seconds;
                whole.selection.jobs = whole.selection.jobs.max(part.selection.jobs);
            }
            (State::Total(whole), State::Total(part)) => {
                part.shares.into_iter().for_each(|(step, share)| whole.add_share(step, share));
                whole.passes = whole.passes.min(part.passes);
                whole.most_passes = whole.passes;
                whole.seconds += part.seconds;
                whole.core_seconds += part.core_seconds;
            }
            _ => unreachable!("they are of one run"),
        }
    }
    let missing = Ranges::of(paths.keys().copied()).complement(shards);
    let left = whole.steps_left().map(|step| step % shards);
    let unfinished = Ranges::of(left.filter(|index| paths.contains_key(index)));
    Ok(Merged { state: whole, shards, missing, unfinished })
}
