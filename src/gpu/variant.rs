//! The build options of the kernels. Which is fastest depends on the device.

use super::flat::{Flat, PIECE_TERMS, Stage};
use crate::modular::BATCH_ORBITS;

/// A slice with more weights than this reads them where they are.
pub const MOST_LOCAL_WEIGHTS: u32 = 64;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Variant {
    /// How many of a batch's orbits are done at a time. Fewer make all tables smaller.
    pub orbits: usize,
    /// How many of them a work-item has: 2, 4 or 8.
    pub lanes: usize,
    /// The size of a work-group, if the device allows it.
    pub group: usize,
    /// A slice's weights are copied to local memory before its sets are summed.
    pub local_weights: bool,
    /// An upper half, once it is loaded, serves the sets of all slices with one pattern.
    pub shared_upper: bool,
}

const USUAL: Variant = Variant { orbits: 64, lanes: 8, group: 256, local_weights: false, shared_upper: true };

/// In the order in which they are tried. The first loads the fewest bytes.
pub const VARIANTS: [Variant; 9] = [
    USUAL,
    Variant { group: 512, ..USUAL },
    Variant { lanes: 4, ..USUAL },
    Variant { orbits: 32, ..USUAL },
    Variant { shared_upper: false, ..USUAL },
    Variant { group: 1024, shared_upper: false, ..USUAL },
    Variant { local_weights: true, ..USUAL },
    Variant { orbits: 16, ..USUAL },
    Variant { lanes: 2, shared_upper: false, ..USUAL },
];

impl Variant {
    /// The work-items that hold one value.
    pub fn team(self) -> usize {
        self.orbits / self.lanes
    }

    pub fn teams(self) -> usize {
        self.group / self.team()
    }

    pub fn value_bytes(self) -> usize {
        self.orbits * size_of::<i16>()
    }

    /// What all work-items load in a batch, from any memory or cache: factors, indexes and records.
    pub fn bytes_loaded(self, flat: &Flat) -> f64 {
        let value = self.value_bytes() as u64;
        let team = self.team() as u64;
        let mut bytes = 0;
        for stage in &flat.stages {
            match stage {
                Stage::Sum { blocks } => {
                    for block in &flat.blocks[blocks.clone()] {
                        let tiles = u64::from(block.sets).div_ceil(self.teams() as u64);
                        let slices = flat.slices_of(block);
                        let counts = slices.iter().map(|slice| slice.weight_count);
                        let copied: u32 =
                            counts.filter(|&count| self.local_weights && count <= MOST_LOCAL_WEIGHTS).sum();
                        // For each slice, a work-item loads its record and both ends of a run.
                        bytes += tiles * self.group as u64 * slices.len() as u64 * (16 + 8);
                        bytes += tiles * u64::from(copied) * value;
                        bytes += block.terms * (2 * value + 4 * team);
                    }
                }
                Stage::Meet { meetings, .. } => {
                    for bundle in
                        flat.meetings[meetings.clone()].iter().flat_map(|meeting| flat.bundles_of(meeting))
                    {
                        let slices = u64::from(bundle.end_slice - bundle.first_slice);
                        let halves = PIECE_TERMS as u64 * if self.shared_upper { 1 } else { slices };
                        let rests_and_weights = (PIECE_TERMS as u64 + 1) * slices;
                        let a_piece = (halves + rests_and_weights) * value + (32 + 16 * slices) * team;
                        bytes += u64::from(bundle.pieces) * a_piece + 16 * self.group as u64;
                    }
                }
            }
        }
        (bytes * (BATCH_ORBITS / self.orbits) as u64) as f64
    }
}

impl std::fmt::Display for Variant {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let local = if self.local_weights { ", local weights" } else { "" };
        let shared = if self.shared_upper { ", shared halves" } else { "" };
        write!(f, "{} orbits, {} lanes, groups of {}{local}{shared}", self.orbits, self.lanes, self.group)
    }
}
