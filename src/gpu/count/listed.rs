//! The listed plan, flattened. Its tiles suit a processor's cache; a device gets each half's whole two-row table in
//! one stage, and all of a slab's halves in the next.

use super::{Pair, Pairs};
use crate::characters::Term;
use crate::fourier::listed::{Listed, Tile};
use crate::gpu::flat::{Flat, Rests, Slice};
use std::cmp::Reverse;

/// A term names its rest in 16 bits, so a slice reaches this many.
const RESTS_A_SLICE: u32 = 1 << 16;
/// Teams wait for the longest list among them, so classes are sorted by their number of terms. Only so many
/// neighbours change places, since neighbours share weights.
const CLASSES_SORTED_TOGETHER: usize = 512;

/// A half's two-row table, and the terms of its classes in each slice of that table.
struct Half {
    rests: Rests,
    terms: Vec<Vec<Term>>,
}

pub(super) fn add(plan: &Listed, flat: &mut Flat, pairs: &mut Pairs) {
    let weights = flat.places.weights(&plan.weights);
    let mut first_class = 0;
    for slab in &plan.slabs {
        let first_block = flat.blocks.len();
        let upper = add_rests(&slab.upper, flat, weights, flat.places.end);
        let lower = add_rests(&slab.lower, flat, weights, upper.rests.zero + 1);
        flat.end_stage(first_block, weights);

        let classes = slab.classes as u32;
        let outs = [0, classes].map(|before| lower.rests.zero + 1 + before);
        let uppers = add_halves(upper, flat, weights, outs[0], slab.classes);
        let lowers = add_halves(lower, flat, weights, outs[1], slab.classes);
        let halves = uppers.into_iter().zip(lowers);
        let pair = |(class, (upper, lower))| Pair { upper, lower, class };
        flat.stages.push(pairs.stage((first_class..).zip(halves).map(pair)));
        first_class += classes;
    }
}

/// Adds the stage that sums one half of each class, from the place `first` on. Returns each class's place.
fn add_halves(mut half: Half, flat: &mut Flat, weights: Rests, first: u32, classes: usize) -> Vec<u32> {
    let mut lengths = vec![0u32; classes];
    for term in half.terms.iter().flatten() {
        lengths[term.out as usize] += 1;
    }
    let mut by_length = Vec::from_iter(0..classes as u32);
    for neighbours in by_length.chunks_mut(CLASSES_SORTED_TOGETHER) {
        neighbours.sort_by_key(|&class| Reverse(lengths[class as usize]));
    }
    let ranks = ranks_of(&by_length);
    for term in half.terms.iter_mut().flatten() {
        term.out = ranks[term.out as usize];
    }
    let first_rests = (half.rests.first..).step_by(RESTS_A_SLICE as usize);
    let slices = first_rests.map(|rests| Slice { weights: weights.first, rests }).zip(half.terms);
    flat.add_block(slices, classes, first);
    flat.end_stage(flat.blocks.len() - 1, half.rests);
    ranks.into_iter().map(|rank| first + rank).collect()
}

/// For each number up to the largest, its place among these.
fn ranks_of(numbers: &[u32]) -> Vec<u32> {
    let mut ranks = vec![0; numbers.iter().max().map_or(0, |&most| most as usize + 1)];
    for (rank, &number) in (0..).zip(numbers) {
        ranks[number as usize] = rank;
    }
    ranks
}

/// Adds the blocks of a half's two-row table, which begins at the place `first`.
fn add_rests(tiles: &[Tile], flat: &mut Flat, weights: Rests, first: u32) -> Half {
    let mut terms: Vec<Vec<Term>> = vec![Vec::new()];
    let mut stored = 0;
    for tile in tiles {
        // The rests are stored in the order of their runs, in which neighbours have about as many terms.
        let outs = tile.rests.outs();
        let ranks = ranks_of(outs);
        let mut own_terms = tile.rests.to_terms();
        own_terms.iter_mut().for_each(|term| term.out = ranks[term.out as usize]);
        flat.add_block(
            [(Slice { weights: weights.first, rests: weights.first }, own_terms)],
            outs.len(),
            first + stored,
        );

        for term in tile.halves.to_terms() {
            let rest: u32 = stored + ranks[usize::from(term.b)];
            let slice = (rest / RESTS_A_SLICE) as usize;
            terms.resize_with(terms.len().max(slice + 1), Vec::new);
            terms[slice].push(Term { b: (rest % RESTS_A_SLICE) as u16, ..term });
        }
        stored += outs.len() as u32;
    }
    Half { rests: flat.end_rests(first, first + stored), terms }
}
