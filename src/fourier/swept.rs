//! All classes, or a large share of them, by the sweep.

use super::complex::{Complex, ComplexArithmetic, Real};
use super::fixed::add_share;
use crate::characters::sweep::{Groups, Sweep, take};
use crate::characters::{Orbit, RowSums, Weights, vectorized};
use crate::queue::in_order;
use crate::sets::{Classes, Order, Set};
use crate::simd::HugeVec;
use anyhow::Result;
use rayon::prelude::*;

#[derive(Hash)]
pub struct Swept {
    pub sweep: Sweep,
    /// For each block, in id order: the selected classes' places in it.
    pub places: Vec<Vec<u16>>,
}

pub struct Buffers<'a> {
    plan: &'a Swept,
    pub weights: Weights<'a, Complex>,
    two_rows: HugeVec<Complex>,
    /// For each thread, a block of U and one of L.
    halves: Vec<HugeVec<Complex>>,
}

impl Swept {
    pub fn new(order: Order, ids: &[u32]) -> Swept {
        let sums = RowSums::magic(order);
        let groups = Groups::new(&sums);
        let classes = Classes::of(order);
        let mut lows = Vec::new();
        let mut places = Vec::<Vec<u16>>::new();
        for ids in ids.chunks(1 << 18) {
            for set in ids.par_iter().map(|&id| classes.set(id)).collect::<Vec<Set>>() {
                if lows.last() != Some(&groups.low(set)) {
                    lows.push(groups.low(set));
                    places.push(Vec::new());
                }
                places[lows.len() - 1].push(groups.place(set));
            }
        }
        Swept { sweep: Sweep::for_sets(&sums, &groups, &lows), places }
    }

    pub fn terms(&self) -> u64 {
        self.sweep.terms()
    }

    pub fn bytes(&self) -> u64 {
        self.sweep.bytes() + self.places.iter().map(|places| size_of_val(&**places) as u64).sum::<u64>()
    }

    pub fn buffer_bytes(&self, threads: usize) -> u64 {
        let sweep = &self.sweep;
        let entries = sweep.weights.entries() + sweep.two_row_entries() + threads * 2 * sweep.largest_block();
        (entries * size_of::<Complex>()) as u64
    }

    pub fn buffers(&self) -> Result<Buffers<'_>> {
        let threads = 0..rayon::current_num_threads();
        Ok(Buffers {
            plan: self,
            weights: self.sweep.weights.weights()?,
            two_rows: HugeVec::touched(self.sweep.two_row_entries())?,
            halves: threads
                .map(|_| HugeVec::touched(2 * self.sweep.largest_block()))
                .collect::<Result<_>>()?,
        })
    }
}

impl Buffers<'_> {
    pub fn add_shares(
        &mut self,
        math: impl ComplexArithmetic,
        orbits: &[Orbit],
        scale: Real,
        mut sums: &mut [i64],
    ) {
        let plan = self.plan;
        let weights = self.weights.fill(math, orbits);
        let tables = plan.sweep.tables(math, weights, &mut self.two_rows);
        let mut by_block: Vec<&mut [i64]> =
            plan.places.iter().map(|places| take(&mut sums, places.len())).collect();
        let tasks = plan.sweep.scheduled();
        let tasks = tasks.map(|(number, blocks)| (number, blocks, std::mem::take(&mut by_block[number])));
        in_order(&mut self.halves, tasks, |halves, (number, blocks, sums)| {
            let sets = blocks.upper.sets;
            let (upper, lower) = halves[..2 * sets].split_at_mut(sets);
            blocks.upper.sum(math, tables.upper, upper);
            blocks.lower.sum(math, tables.lower, lower);
            vectorized!(math, {
                for (sum, &place) in sums.iter_mut().zip(&plan.places[number]) {
                    let place = usize::from(place);
                    add_share(sum, math.real_product(&upper[place], &lower[sets - 1 - place], &scale));
                }
            });
        });
    }
}
