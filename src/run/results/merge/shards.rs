//! Adding up the shards of one count. Their sums cannot be taken apart again, so none may be there twice.

use super::{Merged, ShardsLeft};
use crate::run::selected::{Ranges, Shard};
use crate::run::state::{CountState, State};
use crate::text::Shown;
use anyhow::{Result, bail, ensure};
use std::collections::BTreeMap;
use std::path::Path;

/// What is kept of a shard's file.
struct Part<'a> {
    path: &'a Path,
    steps_left: u32,
}

pub fn merge<'a>(
    first_path: &'a Path,
    mut whole: CountState,
    others: impl Iterator<Item = Result<(&'a Path, State)>>,
) -> Result<Merged> {
    let first = format!("{} ({})", first_path.shown(), whole.describe());
    let total = whole.shard.total;
    let mut parts =
        BTreeMap::from([(whole.shard.index, Part { path: first_path, steps_left: whole.steps().left() })]);
    whole.shard = Shard::WHOLE;
    for file in others {
        let (path, State::Count(state)) = file? else { continue };
        let name = path.shown();
        ensure!(
            state.is_same_count(&whole) && state.shard.total == total,
            "{name} ({}) is from another run than {first}; merge each run's shards by themselves, with --state",
            state.describe(),
        );
        let steps_left = state.steps().left();
        if let Some(earlier) = parts.insert(state.shard.index, Part { path, steps_left }) {
            let further = if steps_left < earlier.steps_left { path } else { earlier.path };
            let advice = if steps_left == earlier.steps_left {
                "they have got equally far, so leave either out".to_string()
            } else {
                format!("{} has got further, so leave the other out", further.shown())
            };
            bail!("shard {} is repeated: {} and {name}; {advice}", state.shard, earlier.path.shown());
        }
        whole.mark_done(&Vec::from_iter(state.done.iter()))?;
        whole.add_sums(0, &state.sums, state.orbit_sizes);
        whole.seconds += state.seconds;
        whole.core_seconds += state.core_seconds;
        whole.selection.jobs = whole.selection.jobs.max(state.selection.jobs);
    }
    let missing = Ranges::of(parts.keys().copied()).complement(total);
    let unfinished = parts.into_iter().filter(|(_, part)| part.steps_left > 0);
    let unfinished = unfinished.map(|(index, part)| (index, part.path.into())).collect();
    let shards = (total > 1).then_some(ShardsLeft { total, missing, unfinished });
    Ok(Merged { state: State::Count(whole), shards })
}
