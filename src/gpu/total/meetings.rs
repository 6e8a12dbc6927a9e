//! The tables of `kernels/meet.cl`: lower blocks, cut up into the work of work-groups.
//!
//! A set has only 1.3 terms in a slice of a lower block, and a row has 38. That is why the upper halves are stored
//! and met by row, and not kept in registers and met by set.

use crate::characters::Term;
use crate::characters::sweep::{self, Sweep};
use crate::gpu::flat::{FlatSweep, JoinGroup, Joins, Rests, Slice, Stage};
use bytemuck::{Pod, Zeroable, cast_slice};
use std::cmp::Reverse;
use std::ops::Range;

/// The sums that meetings add to. With many, they seldom wait for each other, and none overflows.
pub const TOTALS: usize = 64;
pub const PIECE_TERMS: usize = 8;
/// So many bits of a piece's term hold the place of the upper half, and as many that of the rest. The row has the
/// others.
pub const PLACE_BITS: usize = 10;
/// The most sums of pieces in a meeting. `kernels/meet.cl` gives the reason.
pub const MOST_PIECE_SUMS: usize = 1 << 16;
/// A work-group copies its meeting's slices and bundles to local memory.
pub const MOST_MEETING_SLICES: usize = 256;
/// A meeting with fewer sums of pieces goes on into the next block.
const LEAST_PIECE_SUMS: usize = 4000;
/// A meeting with this many ends even within a block, so that no launch has to wait long for its last one.
const ENOUGH_PIECE_SUMS: usize = 10_000;
/// With a multiple of this many pieces in each pattern, the teams of a warp stay in the same bundle.
const PIECES_IN_STEP: usize = 4;

type Piece = [u32; PIECE_TERMS];

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Bundle {
    first_piece: u32,
    pieces: u32,
    upper: u32,
    first_slice: u16,
    end_slice: u16,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Meeting {
    first_bundle: u32,
    first_slice: u32,
}

/// How much the last meeting has so far.
#[derive(Clone, Copy, Default)]
struct OpenMeeting {
    slices: usize,
    piece_sums: usize,
}

#[derive(Default)]
pub struct Meetings {
    meetings: Vec<Meeting>,
    bundles: Vec<Bundle>,
    slices: Vec<Slice>,
    pieces: Vec<Piece>,
    /// The pieces of each pattern of the current sweep, once it has been added.
    by_pattern: Vec<Option<Range<u32>>>,
    open: Option<OpenMeeting>,
}

/// Packs a term as `kernels/meet.cl` takes it apart.
fn piece_term(upper: u16, row: u32, rest: u16) -> u32 {
    let fits = upper >> PLACE_BITS == 0 && rest >> PLACE_BITS == 0 && row >> (32 - 2 * PLACE_BITS) == 0;
    assert!(fits, "a block is too large for a piece");
    u32::from(upper) | row << PLACE_BITS | u32::from(rest) << (32 - PLACE_BITS)
}

impl Meetings {
    pub fn begin_sweep(&mut self, sweep: &Sweep) {
        self.by_pattern = vec![None; sweep.patterns.len()];
    }

    /// Ends the last meeting, and returns how many there are.
    pub fn end_the_last(&mut self) -> usize {
        self.open = None;
        self.meetings.len()
    }

    /// Adds a lower block, whose upper halves begin at the place `upper`.
    pub fn add_block(&mut self, source: &FlatSweep<'_>, block: &sweep::Block, rests: Rests, upper: u32) {
        self.open.take_if(|meeting| meeting.piece_sums >= LEAST_PIECE_SUMS);
        let mut bundles: Vec<&[sweep::Slice]> =
            block.slices.chunk_by(|x, y| x.pattern == y.pattern).collect();
        // Teams that take the pieces in turn then end at about the same time.
        bundles.sort_by_key(|slices| Reverse(slices.len()));
        for slices in bundles {
            let pieces = self.pieces_of(source.sweep, slices[0].pattern as usize, block.sets);
            if pieces.is_empty() {
                continue;
            }
            let has_room = |meeting: &OpenMeeting| {
                meeting.piece_sums < ENOUGH_PIECE_SUMS && meeting.slices + slices.len() <= MOST_MEETING_SLICES
            };
            let before = self.open.filter(has_room).unwrap_or_else(|| {
                self.begin_meeting();
                OpenMeeting::default()
            });
            let after = OpenMeeting {
                slices: before.slices + slices.len(),
                piece_sums: before.piece_sums + pieces.len() * slices.len(),
            };
            assert!(after.slices <= MOST_MEETING_SLICES, "a bundle is too large for local memory");
            assert!(after.piece_sums <= MOST_PIECE_SUMS, "a work-item's total could overflow");
            self.slices.extend(slices.iter().map(|slice| source.tables(slice, rests)));
            self.bundles.push(Bundle {
                first_piece: pieces.start,
                pieces: pieces.len() as u32,
                upper,
                first_slice: before.slices as u16,
                end_slice: after.slices as u16,
            });
            self.open = Some(after);
        }
    }

    fn begin_meeting(&mut self) {
        self.meetings
            .push(Meeting { first_bundle: self.bundles.len() as u32, first_slice: self.slices.len() as u32 });
    }

    /// The pieces of a pattern whose runs are by row, for a block of so many sets.
    fn pieces_of(&mut self, sweep: &Sweep, pattern: usize, sets: usize) -> Range<u32> {
        let add = || {
            let mut terms: Vec<Term> = sweep.patterns[pattern].runs.to_terms();
            terms.sort_by_key(|term| term.out);
            let first = self.pieces.len() as u32;
            let empty = [piece_term(sets as u16, 0, 0); PIECE_TERMS];
            for run in terms.chunk_by(|x, y| x.out == y.out).flat_map(|run| run.chunks(PIECE_TERMS)) {
                let mut piece = empty;
                for (packed, term) in piece.iter_mut().zip(run) {
                    *packed = piece_term(term.a, term.out, term.b);
                }
                self.pieces.push(piece);
            }
            self.pieces.resize(self.pieces.len().next_multiple_of(PIECES_IN_STEP), empty);
            first..self.pieces.len() as u32
        };
        self.by_pattern[pattern].get_or_insert_with(add).clone()
    }

    /// `stages` are all of a round.
    pub fn into_joins(mut self, stages: &[Stage]) -> Joins {
        let meetings_a_total = stages.iter().map(|stage| match stage {
            Stage::Join { groups, .. } => groups.len().div_ceil(TOTALS),
            Stage::Sum { .. } => 0,
        });
        assert!(meetings_a_total.sum::<usize>() < 1 << (31 - 14), "a total could overflow");
        // The last meeting ends where one more would begin.
        self.begin_meeting();
        let group = |ends: &[Meeting]| {
            let mut group = JoinGroup::default();
            for bundle in &self.bundles[ends[0].first_bundle as usize..ends[1].first_bundle as usize] {
                let (pieces, slices) =
                    (u64::from(bundle.pieces), u64::from(bundle.end_slice - bundle.first_slice));
                let terms = PIECE_TERMS as u64;
                group.terms += pieces * slices * terms;
                // The upper halves are loaded once, and the rests and a weight for each slice.
                group.values_loaded += pieces * (terms + (terms + 1) * slices);
                group.index_bytes += pieces * (4 * terms + 8 * slices);
            }
            group
        };
        let tables: [&[u32]; 4] = [
            cast_slice(&self.meetings),
            cast_slice(&self.bundles),
            cast_slice(&self.slices),
            cast_slice(&self.pieces),
        ];
        Joins {
            groups: self.meetings.windows(2).map(group).collect(),
            tables: tables.map(<[u32]>::to_vec).into(),
            result_bytes: TOTALS * size_of::<i32>(),
        }
    }
}
