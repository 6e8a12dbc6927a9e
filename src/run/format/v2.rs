//! Version 2: a share for each step of `total` that is done.

use super::fields::{Fields, push_set};
use crate::modular::MOST_PRIMES;
use crate::run::state::{Numbering, TotalState};
use crate::sets::Order;

/// The engine field.
const MODULAR: u32 = 3;

pub fn write(state: &TotalState, bytes: &mut Vec<u8>) {
    bytes.extend(2u32.to_le_bytes());
    bytes.extend(state.order.n().to_le_bytes());
    bytes.extend(MODULAR.to_le_bytes());
    bytes.extend(state.most_passes.to_le_bytes());
    bytes.extend(state.shard.index.to_le_bytes());
    bytes.extend(state.shard.total.to_le_bytes());
    bytes.extend(state.seconds.to_le_bytes());
    bytes.extend(state.core_seconds.to_le_bytes());
    bytes.extend(state.checksum.to_le_bytes());
    push_set(bytes, &state.shares.keys().copied().collect());
    bytes.extend(state.shares.values().flat_map(|&share| (share as u16).to_le_bytes()));
}

pub fn read(fields: &mut Fields<'_>) -> Option<TotalState> {
    let order = Order::new(fields.u32()?)?;
    fields.u32().filter(|&engine| engine == MODULAR)?;
    let passes = fields.u32().filter(|passes| (1..=MOST_PRIMES).contains(passes))?;
    let mut state = TotalState::new(order, passes, fields.shard()?);
    state.seconds = fields.seconds()?;
    state.core_seconds = fields.seconds()?;
    state.checksum = fields.u64()?;
    let numbering = Numbering::of(order);
    for step in fields.steps(state.shard, MOST_PRIMES * numbering.batches)?.iter() {
        let share = fields.u16().map(u32::from).filter(|&share| share < numbering.step(step).prime.get())?;
        state.shares.insert(step, share);
    }
    Some(state)
}
