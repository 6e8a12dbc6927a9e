//! Adding blocks of sets to a flat plan, and making stages of them.

use super::{Block, Flat, Rests, RunTerm, Slice, Stage, SummedSlice};
use crate::characters::Term;

impl Flat {
    /// Adds the terms of a block of so many sets. A run must not overflow a sum, so longer ones go on in further
    /// layers, each for a slice of its own. Returns where each layer's starts of runs begin.
    ///
    /// There is one more run, which is empty, for a block that is to be followed by a 0.
    pub(super) fn add_runs(&mut self, mut terms: Vec<Term>, sets: usize) -> Vec<u32> {
        terms.sort_by_key(|term| term.out);
        let mut runs: Vec<&[Term]> = vec![&[]; sets + 1];
        for run in terms.chunk_by(|x, y| x.out == y.out) {
            runs[..sets][run[0].out as usize] = run;
        }
        let mut layers = Vec::new();
        while layers.is_empty() || runs.iter().any(|run| !run.is_empty()) {
            layers.push(self.run_starts.len() as u32);
            for run in &mut runs {
                self.run_starts.push(self.terms.len() as u32);
                let in_this_layer;
                (in_this_layer, *run) = run.split_at(run.len().min(self.arithmetic.most_products()));
                self.terms.extend(in_this_layer.iter().map(|term| RunTerm { weight: term.a, rest: term.b }));
            }
            self.run_starts.push(self.terms.len() as u32);
        }
        layers
    }

    /// Adds a block of so many sets, whose values go to `out`. Each slice comes with its own terms.
    pub fn add_block(&mut self, slices: impl IntoIterator<Item = (Slice, Vec<Term>)>, sets: usize, out: u32) {
        let first_slice = self.summed_slices.len();
        let mut all_terms = 0;
        for (tables, terms) in slices {
            all_terms += terms.len() as u64;
            for runs in self.add_runs(terms, sets) {
                self.summed_slices.push(SummedSlice { tables, runs, padding: 0 });
            }
        }
        self.end_block(first_slice, sets, out, all_terms);
    }

    /// Makes a block of the slices from this one on, of which there must be some.
    pub(super) fn end_block(&mut self, first_slice: usize, sets: usize, out: u32, terms: u64) {
        assert!(first_slice < self.summed_slices.len());
        // A list has its terms in this order.
        self.summed_slices[first_slice..].sort_by_key(|slice| slice.tables.weights);
        let slices = first_slice as u32..self.summed_slices.len() as u32;
        self.blocks.push(Block { slices, out, sets: sets as u32, terms });
        self.values = self.values.max(out + sets as u32);
    }

    /// Ends a table of rests, which reaches from `first` to just before `end`, with a 0 at `end`.
    pub fn end_rests(&mut self, first: u32, end: u32) -> Rests {
        self.add_block([(Slice { weights: 0, rests: 0 }, Vec::new())], 1, end);
        Rests { first, zero: end }
    }

    /// The stage that sums the blocks from this one on, if there are any.
    pub fn stage_from(&self, first_block: usize, rests: Rests) -> Option<Stage> {
        (first_block < self.blocks.len())
            .then_some(Stage::Sum { blocks: first_block..self.blocks.len(), rests })
    }

    /// Makes that the next stage.
    pub fn end_stage(&mut self, first_block: usize, rests: Rests) {
        self.stages.extend(self.stage_from(first_block, rests));
    }
}
