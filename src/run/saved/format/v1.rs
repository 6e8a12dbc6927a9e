//! Version 1: a sum for each selected class.

use super::fields::{Fields, push_set};
use super::{SEAL_BYTES, Version};
use crate::run::{Engine, MOST_JOBS, Selection, State};
use crate::sets::{Classes, Order};

/// The engine field of a state that was merged from different engines.
const MIXED: u32 = 2;

pub fn write(state: &State, bytes: &mut Vec<u8>) {
    let selection = &state.selection;
    let engine = if state.mixed { MIXED } else { state.engine.rules().file_code() };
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
    bytes.reserve_exact(8 * stored_places(state).count() + SEAL_BYTES);
    for place in stored_places(state) {
        bytes.extend(state.sums[place].to_le_bytes());
    }
}

pub fn read(fields: &mut Fields<'_>) -> Option<State> {
    let order = Order::new(fields.u32()?)?;
    let code = fields.u32()?;
    let mixed = code == MIXED;
    let engine = if mixed { Engine::OF_MIXED_RUNS } else { Version::One.engine(code)? };
    let jobs = fields.u32().filter(|&jobs| jobs <= MOST_JOBS)?;
    let shard = fields.shard()?;
    let seconds = fields.seconds()?;
    let core_seconds = fields.seconds()?;
    let orbit_sizes = fields.u64()?;
    let checksum = fields.u64()?;
    let ids = fields.set(Classes::of(order).count()).filter(|ids| ids.len() > 0)?;
    let empty = State::new(Selection { order, ids, jobs: (jobs > 0).then_some(jobs) }, engine, shard);
    let done = fields.steps(shard, empty.total_steps())?;

    let state = State { mixed, done, orbit_sizes, checksum, seconds, core_seconds, ..empty };
    let mut sums = vec![0; state.sums.len()];
    for place in stored_places(&state) {
        sums[place] = fields.u64()? as i64;
    }
    Some(State { sums, ..state })
}

fn stored_places(state: &State) -> impl Iterator<Item = usize> {
    let rules = state.engine.rules();
    (0..state.sums.len()).filter(move |&place| rules.holds(state, place))
}
