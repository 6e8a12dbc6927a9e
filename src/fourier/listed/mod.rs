//! The listed plan: explicit terms for any selection of classes.
//!
//! A half is a last row times a rest of up to two rows. The rests are never stored as a whole: a tile of
//! them is computed, used by every class that needs it while it is in L2, and overwritten. A worker's
//! buffers are therefore small, and threads take whole batches.

mod build;

use super::complex::{Complex, ComplexArithmetic, Real};
use super::fixed::add_share;
use crate::characters::{Orbit, Runs, Sink, Store, WeightPlan, Weights, vectorized};
use crate::simd::{HugeVec, prefetch};
use anyhow::Result;

/// The rests in a tile.
const TILE: usize = 4096;
/// The most classes in a slab, which bounds a worker's buffer.
const SLAB: usize = 1 << 17;
/// How many runs ahead a class's entry is prefetched.
const AHEAD: usize = 16;

#[derive(Hash)]
pub struct Listed {
    pub weights: WeightPlan,
    pub slabs: Vec<Slab>,
}

/// Consecutive classes of the selection, with tiles of their own.
#[derive(Hash)]
pub struct Slab {
    pub classes: usize,
    pub upper: Vec<Tile>,
    pub lower: Vec<Tile>,
}

#[derive(Hash)]
pub struct Tile {
    /// These terms make each rest, as a sum of products of two weights.
    pub rests: Runs,
    /// These add the products of a weight and a rest to each half.
    pub halves: Runs,
}

pub struct Buffers<'a> {
    plan: &'a Listed,
    pub weights: Weights<'a, Complex>,
    /// A tile of rests, then a slab's upper halves.
    entries: HugeVec<Complex>,
    /// A slab's shares, until they are whole and can be rounded.
    shares: Vec<f64>,
}

impl Listed {
    fn runs(&self) -> impl Iterator<Item = &Runs> {
        let tiles = self.slabs.iter().flat_map(|slab| slab.upper.iter().chain(&slab.lower));
        tiles.flat_map(|tile| [&tile.rests, &tile.halves])
    }

    fn largest_slab(&self) -> usize {
        self.slabs.iter().map(|slab| slab.classes).max().unwrap_or(0)
    }

    pub fn terms(&self) -> u64 {
        self.weights.terms() + self.runs().map(Runs::terms).sum::<u64>()
    }

    pub fn bytes(&self) -> u64 {
        self.runs().map(|runs| runs.as_bytes().len() as u64).sum()
    }

    pub fn buffer_bytes(&self) -> u64 {
        let slab = self.largest_slab();
        ((self.weights.entries() + TILE + slab) * size_of::<Complex>() + slab * size_of::<f64>()) as u64
    }

    pub fn buffers(&self) -> Result<Buffers<'_>> {
        let entries = HugeVec::touched(TILE + self.largest_slab())?;
        let shares = vec![0.0; self.largest_slab()];
        let weights = self.weights.weights()?;
        Ok(Buffers { plan: self, weights, entries, shares })
    }
}

impl Buffers<'_> {
    pub fn add_shares(
        &mut self,
        math: impl ComplexArithmetic,
        orbits: &[Orbit],
        scale: Real,
        mut sums: &mut [i64],
    ) {
        let weights = self.weights.fill(math, orbits);
        let (rests, uppers) = self.entries.split_at_mut(TILE);
        for slab in &self.plan.slabs {
            let shares = &mut self.shares[..slab.classes];
            uppers[..slab.classes].fill(Complex::default());
            for tile in &slab.upper {
                tile.sum(math, weights, rests, AddUpper { later: tile.later_outs(), uppers });
            }
            for tile in &slab.lower {
                tile.sum(math, weights, rests, MeetUpper { later: tile.later_outs(), uppers, scale, shares });
            }
            vectorized!(math, {
                for (sum, share) in sums.iter_mut().zip(shares) {
                    add_share(sum, std::mem::take(share));
                }
            });
            sums = &mut sums[slab.classes..];
        }
    }
}

impl Tile {
    fn later_outs(&self) -> Outs<'_> {
        self.halves.outs().get(AHEAD..).unwrap_or_default().iter()
    }

    fn sum<M: ComplexArithmetic>(
        &self,
        math: M,
        weights: &[Complex],
        rests: &mut [Complex],
        sink: impl Sink<M>,
    ) {
        vectorized!(math, self.rests.sum(math, [[weights, weights]], &mut Store(rests)));
        vectorized!(math, self.halves.sum(math, [[weights, rests]], &mut { sink }));
    }
}

/// The outputs of the runs that are [`AHEAD`] of the current one.
type Outs<'a> = std::slice::Iter<'a, u32>;

/// Adds a tile's part of U.
struct AddUpper<'a> {
    later: Outs<'a>,
    uppers: &'a mut [Complex],
}

impl<M: ComplexArithmetic> Sink<M> for AddUpper<'_> {
    #[inline(always)]
    fn begin(&mut self, out: usize) -> Option<&Complex> {
        if let Some(&later) = self.later.next() {
            self.uppers[later as usize].prefetch();
        }
        Some(&self.uppers[out])
    }

    #[inline(always)]
    fn end(&mut self, _: M, out: usize, sum: Complex) {
        self.uppers[out] = sum;
    }
}

/// Multiplies a tile's part of L by the finished U at once, so L needs no table.
struct MeetUpper<'a> {
    later: Outs<'a>,
    uppers: &'a [Complex],
    scale: Real,
    shares: &'a mut [f64],
}

impl<M: ComplexArithmetic> Sink<M> for MeetUpper<'_> {
    #[inline(always)]
    fn begin(&mut self, _: usize) -> Option<&Complex> {
        if let Some(&later) = self.later.next() {
            self.uppers[later as usize].prefetch();
            prefetch(&self.shares[later as usize]);
        }
        None
    }

    #[inline(always)]
    fn end(&mut self, math: M, out: usize, sum: Complex) {
        self.shares[out] += math.real_product(&self.uppers[out], &sum, &self.scale);
    }
}
