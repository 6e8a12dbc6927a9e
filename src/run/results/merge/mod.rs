//! Joining state files, one at a time.

mod inputs;
mod selections;
mod shards;
mod totals;

pub use inputs::Inputs;

use crate::meter::Meter;
use crate::run::disk::DiskEvent;
use crate::run::format::{load_total, load_with};
use crate::run::selected::{Ranges, Shard};
use crate::run::state::{CountState, RunState, TotalState};
use crate::simd::Simd;
use crate::text::Shown;
use anyhow::{Context, Result, ensure};
use inputs::NOTHING_TO_MERGE;
use selections::Selections;
use shards::ShardSum;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

/// What the files turn out to be of.
pub enum AnyMerged {
    Count(Merged<CountState>),
    Total(Merged<TotalState>),
}

pub struct Merged<S> {
    pub state: S,
    /// What is left to do, if the files are shards of one size.
    pub shards: Option<ShardsLeft>,
    /// The classes whose damaged sums were replaced by a recount on the way.
    pub mended: Vec<u32>,
}

pub struct ShardsLeft {
    /// Into how many shards the run was split.
    pub total: u32,
    /// The shards that have no file.
    pub missing: Ranges,
    /// The shards whose file has steps left, each with that file.
    pub unfinished: BTreeMap<u32, PathBuf>,
}

/// Joins the files into one state. For totals, `passes` says how many are to be reported.
pub fn merge(
    inputs: &Inputs,
    passes: Option<u32>,
    simd: Simd,
    meter: &Meter,
    events: &mut Vec<DiskEvent>,
) -> Result<AnyMerged> {
    meter.begin("reading the states", 0);
    let header = inputs.header()?;
    if header.is_total {
        return totals::merge(inputs.states(header, load_total, events), passes).map(AnyMerged::Total);
    }
    merge_counts(inputs.states(header, load_with, events), simd, meter).map(AnyMerged::Count)
}

fn merge_counts<'a>(
    files: impl Iterator<Item = Result<(&'a Path, CountState)>>,
    simd: Simd,
    meter: &Meter,
) -> Result<Merged<CountState>> {
    let mut shards: Option<ShardSum<'_>> = None;
    // A whole run is kept as it is, unless another follows it.
    let mut first_whole: Option<(&Path, CountState)> = None;
    let mut selections: Option<Selections> = None;
    for file in files {
        let (path, state) = file?;
        if state.shard != Shard::WHOLE {
            match &mut shards {
                Some(shards) => shards.add(path, &state)?,
                None => shards = Some(ShardSum::new(path, state)),
            }
        } else if first_whole.is_none() && selections.is_none() {
            first_whole = Some((path, state));
        } else {
            let selections = selections.get_or_insert_with(|| Selections::new(&state));
            for (path, state) in first_whole.take().into_iter().chain([(path, state)]) {
                selections.add(state, path, simd, meter)?;
            }
        }
    }
    let whole = first_whole.map(|(_, state)| Merged { state, shards: None, mended: Vec::new() });
    match (selections.map(Selections::into_merged).or(whole), shards) {
        (Some(whole), Some(shards)) => {
            // An earlier merge may have saved its result beside the shards.
            ensure!(
                whole.state.is_complete() && whole.state.is_same_count(shards.so_far()),
                "{} is a shard from another run than the other files ({}); merge each run's shards by \
                 themselves, with --state",
                shards.first_path().shown(),
                whole.state.describe()
            );
            Ok(whole)
        }
        (whole, shards) => whole.or(shards.map(ShardSum::into_merged)).context(NOTHING_TO_MERGE),
    }
}
