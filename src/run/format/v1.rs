//! Version 1: a sum for each selected class.

use super::HASH_BYTES;
use super::fields::{Fields, push_set};
use crate::run::selected::{MOST_JOBS, Selection};
use crate::run::state::{CountState, Engine};
use crate::sets::{Classes, Order};

/// By the engine field: the engine, and whether the state was merged from both.
const ENGINES: [(Engine, bool); 3] =
    [(Engine::Hash, false), (Engine::Fourier, false), (Engine::Fourier, true)];

pub fn write(state: &CountState, bytes: &mut Vec<u8>) {
    let selection = &state.selection;
    let engine = ENGINES.iter().take_while(|&&entry| entry != (state.engine, state.mixed)).count() as u32;
    bytes.extend(1u32.to_le_bytes());
    bytes.extend(selection.order.n().to_le_bytes());
    bytes.extend(engine.to_le_bytes());
    bytes.extend(selection.jobs.unwrap_or(0).to_le_bytes());
    bytes.extend(state.shard.index.to_le_bytes());
    bytes.extend(state.shard.total.to_le_bytes());
    bytes.extend(state.seconds.to_le_bytes());
    bytes.extend(state.core_seconds.to_le_bytes());
    bytes.extend(state.orbit_sizes.to_le_bytes());
    bytes.extend(state.checksum.to_le_bytes());
    push_set(bytes, &selection.ids);
    push_set(bytes, &state.done);
    bytes.reserve_exact(8 * stored_places(state).count() + HASH_BYTES);
    for place in stored_places(state) {
        bytes.extend(state.sums[place].to_le_bytes());
    }
}

pub fn read(fields: &mut Fields<'_>) -> Option<CountState> {
    let order = Order::new(fields.u32()?)?;
    let &(engine, mixed) = ENGINES.get(fields.u32()? as usize)?;
    let jobs = fields.u32().filter(|&jobs| jobs <= MOST_JOBS)?;
    let shard = fields.shard()?;
    let seconds = fields.seconds()?;
    let core_seconds = fields.seconds()?;
    let orbit_sizes = fields.u64()?;
    let checksum = fields.u64()?;
    let ids = fields.set(Classes::of(order).count()).filter(|ids| ids.len() > 0)?;
    let empty = CountState::new(Selection { order, ids, jobs: (jobs > 0).then_some(jobs) }, engine, shard);
    let done = fields.steps(shard, empty.total_steps())?;

    let state = CountState { mixed, done, orbit_sizes, checksum, seconds, core_seconds, ..empty };
    let mut sums = vec![0; state.sums.len()];
    for place in stored_places(&state) {
        sums[place] = fields.u64()? as i64;
    }
    Some(CountState { sums, ..state })
}

/// The hash engine has nothing yet for a class that is not done.
fn stored_places(state: &CountState) -> impl Iterator<Item = usize> {
    (0..state.sums.len())
        .filter(|&place| state.engine == Engine::Fourier || state.done.contains(place as u32))
}
