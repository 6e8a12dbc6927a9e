//! Patterns in the two forms that the kernels read.

use super::{Flat, MOST_PRODUCTS, PIECE_TERMS, Piece};
use crate::characters::Term;
use std::ops::Range;

fn packed(first_factor: u16, second_factor: u16) -> u32 {
    u32::from(first_factor) | u32::from(second_factor) << 16
}

impl Flat {
    /// For a block of so many sets that is summed. A run must not overflow a sum, so longer ones go on in further
    /// layers, each for a slice of its own. Returns where each layer's starts of runs begin.
    ///
    /// There are two more runs, both empty: for the 0 that follows a block of upper halves, and for teams past that.
    pub(super) fn add_runs(&mut self, mut terms: Vec<Term>, sets: usize) -> Vec<u32> {
        terms.sort_by_key(|term| term.out);
        let mut runs: Vec<&[Term]> = vec![&[]; sets + 2];
        for run in terms.chunk_by(|x, y| x.out == y.out) {
            runs[..sets][run[0].out as usize] = run;
        }
        let mut layers = Vec::new();
        while layers.is_empty() || runs.iter().any(|run| !run.is_empty()) {
            layers.push(self.run_starts.len() as u32);
            for run in &mut runs {
                self.run_starts.push(self.terms.len() as u32);
                let in_this_layer;
                (in_this_layer, *run) = run.split_at(run.len().min(MOST_PRODUCTS));
                self.terms.extend(in_this_layer.iter().map(|term| packed(term.a, term.b)));
            }
            self.run_starts.push(self.terms.len() as u32);
        }
        layers
    }

    /// For a lower block of so many sets, whose runs are by row.
    pub(super) fn add_pieces(&mut self, mut terms: Vec<Term>, sets: usize) -> Range<u32> {
        terms.sort_by_key(|term| term.out);
        let first = self.pieces.len() as u32;
        let nothing = packed(sets as u16, 0);
        for run in terms.chunk_by(|x, y| x.out == y.out).flat_map(|run| run.chunks(PIECE_TERMS)) {
            let terms =
                std::array::from_fn(|place| run.get(place).map_or(nothing, |term| packed(term.a, term.b)));
            self.pieces.push(Piece { terms, row: run[0].out });
        }
        first..self.pieces.len() as u32
    }
}
