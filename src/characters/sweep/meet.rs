//! Multiplying a lower block into its upper block, where only the sum over all sets is wanted.
//!
//! Σ_m U(m)·L(A∖m) is also Σ_row w(row)·Σ_m U(m)·rest(A∖m∖row). In that order L is never stored, and a run is
//! ten times as long, since a row is in many more sets than a set has rows.

use super::Block;
use super::lookahead::{LINE, Lookahead};
use super::slice::Tables;
use crate::characters::{Arithmetic, Sink, vectorized};
use crate::simd::prefetch;

/// Where the products go.
pub trait Meeting<M: Arithmetic> {
    /// `others` is the sum, not settled, of the products of all other rows.
    fn add(&mut self, math: M, others: &M::Value, weight: &M::Value);
}

impl Block {
    /// For a lower block whose patterns run by row.
    pub fn meet<M: Arithmetic>(
        &self,
        math: M,
        tables: Tables<'_, M::Value>,
        upper: &[M::Value],
        meeting: &mut impl Meeting<M>,
    ) {
        let mut ahead = Lookahead::new(tables, &self.slices);
        vectorized!(math, {
            for (begun, slice) in (1..).zip(&self.slices) {
                ahead.start_after(begun);
                let [weights, rests] = tables.factors(slice);
                let mut sink = MeetAndPrefetch {
                    weights,
                    meeting,
                    ahead: &mut ahead,
                    address: std::ptr::null(),
                    stride: 0,
                };
                tables.pattern(slice).runs.sum(math, [[upper, rests]], &mut sink);
            }
        });
    }
}

/// Prefetches a line with each term.
struct MeetAndPrefetch<'a, 'b, V, T> {
    weights: &'b [V],
    meeting: &'b mut T,
    ahead: &'b mut Lookahead<'a, V>,
    address: *const u8,
    stride: usize,
}

impl<M: Arithmetic, T: Meeting<M>> Sink<M> for MeetAndPrefetch<'_, '_, M::Value, T> {
    #[inline(always)]
    fn enter_group(&mut self, runs: usize, length: usize) {
        let stretch = self.ahead.take(runs * length * LINE);
        self.address = if stretch.is_empty() { self.weights.as_ptr().cast() } else { stretch.as_ptr() };
        self.stride = if stretch.is_empty() { 0 } else { 2 * LINE };
    }

    #[inline(always)]
    fn enter_pair(&mut self) {
        prefetch(self.address);
        prefetch(self.address.wrapping_add(LINE));
        self.address = self.address.wrapping_add(self.stride);
    }

    #[inline(always)]
    fn end(&mut self, math: M, out: usize, sum: M::Value) {
        self.meeting.add(math, &sum, &self.weights[out]);
    }
}
