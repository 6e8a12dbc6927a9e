//! A plan as a few flat arrays, which are the same for every variant of the kernels.
//!
//! All values lie in one array on the device: the weights, the inputs, the minors, the two-row tables, and room for some
//! of the upper halves. The records here are laid out as in the kernels, and their places count values.

mod patterns;
mod sweeps;
mod weights;

pub use weights::inputs;

use crate::modular::Plan;
use bytemuck::{Pod, Zeroable};
use std::ops::Range;

/// The most products in a sum. `kernels/values.cl` gives the reason.
pub const MOST_PRODUCTS: usize = 31;
pub const PIECE_TERMS: usize = 7;
/// The most sums of pieces in a meeting. `kernels/meet.cl` gives the reason.
pub const MOST_PIECE_SUMS: usize = 1 << 16;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Slice {
    pub weights: u32,
    pub rests: u32,
    pub weight_count: u32,
    /// Only for a slice that is summed.
    pub runs: u32,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Bundle {
    pub first_piece: u32,
    pub pieces: u32,
    pub first_slice: u32,
    pub end_slice: u32,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Piece {
    pub terms: [u32; PIECE_TERMS],
    pub row: u32,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Meeting {
    pub upper: u32,
    pub first_bundle: u32,
    pub end_bundle: u32,
}

/// A block to be summed. A variant cuts it into tiles.
pub struct Block {
    pub slices: Range<u32>,
    pub out: u32,
    pub sets: u32,
    pub terms: u64,
}

/// Work that can be done in any order, once the stages before it are done.
#[derive(Clone, Hash)]
pub enum Stage {
    Sum { blocks: Range<usize> },
    Meet { meetings: Range<usize>, sign: i32 },
}

#[derive(Default)]
pub struct Flat {
    /// How many there are on the device.
    pub values: u32,
    pub slices: Vec<Slice>,
    /// For each pattern that is summed: where each set's terms start, then an empty run, then the end.
    pub run_starts: Vec<u32>,
    pub terms: Vec<u32>,
    pub pieces: Vec<Piece>,
    pub bundles: Vec<Bundle>,
    pub meetings: Vec<Meeting>,
    pub blocks: Vec<Block>,
    /// All of a batch, in order.
    pub stages: Vec<Stage>,
}

impl Flat {
    pub fn new(plan: &Plan) -> Flat {
        let n = plan.order().n();
        let mut flat = Flat::default();
        let places = weights::Places::of(plan);
        flat.values = places.end;
        for light_rows in 0..=n / 2 {
            let sweep = plan.sweep_of(light_rows);
            let stages = flat.add_sweep(sweep, &places);
            // P_(n−k) is P_k at −θ, and only P_0 is added.
            let sign = if light_rows == 0 { 1 } else { -1 };
            let has_mirror = light_rows > 0 && 2 * light_rows < n;
            for is_negated in [false, true].into_iter().filter(|&is_negated| !is_negated || has_mirror) {
                flat.add_weights(&sweep.weights, &places, is_negated);
                flat.stages.extend(stages.iter().cloned().map(|stage| match stage {
                    Stage::Meet { meetings, .. } => Stage::Meet { meetings, sign },
                    sum => sum,
                }));
            }
        }
        flat
    }

    /// How often a meeting sums a piece.
    pub fn piece_sums(&self, meeting: &Meeting) -> u64 {
        let bundles = self.bundles_of(meeting).iter();
        bundles
            .map(|bundle| u64::from(bundle.pieces) * u64::from(bundle.end_slice - bundle.first_slice))
            .sum()
    }

    pub fn bundles_of(&self, meeting: &Meeting) -> &[Bundle] {
        &self.bundles[meeting.first_bundle as usize..meeting.end_bundle as usize]
    }

    pub fn slices_of(&self, block: &Block) -> &[Slice] {
        &self.slices[block.slices.start as usize..block.slices.end as usize]
    }

    /// The device's memory for all but the values.
    pub fn table_bytes(&self) -> [usize; 6] {
        [
            size_of_val(&*self.slices),
            size_of_val(&*self.run_starts),
            size_of_val(&*self.terms),
            size_of_val(&*self.pieces),
            size_of_val(&*self.bundles),
            size_of_val(&*self.meetings),
        ]
    }
}
