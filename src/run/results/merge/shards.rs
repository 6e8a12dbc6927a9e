//! Adding up the shards of one count. Their sums cannot be taken apart again, so none may be there twice.

use super::{Merged, ShardsLeft};
use crate::run::selected::{Ranges, Shard};
use crate::run::state::{CountState, RunState};
use crate::text::Shown;
use anyhow::{Result, bail, ensure};
use std::collections::BTreeMap;
use std::path::Path;

pub struct ShardSum<'a> {
    whole: CountState,
    first_path: &'a Path,
    first_description: String,
    /// Into how many shards the run was split.
    total: u32,
    parts: BTreeMap<u32, Part<'a>>,
}

/// What is kept of a shard's file.
struct Part<'a> {
    path: &'a Path,
    steps_left: u32,
}

impl<'a> ShardSum<'a> {
    pub fn new(path: &'a Path, first: CountState) -> ShardSum<'a> {
        ShardSum {
            first_path: path,
            first_description: first.describe(),
            total: first.shard.total,
            parts: BTreeMap::from([(first.shard.index, Part { path, steps_left: first.steps().left() })]),
            whole: CountState { shard: Shard::WHOLE, ..first },
        }
    }

    pub fn so_far(&self) -> &CountState {
        &self.whole
    }

    pub fn first_path(&self) -> &Path {
        self.first_path
    }

    pub fn add(&mut self, path: &'a Path, state: &CountState) -> Result<()> {
        let name = path.shown();
        ensure!(
            state.is_same_count(&self.whole) && state.shard.total == self.total,
            "{name} ({}) is from another run than {} ({}); merge each run's shards by themselves, with --state",
            state.describe(),
            self.first_path.shown(),
            self.first_description
        );
        let steps_left = state.steps().left();
        if let Some(earlier) = self.parts.insert(state.shard.index, Part { path, steps_left }) {
            let further = if steps_left < earlier.steps_left { path } else { earlier.path };
            let advice = if steps_left == earlier.steps_left {
                "they have got equally far, so leave either out".to_string()
            } else {
                format!("{} has got further, so leave the other out", further.shown())
            };
            bail!("shard {} is repeated: {} and {name}; {advice}", state.shard, earlier.path.shown());
        }
        let whole = &mut self.whole;
        whole.mark_done(&Vec::from_iter(state.done.iter()))?;
        whole.add_sums(0, &state.sums, state.orbit_sizes);
        whole.seconds += state.seconds;
        whole.core_seconds += state.core_seconds;
        whole.selection.jobs = whole.selection.jobs.max(state.selection.jobs);
        Ok(())
    }

    pub fn into_merged(self) -> Merged<CountState> {
        let ShardSum { whole, total, parts, .. } = self;
        let missing = Ranges::of(parts.keys().copied()).complement(total);
        let unfinished = parts.into_iter().filter(|(_, part)| part.steps_left > 0);
        let unfinished = unfinished.map(|(index, part)| (index, part.path.into())).collect();
        Merged { state: whole, shards: Some(ShardsLeft { total, missing, unfinished }), mended: Vec::new() }
    }
}
