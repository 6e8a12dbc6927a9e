//! Version 2: a share for each step of `total` that is done.

use super::Version;
use super::fields::{Fields, push_set};
use crate::modular::MOST_PRIMES;
use crate::run::results::passes::Numbering;
use crate::run::{Passes, Selection, State};
use crate::sets::Order;

pub fn write(state: &State, bytes: &mut Vec<u8>) {
    bytes.extend(state.selection.order.n().to_le_bytes());
    bytes.extend(state.engine.rules().file_code().to_le_bytes());
    bytes.extend(state.passes.most_asked.to_le_bytes());
    bytes.extend(state.shard.index.to_le_bytes());
    bytes.extend(state.shard.total.to_le_bytes());
    bytes.extend(state.seconds.to_le_bytes());
    bytes.extend(state.core_seconds.to_le_bytes());
    bytes.extend(state.checksum.to_le_bytes());
    push_set(bytes, &state.done);
    for step in state.done.iter() {
        bytes.extend((state.sums[step as usize] as u16).to_le_bytes());
    }
}

pub fn read(fields: &mut Fields<'_>) -> Option<State> {
    let order = Order::new(fields.u32()?)?;
    let engine = Version::Two.engine(fields.u32()?)?;
    let passes = fields.u32().filter(|passes| (1..=MOST_PRIMES).contains(passes))?;
    let mut state = State::new(Selection::all(order), engine, fields.shard()?);
    state.passes = Passes::new(passes);
    state.seconds = fields.seconds()?;
    state.core_seconds = fields.seconds()?;
    state.checksum = fields.u64()?;
    state.done = fields.steps(state.shard, state.sums.len() as u32)?;
    let numbering = Numbering::of(order);
    for step in state.done.iter() {
        let share = fields.u16().filter(|&share| u32::from(share) < numbering.step(step).prime.get())?;
        state.sums[step as usize] = share.into();
    }
    Some(state)
}
