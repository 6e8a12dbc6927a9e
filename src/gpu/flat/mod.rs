//! A plan as a few flat arrays, which are the same for every variant of the kernels.
//!
//! All values lie in one array on the device: the weights, the inputs, the minors, the two-row tables, and room for
//! some of the halves. The records here are laid out as in the kernels, and their places count values.

mod blocks;
pub mod lists;
mod sweeps;
mod weights;

pub use sweeps::FlatSweep;
pub use weights::Places;

use super::variant::Arithmetic;
use bytemuck::{Pod, Zeroable};
use std::ops::Range;

/// The first value of each of the two tables that some terms read.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Slice {
    pub weights: u32,
    pub rests: u32,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct SummedSlice {
    pub tables: Slice,
    pub runs: u32,
    pub padding: u32,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, align(4))]
pub struct RunTerm {
    pub weight: u16,
    pub rest: u16,
}

/// A block of sets to be summed. A variant cuts it into tiles, or has lists of its terms.
pub struct Block {
    pub slices: Range<u32>,
    pub out: u32,
    pub sets: u32,
    pub terms: u64,
}

/// The table that a stage's second factors lie in. A list counts their places from its start.
#[derive(Clone, Copy)]
pub struct Rests {
    pub first: u32,
    /// The place of a value that is 0, which fills up short lists.
    pub zero: u32,
}

/// Work that can be done in any order, once the stages before it are done.
#[derive(Clone)]
pub enum Stage {
    /// Sums the sets of some blocks, whose values follow each other.
    Sum { blocks: Range<usize>, rests: Rests },
    /// Joins halves. The kernel of `total` takes the sign of what it finds.
    Join { groups: Range<usize>, sign: Option<i32> },
}

/// What the kernel that joins the halves is given.
#[derive(Default)]
pub struct Joins {
    /// Its tables, in the order of its arguments.
    pub tables: Vec<Vec<u32>>,
    /// The size of the buffer that it adds its results to.
    pub result_bytes: usize,
    /// The work of each of its work-groups.
    pub groups: Vec<JoinGroup>,
}

#[derive(Clone, Copy, Default)]
pub struct JoinGroup {
    pub terms: u64,
    /// The values that its teams load, and the bytes of indexes that they load for each of their members.
    pub values_loaded: u64,
    pub index_bytes: u64,
}

pub struct Flat {
    pub arithmetic: Arithmetic,
    pub places: Places,
    /// How many values there are on the device.
    pub values: u32,
    pub summed_slices: Vec<SummedSlice>,
    /// For each pattern that is summed: where each set's terms start, then an empty run, then the end.
    pub run_starts: Vec<u32>,
    pub terms: Vec<RunTerm>,
    pub blocks: Vec<Block>,
    pub joins: Joins,
    /// All of a round, in order.
    pub stages: Vec<Stage>,
}

impl Flat {
    /// Makes a plan that has no stages yet.
    pub fn new(arithmetic: Arithmetic, places: Places) -> Flat {
        Flat {
            arithmetic,
            places,
            values: places.end,
            summed_slices: Vec::new(),
            run_starts: Vec::new(),
            terms: Vec::new(),
            blocks: Vec::new(),
            joins: Joins::default(),
            stages: Vec::new(),
        }
    }

    pub fn slices_of(&self, block: &Block) -> &[SummedSlice] {
        &self.summed_slices[block.slices.start as usize..block.slices.end as usize]
    }

    /// Returns the device's memory for each buffer but the values and the lists.
    pub fn table_bytes(&self) -> Vec<usize> {
        let for_sums =
            [size_of_val(&*self.summed_slices), size_of_val(&*self.run_starts), size_of_val(&*self.terms)];
        let for_joins = self.joins.tables.iter().map(|table| size_of_val(&**table));
        for_sums.into_iter().chain(for_joins).chain([self.joins.result_bytes]).collect()
    }
}
