//! Summing one block: its slices go through their patterns while later ones are prefetched.

use super::lookahead::{LINE, Lookahead};
use super::slice::{Slice, Tables};
use crate::characters::{Arithmetic, Sink, vectorized};
use crate::simd::prefetch;

/// The most slices that go through their shared pattern together, adding to each output once.
const BUNDLE: usize = 6;

/// The sets that share their low numbers.
#[derive(Hash)]
pub struct Block {
    pub sets: usize,
    /// Sorted by pattern.
    pub slices: Vec<Slice>,
}

impl Block {
    /// Each set's sum over its partitions, settled.
    pub fn sum<M: Arithmetic>(&self, math: M, tables: Tables<'_, M::Value>, out: &mut [M::Value]) {
        bytemuck::fill_zeroes(out);
        let mut ahead = Lookahead::new(tables, &self.slices);
        let mut begun = 0;
        for sharing in self.slices.chunk_by(|x, y| x.pattern == y.pattern) {
            let bundles = sharing.len().div_ceil(BUNDLE);
            for bundle in sharing.chunks(sharing.len().div_ceil(bundles)) {
                begun += bundle.len();
                ahead.start_after(begun);
                match bundle.len() {
                    1 => vectorized!(math, add_bundle::<M, 1>(math, bundle, &mut ahead, out)),
                    2 => vectorized!(math, add_bundle::<M, 2>(math, bundle, &mut ahead, out)),
                    3 => vectorized!(math, add_bundle::<M, 3>(math, bundle, &mut ahead, out)),
                    4 => vectorized!(math, add_bundle::<M, 4>(math, bundle, &mut ahead, out)),
                    5 => vectorized!(math, add_bundle::<M, 5>(math, bundle, &mut ahead, out)),
                    _ => vectorized!(math, add_bundle::<M, BUNDLE>(math, bundle, &mut ahead, out)),
                }
            }
        }
        vectorized!(math, {
            for value in out {
                *value = math.settle(*value);
            }
        });
    }
}

#[inline(always)]
fn add_bundle<M: Arithmetic, const K: usize>(
    math: M,
    bundle: &[Slice],
    ahead: &mut Lookahead<'_, M::Value>,
    out: &mut [M::Value],
) {
    let tables = ahead.tables;
    let factors: [_; K] = std::array::from_fn(|k| tables.factors(&bundle[k]));
    let mut sink = AddAndPrefetch::<_, K> { out, ahead, address: std::ptr::null(), stride: 0 };
    tables.pattern(&bundle[0]).runs.sum(math, factors, &mut sink);
}

/// Adds to a block, and prefetches a few lines with each run: a burst would stall the arithmetic.
struct AddAndPrefetch<'a, 'b, V, const K: usize> {
    out: &'b mut [V],
    ahead: &'b mut Lookahead<'a, V>,
    address: *const u8,
    stride: usize,
}

impl<V, const K: usize> AddAndPrefetch<'_, '_, V, K> {
    const LINES: usize = K + 1;
}

impl<M: Arithmetic, const K: usize> Sink<M> for AddAndPrefetch<'_, '_, M::Value, K> {
    #[inline(always)]
    fn enter_group(&mut self, runs: usize, _: usize) {
        let stretch = self.ahead.take(runs * Self::LINES * LINE);
        self.address = if stretch.is_empty() { self.out.as_ptr().cast() } else { stretch.as_ptr() };
        self.stride = (stretch.len() as u32 / runs as u32) as usize;
    }

    #[inline(always)]
    fn begin(&mut self, out: usize) -> Option<&M::Value> {
        for line in 0..Self::LINES {
            prefetch(self.address.wrapping_add(line * LINE));
        }
        self.address = self.address.wrapping_add(self.stride);
        Some(&self.out[out])
    }

    #[inline(always)]
    fn end(&mut self, _: M, out: usize, sum: M::Value) {
        self.out[out] = sum;
    }
}
