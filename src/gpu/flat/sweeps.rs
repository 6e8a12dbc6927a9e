//! A sweep's blocks, flattened. Each pattern is added once, however many slices use it.

use super::{Flat, Rests, Slice, Stage, SummedSlice};
use crate::characters::sweep::{self, Sweep};
use crate::sets::Halves;

/// A sweep that is being added to a flat plan.
pub struct FlatSweep<'a> {
    pub sweep: &'a Sweep,
    /// Its weights, which are also the rests of a half of one or two rows.
    weights: Rests,
    /// The layers of each pattern, once it has been added.
    runs: Vec<Option<Vec<u32>>>,
}

/// The two-row tables of a sweep.
pub struct TwoRows {
    /// The stage that fills them, unless the order is too small to have any.
    pub stage: Option<Stage>,
    pub rests: Halves<Rests>,
    /// The first place after them.
    pub end: u32,
}

impl<'a> FlatSweep<'a> {
    pub fn new(sweep: &'a Sweep, flat: &Flat) -> FlatSweep<'a> {
        FlatSweep {
            sweep,
            weights: flat.places.weights(&sweep.weights),
            runs: vec![None; sweep.patterns.len()],
        }
    }

    /// Where a slice's factors lie on the device.
    pub fn tables(&self, slice: &sweep::Slice, rests: Rests) -> Slice {
        Slice { weights: self.weights.first + slice.weight, rests: rests.first + slice.rest }
    }

    pub fn add_two_rows(&mut self, flat: &mut Flat) -> TwoRows {
        let (sweep, weights) = (self.sweep, self.weights);
        let first_block = flat.blocks.len();
        let mut end = flat.places.end;
        let mut add_table = |blocks: &Option<Vec<sweep::Block>>| {
            let Some(blocks) = blocks else { return weights };
            let first = end;
            for block in blocks {
                self.add_block(flat, block, weights, end, block.sets);
                end += block.sets as u32;
            }
            end += 1;
            flat.end_rests(first, end - 1)
        };
        let rests =
            Halves { upper: add_table(&sweep.two_rows.upper), lower: add_table(&sweep.two_rows.lower) };
        TwoRows { stage: flat.stage_from(first_block, weights), rests, end }
    }

    /// Adds a block that has slices. `stored` values go to `out`: its sets, and perhaps a 0 after them.
    pub fn add_block(
        &mut self,
        flat: &mut Flat,
        block: &sweep::Block,
        rests: Rests,
        out: u32,
        stored: usize,
    ) {
        let first_slice = flat.summed_slices.len();
        let mut terms = 0;
        for slice in &block.slices {
            let pattern = &self.sweep.patterns[slice.pattern as usize].runs;
            let tables = self.tables(slice, rests);
            let add = || flat.add_runs(pattern.to_terms(), block.sets);
            let layers = self.runs[slice.pattern as usize].get_or_insert_with(add);
            flat.summed_slices.extend(layers.iter().map(|&runs| SummedSlice { tables, runs, padding: 0 }));
            terms += pattern.terms();
        }
        flat.end_block(first_slice, stored, out, terms);
    }
}
