//! Joining state files, one at a time.

mod inputs;
mod selections;
mod shards;
mod totals;

pub use inputs::Inputs;

use crate::run::selected::{Ranges, Shard};
use crate::run::state::State;
use crate::simd::Simd;
use anyhow::{Context, Result};
use selections::Selections;
use std::collections::BTreeMap;
use std::path::PathBuf;

pub struct Merged {
    pub state: State,
    /// Nothing unless the files are shards of one size.
    pub shards: Option<ShardsLeft>,
}

pub struct ShardsLeft {
    /// Into how many shards the run was split.
    pub total: u32,
    /// Those that have no file.
    pub missing: Ranges,
    /// Those whose file has steps left, each with that file.
    pub unfinished: BTreeMap<u32, PathBuf>,
}

/// For totals, `passes` says how many are to be reported. Files in folders that cannot be used get a note.
pub fn merge(inputs: &Inputs, passes: Option<u32>, simd: Simd, notes: &mut Vec<String>) -> Result<Merged> {
    let mut files = inputs.states(notes);
    let (first_path, first) = files.next().context("there is no state file to merge")??;
    let first = match first {
        State::Total(first) => return totals::merge(first_path, first, files, passes),
        State::Count(first) => first,
    };
    if first.shard != Shard::WHOLE || inputs.files.len() == 1 {
        return shards::merge(first_path, first, files);
    }
    let mut selections = Selections::new(&first);
    selections.add(&first, first_path, simd)?;
    drop(first);
    for file in files {
        if let (path, State::Count(count)) = file? {
            selections.add(&count, path, simd)?;
        }
    }
    Ok(Merged { state: State::Count(selections.into_state()), shards: None })
}
