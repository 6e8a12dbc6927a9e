//! The sweep: all classes, or a large share of them, where explicit lists would not fit.
//!
//! A set is split into its low and high numbers. The rules about least numbers depend on the low part
//! alone; the sets that share one are a block, and their high parts are a group fixed by size and sum.
//! Taking a low part of a row off a block is a slice. One pattern for each pair of groups pairs up the high
//! parts, and serves every slice with those groups. All threads work on one batch.

mod block;
mod build;
mod groups;
#[cfg(test)]
mod traffic;

use super::complex::{Arithmetic, Complex, Real};
use super::fixed::add_share;
use super::orbits::Orbit;
use super::runs::SmallRuns;
use super::weights::{WeightPlan, Weights};
use crate::queue::in_order;
use crate::simd::{HugeVec, Simd, dispatch};
use anyhow::Result;
use block::{Block, Tables};

/// The two-row blocks that a thread takes at a time.
const TWO_ROW_TASK: usize = 64;

pub struct Sweep {
    weights: WeightPlan,
    patterns: Vec<SmallRuns>,
    /// For a half of three rows, the blocks of its two-row table, in the table's order.
    two_rows: [Option<Vec<Block>>; 2],
    /// In id order.
    classes: Vec<ClassBlock>,
    /// The order in which `classes` is handed to threads.
    schedule: Vec<u32>,
}

struct ClassBlock {
    halves: [Block; 2],
    /// The selected classes' places in the upper block. In the lower one, complements come in reverse.
    places: Vec<u16>,
}

pub struct Buffers<'a> {
    plan: &'a Sweep,
    simd: Simd,
    weights: Weights<'a>,
    two_rows: [HugeVec<Complex>; 2],
    /// For each thread, a block of U and one of L.
    halves: Vec<HugeVec<Complex>>,
}

impl Sweep {
    fn blocks(&self) -> impl Iterator<Item = &Block> {
        self.two_rows.iter().flatten().flatten().chain(self.classes.iter().flat_map(|block| &block.halves))
    }

    fn two_row_sets(&self, half: usize) -> usize {
        self.two_rows[half].iter().flatten().map(|block| block.sets).sum()
    }

    fn thread_entries(&self) -> usize {
        2 * self.classes.iter().map(|block| block.halves[0].sets).max().unwrap_or(0)
    }

    pub fn terms(&self) -> u64 {
        let slices = self.blocks().flat_map(|block| &block.slices);
        self.weights.terms() + slices.map(|slice| self.patterns[slice.pattern as usize].terms()).sum::<u64>()
    }

    pub fn bytes(&self) -> u64 {
        let slices = self.blocks().map(|block| size_of::<Block>() + size_of_val(&*block.slices));
        let places = self.classes.iter().map(|block| size_of_val(&*block.places));
        slices.chain(places).sum::<usize>() as u64
            + self.patterns.iter().map(|runs| runs.as_bytes().len() as u64).sum::<u64>()
    }

    pub fn buffer_bytes(&self, threads: usize) -> u64 {
        let entries = self.two_row_sets(0) + self.two_row_sets(1) + threads * self.thread_entries();
        self.weights.buffer_bytes() + (entries * size_of::<Complex>()) as u64
    }

    pub fn buffers(&self, simd: Simd) -> Result<Buffers<'_>> {
        let two_rows = [HugeVec::touched(self.two_row_sets(0))?, HugeVec::touched(self.two_row_sets(1))?];
        let halves = (0..rayon::current_num_threads())
            .map(|_| HugeVec::touched(self.thread_entries()))
            .collect::<Result<_>>()?;
        Ok(Buffers { plan: self, simd, weights: self.weights.buffers()?, two_rows, halves })
    }
}

impl Buffers<'_> {
    pub fn add_shares(&mut self, orbits: &[Orbit], scale: Real, mut sums: &mut [i64]) {
        let plan = self.plan;
        let simd = self.simd;
        let weights = self.weights.fill(simd, orbits);
        let tables = Tables { patterns: &plan.patterns, weights, rests: weights };

        let tasks = plan.two_rows.iter().zip(&mut self.two_rows).flat_map(|(blocks, table)| {
            let mut table = &mut table[..];
            let tasks = blocks.iter().flat_map(|blocks| blocks.chunks(TWO_ROW_TASK));
            tasks.map(move |blocks| (blocks, take(&mut table, blocks.iter().map(|block| block.sets).sum())))
        });
        in_order(&mut self.halves, tasks, |_, (blocks, mut table)| {
            for block in blocks {
                block.sum(simd, tables, take(&mut table, block.sets));
            }
        });

        let rests =
            [0, 1].map(|half| if plan.two_rows[half].is_some() { &self.two_rows[half][..] } else { weights });
        let mut by_block: Vec<&mut [i64]> =
            plan.classes.iter().map(|block| take(&mut sums, block.places.len())).collect();
        let with_sums = |&at: &u32| (&plan.classes[at as usize], std::mem::take(&mut by_block[at as usize]));
        in_order(&mut self.halves, plan.schedule.iter().map(with_sums), |halves, (block, sums)| {
            let sets = block.halves[0].sets;
            let (upper, lower) = halves[..2 * sets].split_at_mut(sets);
            block.halves[0].sum(simd, Tables { rests: rests[0], ..tables }, upper);
            block.halves[1].sum(simd, Tables { rests: rests[1], ..tables }, lower);
            dispatch!(simd, |math| {
                for (sum, place) in sums.iter_mut().zip(block.places.iter().map(|&place| usize::from(place)))
                {
                    add_share(sum, math.real_product(&upper[place], &lower[sets - 1 - place], &scale));
                }
            });
        });
    }
}

/// Splits the first `len` entries off.
fn take<'a, T>(entries: &mut &'a mut [T], len: usize) -> &'a mut [T] {
    let front;
    (front, *entries) = std::mem::take(entries).split_at_mut(len);
    front
}
