//! Walks the patterns and rests of a block's coming slices, which lie in L3 or in memory.

use super::slice::{Slice, Tables};
use crate::characters::Value;
use crate::simd::prefetch;

/// How many slices ahead are prefetched.
const LEAD: usize = 7;
pub const LINE: usize = 64;

pub struct Lookahead<'a, V> {
    pub tables: Tables<'a, V>,
    slices: &'a [Slice],
    /// The slice to fetch next.
    next: usize,
    /// The first slice that is too far ahead.
    limit: usize,
    /// The pattern that was fetched last.
    pattern: u32,
    /// What is left of the stretch being fetched.
    left: &'a [u8],
}

impl<'a, V: Value> Lookahead<'a, V> {
    pub fn new(tables: Tables<'a, V>, slices: &'a [Slice]) -> Self {
        Lookahead { tables, slices, next: 0, limit: 0, pattern: u32::MAX, left: &[] }
    }

    /// The first `begun` slices are past fetching.
    pub fn start_after(&mut self, begun: usize) {
        self.next = self.next.max(begun);
        self.limit = self.slices.len().min(begun + LEAD);
    }

    /// The next bytes to prefetch, at most this many.
    #[inline(always)]
    pub fn take(&mut self, most: usize) -> &'a [u8] {
        if self.left.is_empty() && self.next < self.limit {
            self.advance();
        }
        let taken;
        (taken, self.left) = self.left.split_at(most.min(self.left.len()));
        taken
    }

    #[inline(always)]
    fn advance(&mut self) {
        let slice = &self.slices[self.next];
        if self.pattern != slice.pattern {
            self.pattern = slice.pattern;
            self.left = self.tables.pattern(slice).runs.as_bytes();
        } else {
            let [weights, rests] = self.tables.factors(slice).map(bytemuck::cast_slice::<_, u8>);
            weights.chunks(LINE).for_each(|line| prefetch(line.as_ptr()));
            self.left = rests;
            self.next += 1;
        }
    }
}
