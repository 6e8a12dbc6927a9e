//! Runs batches through a plan, on every thread of the current rayon pool.

use super::montgomery::{Constants, LANES, LaneSum, Residues, SumsLanes, with_arithmetic};
use super::{Field, Partitions, Plan};
use crate::characters::sweep::Meeting;
use crate::characters::{Orbit, Weights, vectorized};
use crate::queue::in_order;
use crate::residues::Prime;
use crate::residues::vectors::Kernel;
use crate::sets::Set;
use crate::simd::{HugeVec, Simd};
use anyhow::Result;
use bytemuck::Zeroable;

pub struct Worker<'a> {
    plan: &'a Plan,
    kernel: Kernel,
    /// For each of the plan's sweeps.
    weights: Vec<Weights<'a, Residues>>,
    buffers: Buffers,
}

struct Buffers {
    two_rows: HugeVec<Residues>,
    threads: Vec<Thread>,
}

struct Thread {
    /// A block of upper halves.
    upper: HugeVec<Residues>,
    /// The plain sum of its blocks' residues.
    total: i64,
}

impl<'a> Worker<'a> {
    pub fn new(plan: &'a Plan, simd: Simd) -> Result<Worker<'a>> {
        Worker::with_kernel(plan, Kernel::best(simd))
    }

    pub(super) fn with_kernel(plan: &'a Plan, kernel: Kernel) -> Result<Worker<'a>> {
        let thread = |_| Ok(Thread { upper: HugeVec::touched(plan.largest_block())?, total: 0 });
        let buffers = Buffers {
            two_rows: HugeVec::touched(plan.most_two_row_entries())?,
            threads: (0..rayon::current_num_threads()).map(thread).collect::<Result<_>>()?,
        };
        let weights = plan.sweeps().map(|sweep| sweep.weights.weights()).collect::<Result<_>>()?;
        Ok(Worker { plan, kernel, weights, buffers })
    }

    /// Returns the share of each of these steps of a run.
    pub fn shares(&mut self, steps: &[u32]) -> Vec<u32> {
        let numbering = self.plan.numbering();
        let steps = steps.iter().map(|&step| numbering.prime_and_batch(step));
        steps.map(|(prime, batch)| self.share(prime, batch)).collect()
    }

    /// A batch's part of |C|, from 0 to p−1. It relies on nothing that an earlier call left in the buffers.
    pub fn share(&mut self, prime: Prime, batch: u32) -> u32 {
        let mut share = 0;
        for orbits in self.plan.batch(batch).chunks(LANES) {
            let parts = self.parts(prime, orbits);
            let false_squares: i64 = parts[1..].iter().copied().map(i64::from).sum();
            share += i64::from(parts[0]) - false_squares;
        }
        prime.residue(share)
    }

    /// For each P_k of the plan: the sum of size·P_k(θ)/(n!·|G|) over at most [`LANES`] orbits.
    pub(super) fn parts(&mut self, prime: Prime, orbits: &[Orbit]) -> Vec<u32> {
        let plan = self.plan;
        let Field { constants, roots, .. } = plan.field(prime);
        let roots: Vec<i16> = roots.iter().map(|&root| constants.encode(root)).collect();
        self.weights.iter_mut().for_each(|weights| weights.reset(&roots));
        let negated: Vec<Orbit> = orbits.iter().map(|&orbit| plan.group.negated(orbit)).collect();
        let over_divisor = prime.inverse(prime.residue(plan.group.divisor()));
        let mut scale = Residues::zeroed();
        for (lane, orbit) in scale.0.iter_mut().zip(orbits) {
            *lane = constants.encode(prime.multiply(orbit.size.into(), over_divisor));
        }
        let part = |k: u32| {
            let light_rows = plan.light_rows(k);
            let orbits = if light_rows == k as usize { orbits } else { &negated };
            let partitions = &plan.partitions[light_rows];
            let total = with_arithmetic!(self.kernel, constants, |math| {
                let weights = self.weights[light_rows].fill(math, orbits);
                scale_first_rows(math, &partitions.rows, &scale, weights);
                self.buffers.sum(math, constants, partitions, weights)
            });
            prime.residue(total)
        };
        (0..plan.parts).map(part).collect()
    }
}

/// Every partition has just one row that holds 1, so this scales every product of weights.
fn scale_first_rows(math: impl SumsLanes, rows: &[Set], scale: &Residues, weights: &mut [Residues]) {
    vectorized!(math, {
        for (weight, row) in weights.iter_mut().zip(rows) {
            if row & 1 == 1 {
                *weight = math.settle(math.finish(math.add_product(math.zero(), weight, scale)));
            }
        }
    });
}

impl Buffers {
    /// The sum over the partitions, and over the lanes, of the product of the rows' weights.
    fn sum<M: SumsLanes>(
        &mut self,
        math: M,
        constants: &Constants,
        partitions: &Partitions,
        weights: &[Residues],
    ) -> i64 {
        let tables = partitions.sweep.tables(math, weights, &mut self.two_rows);
        in_order(&mut self.threads, partitions.sweep.scheduled(), |thread, (_, blocks)| {
            let upper = &mut thread.upper[..blocks.upper.sets];
            blocks.upper.sum(math, tables.upper, upper);
            let mut lane_sum = LaneSum::default();
            blocks.lower.meet(math, tables.lower, upper, &mut lane_sum);
            thread.total += i64::from(lane_sum.residue(constants));
        });
        self.threads.iter_mut().map(|thread| std::mem::take(&mut thread.total)).sum()
    }
}

impl<M: SumsLanes> Meeting<M> for LaneSum {
    #[inline(always)]
    fn add(&mut self, math: M, others: &Residues, weight: &Residues) {
        math.add_lanes(self, others, weight);
    }
}
