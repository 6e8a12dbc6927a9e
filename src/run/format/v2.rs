//! Version 2: a share for each step of `total` that is done. It is read as one contribution of unknown origin.

use super::FileHash;
use super::fields::Fields;
use crate::residues::MOST_PRIMES;
use crate::run::state::{Contribution, Id, Share, Subject, TotalState, checksum};
use crate::sets::Order;
use std::sync::Arc;

/// The engine field.
const MODULAR: u32 = 3;

pub fn read(fields: &mut Fields<'_>, hash: &FileHash) -> Option<TotalState> {
    let subject = Subject::SemiMagic(Order::new(fields.u32()?)?);
    fields.u32().filter(|&engine| engine == MODULAR)?;
    let passes = fields.passes(subject)?;
    let shard = fields.shard()?;
    let mut contribution = Contribution::new(None);
    contribution.wall_seconds = fields.seconds()?;
    contribution.seconds = fields.seconds()?;
    let stored_checksum = fields.u64()?;
    let mut found_checksum: u64 = 0;
    let numbering = subject.numbering();
    for step in fields.steps(shard, MOST_PRIMES * numbering.batches)?.iter() {
        let value = fields.u16().map(u32::from).filter(|&value| numbering.allows(step, value))?;
        contribution.add(Share { step, value });
        found_checksum = found_checksum.wrapping_add(checksum(step as usize, &[value.into()]));
    }
    let mut state = TotalState::new(subject, passes, shard.into());
    state.add_contribution(Id(*hash.first_chunk()?), Arc::new(contribution));
    (found_checksum == stored_checksum).then_some(state)
}
