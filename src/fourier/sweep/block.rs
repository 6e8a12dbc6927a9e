//! Summing one block: its slices go through their patterns while later ones are prefetched.

use crate::fourier::complex::{Arithmetic, Complex};
use crate::fourier::runs::{Sink, SmallRuns};
use crate::simd::{Simd, dispatch, prefetch};

/// The most slices that go through their shared pattern together, adding to each output once.
const BUNDLE: usize = 6;
/// How many slices ahead are prefetched.
const LEAD: usize = 7;
const LINE: usize = 64;

/// The sets that share their low numbers.
pub struct Block {
    pub sets: usize,
    /// Sorted by pattern.
    pub slices: Vec<Slice>,
}

/// block += weights[weight..] · rests[rest..], through a pattern.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Slice {
    pub pattern: u32,
    pub weight: u32,
    pub rest: u32,
}

/// What slices point into.
#[derive(Clone, Copy)]
pub struct Tables<'a> {
    pub patterns: &'a [SmallRuns],
    pub weights: &'a [Complex],
    pub rests: &'a [Complex],
}

impl<'a> Tables<'a> {
    /// The weights and the rests that a slice reads.
    #[inline(always)]
    fn factors(&self, slice: &Slice) -> [&'a [Complex]; 2] {
        let [weights, rests] = self.patterns[slice.pattern as usize].bounds();
        [&self.weights[slice.weight as usize..][..weights], &self.rests[slice.rest as usize..][..rests]]
    }
}

impl Block {
    pub fn sum(&self, simd: Simd, tables: Tables<'_>, out: &mut [Complex]) {
        out.fill(Complex::default());
        let mut ahead =
            Lookahead { tables, slices: &self.slices, next: 0, limit: 0, pattern: u32::MAX, left: &[] };
        let mut done = 0;
        for sharing in self.slices.chunk_by(|x, y| x.pattern == y.pattern) {
            for bundle in sharing.chunks(sharing.len().div_ceil(sharing.len().div_ceil(BUNDLE))) {
                done += bundle.len();
                ahead.start_after(done);
                match bundle.len() {
                    1 => dispatch!(simd, |math| add_bundle::<1>(math, bundle, &mut ahead, out)),
                    2 => dispatch!(simd, |math| add_bundle::<2>(math, bundle, &mut ahead, out)),
                    3 => dispatch!(simd, |math| add_bundle::<3>(math, bundle, &mut ahead, out)),
                    4 => dispatch!(simd, |math| add_bundle::<4>(math, bundle, &mut ahead, out)),
                    5 => dispatch!(simd, |math| add_bundle::<5>(math, bundle, &mut ahead, out)),
                    _ => dispatch!(simd, |math| add_bundle::<BUNDLE>(math, bundle, &mut ahead, out)),
                }
            }
        }
    }
}

#[inline(always)]
fn add_bundle<const K: usize>(
    math: impl Arithmetic,
    bundle: &[Slice],
    ahead: &mut Lookahead<'_>,
    out: &mut [Complex],
) {
    let tables = ahead.tables;
    let factors: [_; K] = std::array::from_fn(|k| tables.factors(&bundle[k]));
    let mut sink = AddAndPrefetch::<K> { out, ahead, address: std::ptr::null(), stride: 0 };
    tables.patterns[bundle[0].pattern as usize].sum(math, factors, &mut sink);
}

/// Walks the patterns and rests of the coming slices, which lie in L3 or in memory.
struct Lookahead<'a> {
    tables: Tables<'a>,
    slices: &'a [Slice],
    /// The slice to fetch next, and the first that is too far ahead.
    next: usize,
    limit: usize,
    /// The pattern that was fetched last.
    pattern: u32,
    /// What is left of the stretch being fetched.
    left: &'a [u8],
}

impl<'a> Lookahead<'a> {
    fn start_after(&mut self, done: usize) {
        self.next = self.next.max(done);
        self.limit = self.slices.len().min(done + LEAD);
    }

    #[inline(always)]
    fn take(&mut self, most: usize) -> &'a [u8] {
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
            self.left = self.tables.patterns[slice.pattern as usize].as_bytes();
        } else {
            let [weights, rests] = self.tables.factors(slice).map(bytemuck::cast_slice::<_, u8>);
            weights.chunks(LINE).for_each(|line| prefetch(line.as_ptr()));
            self.left = rests;
            self.next += 1;
        }
    }
}

/// Adds to a block, and prefetches a few lines with each run: a burst would stall the arithmetic.
struct AddAndPrefetch<'a, 'b, const K: usize> {
    out: &'b mut [Complex],
    ahead: &'b mut Lookahead<'a>,
    address: *const u8,
    stride: usize,
}

impl<const K: usize> AddAndPrefetch<'_, '_, K> {
    const LINES: usize = K + 1;
}

impl<const K: usize> Sink for AddAndPrefetch<'_, '_, K> {
    #[inline(always)]
    fn enter_group(&mut self, runs: usize) {
        let stretch = self.ahead.take(runs * Self::LINES * LINE);
        self.address = if stretch.is_empty() { self.out.as_ptr().cast() } else { stretch.as_ptr() };
        self.stride = (stretch.len() as u32 / runs as u32) as usize;
    }

    #[inline(always)]
    fn begin(&mut self, out: usize) -> Complex {
        for line in 0..Self::LINES {
            prefetch(self.address.wrapping_add(line * LINE));
        }
        self.address = self.address.wrapping_add(self.stride);
        self.out[out]
    }

    #[inline(always)]
    fn end(&mut self, _: impl Arithmetic, out: usize, sum: Complex) {
        self.out[out] = sum;
    }
}
