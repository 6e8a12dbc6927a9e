//! The union of states of one total.

use super::{Merged, NOTHING_TO_MERGE, ShardsLeft};
use crate::run::results::passes::Pass;
use crate::run::selected::{Ranges, Shards};
use crate::run::state::TotalState;
use anyhow::{Context, Result};
use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

/// Without `passes`, it has the fewest that any file was asked for, and those after them that are complete.
pub fn merge<'a>(
    mut files: impl Iterator<Item = Result<(&'a Path, TotalState)>>,
    passes: Option<u32>,
) -> Result<Merged<TotalState>> {
    let (first_path, first) = files.next().context(NOTHING_TO_MERGE)??;
    let mut union = TotalState::new(first.subject, first.subject.most_passes(), Shards::whole());
    let mut fewest = union.passes;
    let mut sharded = Vec::new();
    for file in std::iter::once(Ok((first_path, first))).chain(files) {
        let (path, state) = file?;
        union.absorb(&state);
        fewest = fewest.min(state.passes);
        if !state.shards.is_whole() {
            sharded.push((path, state.shards));
        }
    }
    let further = Pass::all(&union).into_iter().skip(fewest as usize).take_while(Pass::is_complete);
    union.passes = passes.unwrap_or(fewest + further.count() as u32).min(union.passes);
    Ok(Merged { shards: shards_left(&union, &sharded), state: union, mended: Vec::new() })
}

fn shards_left(union: &TotalState, sharded: &[(&Path, Shards)]) -> Option<ShardsLeft> {
    let total = sharded.first()?.1.total;
    if sharded.iter().any(|(_, shards)| shards.total != total) {
        return None;
    }
    let steps_left = union.standings().filter(|(_, standing)| standing.share().is_none());
    let mut missing = Vec::new();
    let mut unfinished = BTreeMap::new();
    for index in steps_left.map(|(step, _)| step % total).collect::<BTreeSet<u32>>() {
        match sharded.iter().find(|(_, shards)| shards.owns(index)) {
            Some((path, _)) => _ = unfinished.insert(index, path.into()),
            None => missing.push(index),
        }
    }
    Some(ShardsLeft { total, missing: Ranges::of(missing), unfinished })
}
