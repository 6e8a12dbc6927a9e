//! A slice of a block, and the tables that it points into.

use crate::characters::runs::SmallRuns;

/// block += weights[weight..] · rests[rest..], through a pattern.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Slice {
    pub pattern: u32,
    pub weight: u32,
    pub rest: u32,
}

#[derive(Clone, Copy)]
pub struct Tables<'a, V> {
    pub(super) patterns: &'a [SmallRuns],
    pub(super) weights: &'a [V],
    pub(super) rests: &'a [V],
}

impl<'a, V> Tables<'a, V> {
    #[inline(always)]
    pub(super) fn pattern(&self, slice: &Slice) -> &'a SmallRuns {
        &self.patterns[slice.pattern as usize]
    }

    /// The weights and the rests that a slice reads.
    #[inline(always)]
    pub(super) fn factors(&self, slice: &Slice) -> [&'a [V]; 2] {
        let reach = self.pattern(slice).reach();
        [&self.weights[slice.weight as usize..][..reach.a], &self.rests[slice.rest as usize..][..reach.b]]
    }
}
