//! Version 3: the contributions to a total.

use super::fields::{Fields, push_small, push_text};
use crate::residues::Numbering;
use crate::run::selected::{Ranges, Shards};
use crate::run::state::{Contribution, Id, Origin, Share, TotalState, Unit};
use std::sync::Arc;

/// By the origin field. The first stands for an unknown origin.
const UNITS: [Option<Unit>; 3] = [None, Some(Unit::Core), Some(Unit::Device)];

pub fn write(state: &TotalState, bytes: &mut Vec<u8>) {
    bytes.extend(3u32.to_le_bytes());
    bytes.extend(state.subject.n().to_le_bytes());
    bytes.extend((state.subject.kind() as u32).to_le_bytes());
    bytes.extend(state.passes.to_le_bytes());
    bytes.extend(state.shards.total.to_le_bytes());
    bytes.extend((state.shards.indexes.ends().len() as u32).to_le_bytes());
    for (first, last) in state.shards.indexes.ends() {
        bytes.extend(first.to_le_bytes());
        bytes.extend(last.to_le_bytes());
    }
    bytes.extend((state.contributions().len() as u32).to_le_bytes());
    for (id, contribution) in state.contributions() {
        bytes.extend(id.0);
        write_contribution(contribution, bytes);
    }
}

fn write_contribution(contribution: &Contribution, bytes: &mut Vec<u8>) {
    let unit = contribution.origin.as_ref().map(|origin| origin.unit);
    bytes.extend((UNITS.iter().take_while(|&&entry| entry != unit).count() as u32).to_le_bytes());
    if let Some(origin) = &contribution.origin {
        push_text(bytes, &origin.version);
        push_text(bytes, &origin.hardware);
    }
    bytes.extend(contribution.wall_seconds.to_le_bytes());
    bytes.extend(contribution.seconds.to_le_bytes());
    bytes.extend(contribution.checksum().to_le_bytes());
    bytes.extend((contribution.shares().len() as u32).to_le_bytes());
    let mut next_step = 0;
    for share in contribution.shares() {
        push_small(bytes, share.step.wrapping_sub(next_step));
        push_small(bytes, share.value);
        next_step = share.step.wrapping_add(1);
    }
}

pub fn read(fields: &mut Fields<'_>) -> Option<TotalState> {
    let subject = fields.subject()?;
    let mut state = TotalState::new(subject, fields.passes(subject)?, read_shards(fields)?);
    let numbering = subject.numbering();
    for _ in 0..fields.u32()? {
        let id = Some(Id(fields.bytes()?)).filter(|&id| state.contribution(id).is_none())?;
        state.add_contribution(id, Arc::new(read_contribution(fields, &numbering)?));
    }
    Some(state)
}

fn read_shards(fields: &mut Fields<'_>) -> Option<Shards> {
    let total = fields.u32()?;
    let mut ends = Vec::new();
    for _ in 0..fields.u32().filter(|&ranges| ranges > 0)? {
        let first = fields.u32()?;
        let last = fields.u32().filter(|last| (first..total).contains(last))?;
        ends.push((first, last));
    }
    Some(Shards { indexes: Ranges::new(ends), total })
}

fn read_contribution(fields: &mut Fields<'_>, numbering: &Numbering) -> Option<Contribution> {
    let origin = match *UNITS.get(fields.u32()? as usize)? {
        Some(unit) => Some(Origin { version: fields.text()?, hardware: fields.text()?, unit }),
        None => None,
    };
    let mut contribution = Contribution::new(origin);
    contribution.wall_seconds = fields.seconds()?;
    contribution.seconds = fields.seconds()?;
    let checksum = fields.u64()?;
    let mut next_step: u32 = 0;
    for _ in 0..fields.u32()? {
        let step = next_step.checked_add(fields.small()?)?;
        let value = fields.small().filter(|&value| numbering.allows(step, value))?;
        contribution.add(Share { step, value });
        next_step = step + 1;
    }
    (contribution.checksum() == checksum).then_some(contribution)
}
