//! The terms of a stage's sets, written out for `kernels/lists.cl`.
//!
//! At order 6 they take gigabytes. So they are only measured at first, and then made a part at a time.

use super::{Block, Flat, Rests};
use crate::characters::sweep::take;
use bytemuck::{Pod, Zeroable};
use rayon::prelude::*;
use std::ops::Range;

pub const SQUAD_SETS: usize = 4;
const CHUNK_TERMS: usize = 4;
pub const ROUND_TERMS: usize = SQUAD_SETS * CHUNK_TERMS;

/// A chunk of each list of a squad.
pub type Round = [[u32; CHUNK_TERMS]; SQUAD_SETS];

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Squad {
    pub first_round: u32,
    pub first_weight: u32,
}

pub struct Lists<'a> {
    flat: &'a Flat,
    /// Their values follow each other.
    pub blocks: Range<usize>,
    pub rests: Rests,
    pub first_out: u32,
    pub sets: u32,
    /// So many bits of a term hold the way from the last weight to its own. They are all that its rest leaves, since
    /// a longer way has to be bridged by terms that add nothing.
    pub stride_bits: u32,
    /// With one more, at which the last ends.
    pub squads: Vec<Squad>,
}

/// The places of a term's factors among all values.
#[derive(Clone, Copy)]
struct Term {
    weight: u32,
    rest: u32,
}

/// One squad's lists. A thread uses the same for one squad after another.
#[derive(Default)]
struct Draft {
    terms: [Vec<Term>; SQUAD_SETS],
    first_weight: u32,
    words: [Vec<u32>; SQUAD_SETS],
}

impl Draft {
    fn rounds(&self) -> usize {
        self.words.iter().map(|words| words.len().div_ceil(CHUNK_TERMS)).max().unwrap_or(0)
    }
}

impl<'a> Lists<'a> {
    /// There must be some blocks.
    pub fn measure(flat: &'a Flat, blocks: Range<usize>, rests: Rests) -> Lists<'a> {
        let all = &flat.blocks[blocks.clone()];
        assert!(all.windows(2).all(|pair| pair[0].out + pair[0].sets == pair[1].out));
        let sets = all.iter().map(|block| block.sets).sum();
        // The stages that make the weights take their second factors from the minors, which lie past the 0.
        let stride_bits = (rests.zero.max(flat.places.end) - rests.first).leading_zeros();
        let mut lists =
            Lists { flat, blocks, rests, first_out: all[0].out, sets, stride_bits, squads: Vec::new() };

        let measure = |draft: &mut Draft, squad: usize| {
            lists.draw_up(squad, draft);
            (draft.rounds() as u32, draft.first_weight)
        };
        let numbers = 0..(sets as usize).div_ceil(SQUAD_SETS);
        let measured: Vec<(u32, u32)> = numbers.into_par_iter().map_init(Draft::default, measure).collect();
        let mut first_round = 0;
        for (rounds, first_weight) in measured {
            lists.squads.push(Squad { first_round, first_weight });
            first_round += rounds;
        }
        lists.squads.push(Squad { first_round, first_weight: 0 });
        lists
    }

    /// The device's memory for the rounds, and for the spare one that the kernel loads after them.
    pub fn round_bytes(&self) -> usize {
        (self.squads[self.squads.len() - 1].first_round as usize + 1) * size_of::<Round>()
    }

    /// Replaces `rounds` by those of these squads.
    pub fn write(&self, squads: Range<usize>, rounds: &mut Vec<Round>) {
        let first_round = |squad: usize| self.squads[squad].first_round as usize;
        rounds.resize(first_round(squads.end) - first_round(squads.start), Round::zeroed());
        let mut unfilled = &mut rounds[..];
        let parts: Vec<(usize, &mut [Round])> = squads
            .map(|squad| (squad, take(&mut unfilled, first_round(squad + 1) - first_round(squad))))
            .collect();
        parts.into_par_iter().for_each_init(Draft::default, |draft, (squad, rounds)| {
            self.draw_up(squad, draft);
            for (member, words) in draft.words.iter_mut().enumerate() {
                words.resize(rounds.len() * CHUNK_TERMS, self.filler(0));
                for (round, chunk) in rounds.iter_mut().zip(words.as_chunks().0) {
                    round[member] = *chunk;
                }
            }
        });
    }

    /// A term that adds nothing.
    fn filler(&self, stride: u32) -> u32 {
        self.word(stride, self.rests.zero)
    }

    fn word(&self, stride: u32, rest: u32) -> u32 {
        let place = rest - self.rests.first;
        assert!(place.leading_zeros() >= self.stride_bits, "a rest lies too far on for a list");
        stride | place << self.stride_bits
    }

    fn draw_up(&self, squad: usize, draft: &mut Draft) {
        for (set, terms) in (squad * SQUAD_SETS..).zip(&mut draft.terms) {
            self.find_terms(set as u32, terms);
        }
        let longest_stride = (1 << self.stride_bits) - 1;
        let first_terms = draft.terms.iter().filter_map(|terms| terms.first());
        draft.first_weight = first_terms.map(|term| term.weight).min().unwrap_or(0);
        for (terms, words) in draft.terms.iter().zip(&mut draft.words) {
            words.clear();
            let mut weight = draft.first_weight;
            for term in terms {
                while term.weight - weight > longest_stride {
                    words.push(self.filler(longest_stride));
                    weight += longest_stride;
                }
                words.push(self.word(term.weight - weight, term.rest));
                weight = term.weight;
            }
            assert!(words.len() <= self.flat.arithmetic.most_list_terms(), "a list's sum could overflow");
        }
    }

    /// In the order of their weights. A set past the last has none.
    fn find_terms(&self, set: u32, terms: &mut Vec<Term>) {
        terms.clear();
        let out = self.first_out + set;
        let blocks: &[Block] = &self.flat.blocks[self.blocks.clone()];
        let Some(block) = blocks.get(blocks.partition_point(|block| block.out + block.sets <= out)) else {
            return;
        };
        for slice in self.flat.slices_of(block) {
            let run = (slice.runs + out - block.out) as usize;
            let places = self.flat.run_starts[run] as usize..self.flat.run_starts[run + 1] as usize;
            terms.extend(self.flat.terms[places].iter().map(|term| Term {
                weight: slice.tables.weights + u32::from(term.weight),
                rest: slice.tables.rests + u32::from(term.rest),
            }));
        }
        terms.sort_unstable_by_key(|term| term.weight);
    }
}

#[cfg(test)]
mod tests {
    use super::super::{Places, Slice};
    use super::*;
    use crate::characters::Term;
    use crate::gpu::variant::Arithmetic;
    use crate::sets::Order;

    /// Small orders have no weights that lie so far apart.
    #[test]
    fn lists_hold_their_sets_terms_however_far_apart_the_weights_are() {
        let mut flat =
            Flat::new(Arithmetic::Residues, Places::new(crate::modular::group(Order::SIX), &[], false));
        let rests = Rests { first: 90, zero: 2_000_000 };
        let weights = [9000, 0, 2047, 4095, 4095, 60_000];
        // Set k has the first k weights, and the second squad is not full.
        let terms_of =
            |set: u32| (0..).zip(&weights[..set as usize]).map(move |(b, &a)| Term { out: set, a, b });
        flat.add_block([(Slice { weights: 10, rests: 100 }, (0..7).flat_map(terms_of).collect())], 7, 500);

        let lists = Lists::measure(&flat, 0..1, rests);
        let stride_bits = lists.stride_bits;
        assert_eq!(stride_bits, 11);
        let mut rounds = Vec::new();
        for set in 0..7 {
            let squad = set / SQUAD_SETS;
            lists.write(squad..squad + 1, &mut rounds);
            let mut weight = lists.squads[squad].first_weight;
            let mut found = Vec::new();
            for word in rounds.iter().flat_map(|round| round[set % SQUAD_SETS]) {
                weight += word % (1 << stride_bits);
                found.push((weight, rests.first + (word >> stride_bits)));
            }
            found.retain(|&(_, rest)| rest != rests.zero);
            found.sort();
            let places = |term: Term| (10 + u32::from(term.a), 100 + u32::from(term.b));
            let mut expected = Vec::from_iter(terms_of(set as u32).map(places));
            expected.sort();
            assert_eq!(found, expected);
        }
    }
}
