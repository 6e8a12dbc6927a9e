//! A sweep's blocks, flattened.

use super::weights::Places;
use super::{Block, Bundle, Flat, MOST_PIECE_SUMS, Meeting, Slice, Stage};
use crate::characters::sweep::{self, Sweep};
use crate::sets::Halves;
use std::ops::Range;

/// The upper halves that are held at a time. With the two-row tables, 64 orbits then take under 1 GB.
const MOST_UPPER_VALUES: u32 = 3_000_000;
/// A large block is met by several work-groups, each with about this many sums of pieces, so that no launch
/// has to wait long for its last one.
const PIECE_SUMS_A_MEETING: usize = 6000;

/// A sweep that is being flattened.
struct Source<'a> {
    sweep: &'a Sweep,
    /// The first of its weights.
    weights: u32,
    /// By pattern, once it has been added.
    runs: Vec<Option<Vec<u32>>>,
    pieces: Vec<Option<Range<u32>>>,
}

impl Source<'_> {
    fn slice(&self, slice: &sweep::Slice, rests: u32, runs: u32) -> Slice {
        let weight_count = self.sweep.patterns[slice.pattern as usize].weights as u32;
        Slice { weights: self.weights + slice.weight, rests: rests + slice.rest, weight_count, runs }
    }
}

impl Flat {
    /// Returns the stages that follow the weights.
    pub(super) fn add_sweep(&mut self, sweep: &Sweep, places: &Places) -> Vec<Stage> {
        let patterns = sweep.patterns.len();
        let weights = places.first_weight(&sweep.weights);
        let mut source = Source { sweep, weights, runs: vec![None; patterns], pieces: vec![None; patterns] };

        let first_block = self.blocks.len();
        let mut end = places.end;
        let mut add_table = |blocks: &Option<Vec<sweep::Block>>| {
            let start = end;
            for block in blocks.iter().flatten() {
                self.add_block(&mut source, block, weights, end, block.sets);
                end += block.sets as u32;
            }
            if blocks.is_some() { start } else { weights }
        };
        let rests =
            Halves { upper: add_table(&sweep.two_rows.upper), lower: add_table(&sweep.two_rows.lower) };
        let mut stages = vec![Stage::Sum { blocks: first_block..self.blocks.len() }];

        let has_terms = |halves: &&Halves<sweep::Block>| {
            !halves.upper.slices.is_empty() && !halves.lower.slices.is_empty()
        };
        let mut pairs = sweep.scheduled().map(|(_, halves)| halves).filter(has_terms).peekable();
        while pairs.peek().is_some() {
            let first_block = self.blocks.len();
            let first_meeting = self.meetings.len();
            let mut out = end;
            while let Some(halves) =
                pairs.next_if(|halves| out - end + (halves.upper.sets as u32) < MOST_UPPER_VALUES)
            {
                // One more set, which has no terms, gives the 0 that fills up short pieces.
                self.add_block(&mut source, &halves.upper, rests.upper, out, halves.upper.sets + 1);
                self.add_meetings(&mut source, &halves.lower, rests.lower, out);
                out += halves.upper.sets as u32 + 1;
            }
            self.values = self.values.max(out);
            stages.push(Stage::Sum { blocks: first_block..self.blocks.len() });
            stages.push(Stage::Meet { meetings: first_meeting..self.meetings.len(), sign: 1 });
        }
        self.values = self.values.max(end);
        stages
    }

    /// `stored` values go to `out`. The block must have slices.
    fn add_block(
        &mut self,
        source: &mut Source<'_>,
        block: &sweep::Block,
        rests: u32,
        out: u32,
        stored: usize,
    ) {
        let first_slice = self.slices.len() as u32;
        let mut terms = 0;
        for slice in &block.slices {
            let pattern = &source.sweep.patterns[slice.pattern as usize].runs;
            let add = || self.add_runs(pattern.to_terms(), block.sets);
            let layers = source.runs[slice.pattern as usize].get_or_insert_with(add).clone();
            self.slices.extend(layers.into_iter().map(|runs| source.slice(slice, rests, runs)));
            terms += pattern.terms();
        }
        assert!(!block.slices.is_empty());
        self.blocks.push(Block {
            slices: first_slice..self.slices.len() as u32,
            out,
            sets: stored as u32,
            terms,
        });
    }

    fn add_meetings(&mut self, source: &mut Source<'_>, block: &sweep::Block, rests: u32, upper: u32) {
        // Of the last meeting. The first bundle begins a new one.
        let mut piece_sums = PIECE_SUMS_A_MEETING;
        for sharing in block.slices.chunk_by(|x, y| x.pattern == y.pattern) {
            let pattern = sharing[0].pattern as usize;
            let add = || self.add_pieces(source.sweep.patterns[pattern].runs.to_terms(), block.sets);
            let pieces = source.pieces[pattern].get_or_insert_with(add).clone();
            if pieces.is_empty() {
                continue;
            }
            if piece_sums >= PIECE_SUMS_A_MEETING {
                let first_bundle = self.bundles.len() as u32;
                self.meetings.push(Meeting { upper, first_bundle, end_bundle: first_bundle });
                piece_sums = 0;
            }
            piece_sums += pieces.len() * sharing.len();
            assert!(piece_sums <= MOST_PIECE_SUMS, "a work-item's total could overflow");
            let first_slice = self.slices.len() as u32;
            self.slices.extend(sharing.iter().map(|slice| source.slice(slice, rests, 0)));
            let end_slice = self.slices.len() as u32;
            self.bundles.push(Bundle {
                first_piece: pieces.start,
                pieces: pieces.len() as u32,
                first_slice,
                end_slice,
            });
            self.meetings.last_mut().expect("one was begun above").end_bundle += 1;
        }
    }
}
