//! The sweep: sums over the partitions of millions of sets, where explicit lists would not fit.
//!
//! A set is split into its low and high numbers. The rules about least numbers depend on the low part
//! alone; the sets that share one are a block, and their high parts are a group fixed by size and sum.
//! Taking a low part of a row off a block is a slice. One pattern for each pair of groups pairs up the high
//! parts, and serves every slice with those groups. All threads work on one batch.

mod block;
mod build;
mod groups;
mod lookahead;
mod meet;
mod pattern;
mod slice;

pub use block::Block;
pub use groups::Groups;
pub use meet::Meeting;
pub use slice::{Slice, Tables};

use super::{Arithmetic, WeightPlan};
use crate::queue::in_order;
use crate::sets::Halves;
use pattern::Pattern;

/// The two-row blocks that a thread takes at a time.
pub const TWO_ROW_TASK: usize = 64;

#[derive(Hash)]
pub struct Sweep {
    pub weights: WeightPlan,
    pub patterns: Vec<Pattern>,
    /// A half of three rows has the blocks of its two-row table here, in the table's order.
    pub two_rows: Halves<Option<Vec<Block>>>,
    /// A lower block holds the complements of its upper block's sets, in reverse order.
    blocks: Vec<Halves<Block>>,
    /// The order in which `blocks` is handed to threads.
    schedule: Vec<u32>,
}

impl Sweep {
    fn two_row_blocks(&self) -> impl Iterator<Item = &Block> {
        self.two_rows.upper.iter().chain(&self.two_rows.lower).flatten()
    }

    pub fn all_blocks(&self) -> impl Iterator<Item = &Block> {
        self.two_row_blocks().chain(self.blocks.iter().flat_map(|halves| [&halves.upper, &halves.lower]))
    }

    /// Returns each pair of blocks with its number, in the order in which threads should take them.
    pub fn scheduled(&self) -> impl Iterator<Item = (usize, &Halves<Block>)> {
        self.schedule.iter().map(|&number| (number as usize, &self.blocks[number as usize]))
    }

    /// Returns the values in the two-row tables of both halves.
    pub fn two_row_entries(&self) -> usize {
        self.two_row_blocks().map(|block| block.sets).sum()
    }

    /// Returns the most sets in a block of a half.
    pub fn largest_block(&self) -> usize {
        self.blocks.iter().map(|halves| halves.upper.sets).max().unwrap_or(0)
    }

    pub fn terms(&self) -> u64 {
        let slices = self.all_blocks().flat_map(|block| &block.slices);
        self.weights.terms()
            + slices.map(|slice| self.patterns[slice.pattern as usize].runs.terms()).sum::<u64>()
    }

    /// Returns the memory of the plan itself.
    pub fn bytes(&self) -> u64 {
        let blocks = self.all_blocks().map(|block| size_of::<Block>() + size_of_val(&*block.slices));
        let patterns = self.patterns.iter().map(|pattern| pattern.runs.as_bytes().len());
        blocks.chain(patterns).sum::<usize>() as u64
    }

    /// Sums the two-row tables into `space`, on the current rayon pool, and returns what each half's
    /// blocks are summed from.
    pub fn tables<'a, M: Arithmetic>(
        &'a self,
        math: M,
        weights: &'a [M::Value],
        space: &'a mut [M::Value],
    ) -> Halves<Tables<'a, M::Value>> {
        let of_weights = Tables { patterns: &self.patterns, weights, rests: weights };
        let halves = self.two_rows.upper.iter().chain(&self.two_rows.lower);
        let mut unfilled = &mut *space;
        let tasks = halves.flat_map(|blocks| blocks.chunks(TWO_ROW_TASK));
        let tasks = tasks.map(|blocks| (blocks, take(&mut unfilled, sets_of(blocks))));
        in_order(&mut vec![(); rayon::current_num_threads()], tasks, |(), (blocks, mut table)| {
            for block in blocks {
                block.sum(math, of_weights, take(&mut table, block.sets));
            }
        });

        let (upper, lower) = space.split_at(self.two_rows.upper.as_deref().map_or(0, sets_of));
        let of_half = |blocks: &Option<Vec<Block>>, rests: &'a [M::Value]| match blocks {
            Some(_) => Tables { rests, ..of_weights },
            None => of_weights,
        };
        Halves { upper: of_half(&self.two_rows.upper, upper), lower: of_half(&self.two_rows.lower, lower) }
    }
}

fn sets_of(blocks: &[Block]) -> usize {
    blocks.iter().map(|block| block.sets).sum()
}

/// Splits the first `len` entries off.
pub fn take<'a, T>(entries: &mut &'a mut [T], len: usize) -> &'a mut [T] {
    entries.split_off_mut(..len).expect("the plan counted the entries")
}
