//! A slice of a block, and the tables that it points into.

use super::pattern::Pattern;

/// block += weights[weight..] · rests[rest..], through a pattern.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Slice {
    pub pattern: u32,
    pub weight: u32,
    pub rest: u32,
}

#[derive(Clone, Copy)]
pub struct Tables<'a, V> {
    pub(super) patterns: &'a [Pattern],
    pub(super) weights: &'a [V],
    pub(super) rests: &'a [V],
}

impl<'a, V> Tables<'a, V> {
    #[inline(always)]
    pub(super) fn pattern(&self, slice: &Slice) -> &'a Pattern {
        &self.patterns[slice.pattern as usize]
    }

    /// The weights and the rests that a slice reads.
    #[inline(always)]
    pub(super) fn factors(&self, slice: &Slice) -> [&'a [V]; 2] {
        let pattern = self.pattern(slice);
        [
            &self.weights[slice.weight as usize..][..pattern.weights],
            &self.rests[slice.rest as usize..][..pattern.rests()],
        ]
    }
}
