//! The listed plan, flattened. Its tiles suit a processor's cache; a device gets each half's whole two-row table in
//! one stage, and all of a slab's halves in the next.

use super::{Pair, Pairs};
use crate::characters::Term;
use crate::fourier::listed::{Listed, Tile};
use crate::gpu::flat::{Flat, Rests, Slice};

/// A term names its rest in 16 bits, so a slice reaches this many.
const RESTS_A_SLICE: u32 = 1 << 16;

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
        for (Half { rests, terms }, out) in [upper, lower].into_iter().zip(outs) {
            let first_rests = (rests.first..).step_by(RESTS_A_SLICE as usize);
            let slices = first_rests.map(|rests| Slice { weights: weights.first, rests }).zip(terms);
            flat.add_block(slices, slab.classes, out);
            flat.end_stage(flat.blocks.len() - 1, rests);
        }
        let pair =
            |place: u32| Pair { upper: outs[0] + place, lower: outs[1] + place, class: first_class + place };
        flat.stages.push(pairs.stage((0..classes).map(pair)));
        first_class += classes;
    }
}

/// Adds the blocks of a half's two-row table, which begins at the place `first`.
fn add_rests(tiles: &[Tile], flat: &mut Flat, weights: Rests, first: u32) -> Half {
    let mut terms: Vec<Vec<Term>> = vec![Vec::new()];
    let mut stored = 0;
    for tile in tiles {
        // The rests are stored in the order of their runs, in which neighbours have about as many terms.
        let outs = tile.rests.outs();
        let mut ranks = vec![0; outs.iter().max().map_or(0, |&most| most as usize + 1)];
        for (rank, &out) in (0..).zip(outs) {
            ranks[out as usize] = rank;
        }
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
