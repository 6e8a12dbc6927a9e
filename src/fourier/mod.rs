//! The Fourier engine: many classes at once, by a character sum (docs/fourier.md).
//!
//! |C_m| = Σ_θ U_θ(m)·L_θ(A∖m) / (n!·|G|), over one θ of each orbit. A plan indexes the terms once and is
//! immutable; a `Worker` owns the buffers and runs batches of eight orbits through it.

mod complex;
mod fixed;
pub mod listed;
pub mod swept;
#[cfg(test)]
mod tests;

pub use complex::roots;
pub use fixed::{Fixed, sums_agree};

use crate::characters::{Group, Orbit};
use crate::sets::Order;
use crate::simd::{Simd, dispatch};
use anyhow::Result;
use complex::LANES;
use listed::Listed;
use std::sync::Arc;
use swept::Swept;

/// The orbits in a batch. State files depend on this, and a batch is rounded once, so a kernel must take it whole.
pub const BATCH_ORBITS: usize = 8;
const _: () = assert!(BATCH_ORBITS <= LANES);

/// The most classes that are listed; beyond that the lists would outgrow the engine's memory.
const MOST_LISTED: usize = 500_000;

/// The terms in a batch of all classes of order 6, for projections that have no such plan at hand.
pub const FULL_SWEEP_TERMS: u64 = 1_888_000_000;

/// Returns the group of characters, whose modulus N is the least multiple of n above n³/2.
pub fn group(order: Order) -> Group {
    Group { order, modulus: (order.cells() / 2 + 1) * order.n() }
}

/// Returns the number of batches.
///
/// It is known in advance, so that a state file can be read without listing the orbits. The check that their
/// sizes add up to |G| holds every run to this figure.
pub fn batches(order: Order) -> u32 {
    [2, 42, 2197, 318_152][order.n() as usize - 3]
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PlanKind {
    Listed,
    Sweep,
}

impl PlanKind {
    /// Lists are faster wherever they fit.
    pub fn for_classes(classes: usize) -> PlanKind {
        if classes > MOST_LISTED { PlanKind::Sweep } else { PlanKind::Listed }
    }
}

#[derive(Hash)]
pub struct Plan {
    group: Group,
    orbits: Arc<[Orbit]>,
    classes: usize,
    terms: Terms,
}

#[derive(Hash)]
pub enum Terms {
    Listed(Listed),
    Sweep(Swept),
}

enum Buffers<'a> {
    Listed(listed::Buffers<'a>),
    Sweep(swept::Buffers<'a>),
}

impl Plan {
    /// Makes a plan for the classes with these ids, which are in rising order.
    pub fn new(order: Order, ids: &[u32], kind: PlanKind) -> Plan {
        let terms = match kind {
            PlanKind::Listed => Terms::Listed(Listed::new(order, ids)),
            PlanKind::Sweep => Terms::Sweep(Swept::new(order, ids)),
        };
        Plan { group: group(order), orbits: group(order).orbits().into(), classes: ids.len(), terms }
    }

    /// Makes a plan for a few classes of the same order. It is quick to make, since it shares the list of orbits.
    pub fn for_a_few(&self, ids: &[u32]) -> Plan {
        let terms = Terms::Listed(Listed::new(self.group.order, ids));
        Plan { group: self.group, orbits: self.orbits.clone(), classes: ids.len(), terms }
    }

    pub fn group(&self) -> Group {
        self.group
    }

    pub fn indexed_terms(&self) -> &Terms {
        &self.terms
    }

    pub fn classes(&self) -> usize {
        self.classes
    }

    /// Returns the products in one batch: a measure of its work.
    pub fn terms(&self) -> u64 {
        match &self.terms {
            Terms::Listed(plan) => plan.terms(),
            Terms::Sweep(plan) => plan.terms(),
        }
    }

    /// Returns the memory of the plan itself.
    pub fn bytes(&self) -> u64 {
        let terms = match &self.terms {
            Terms::Listed(plan) => plan.bytes(),
            Terms::Sweep(plan) => plan.bytes(),
        };
        terms + size_of_val(&*self.orbits) as u64
    }

    /// Returns the memory of one worker with this many threads, with the sums that it adds to.
    pub fn worker_bytes(&self, threads: usize) -> u64 {
        let buffers = match &self.terms {
            Terms::Listed(plan) => plan.buffer_bytes(),
            Terms::Sweep(plan) => plan.buffer_bytes(threads),
        };
        buffers + 8 * self.classes as u64
    }

    /// Returns the total size of the orbits in these batches.
    pub fn orbit_sizes(&self, batches: &[u32]) -> u64 {
        batches.iter().flat_map(|&batch| self.batch(batch)).map(|orbit| u64::from(orbit.size)).sum()
    }

    /// Returns the places at which two lists of sums over these batches differ by more than round-off.
    pub fn disagreeing(&self, batches: &[u32], one: &[i64], other: &[i64]) -> Vec<usize> {
        let agree =
            |place: usize| sums_agree(self.group.order, one[place], other[place], batches.len() as u32);
        (0..one.len()).filter(|&place| !agree(place)).collect()
    }

    pub fn batch(&self, batch: u32) -> &[Orbit] {
        self.orbits.chunks(BATCH_ORBITS).nth(batch as usize).expect("it is one of the batches")
    }

    /// Makes a worker. That of a sweep uses all threads of the current rayon pool, and a listed plan's uses one.
    pub fn worker(&self, simd: Simd) -> Result<Worker<'_>> {
        let buffers = match &self.terms {
            Terms::Listed(plan) => Buffers::Listed(plan.buffers()?),
            Terms::Sweep(plan) => Buffers::Sweep(plan.buffers()?),
        };
        Ok(Worker { plan: self, simd, buffers })
    }
}

pub struct Worker<'a> {
    plan: &'a Plan,
    simd: Simd,
    buffers: Buffers<'a>,
}

impl Worker<'_> {
    pub fn classes(&self) -> usize {
        self.plan.classes
    }

    /// Adds the batches' shares to each class's fixed-point sum, and returns the total size of their orbits.
    /// It relies on nothing that an earlier call left in the buffers.
    pub fn add_batches(&mut self, batches: &[u32], sums: &mut [i64]) -> u64 {
        let roots = roots(self.plan.group.modulus);
        match &mut self.buffers {
            Buffers::Listed(buffers) => buffers.weights.reset(&roots),
            Buffers::Sweep(buffers) => buffers.weights.reset(&roots),
        }
        for &batch in batches {
            self.add_batch(batch, sums);
        }
        self.plan.orbit_sizes(batches)
    }

    fn add_batch(&mut self, batch: u32, sums: &mut [i64]) {
        let orbits = self.plan.batch(batch);
        let divisor = self.plan.group.divisor() as f64;
        let scale =
            std::array::from_fn(|lane| orbits.get(lane).map_or(0.0, |orbit| f64::from(orbit.size) / divisor));
        dispatch!(self.simd, |math| match &mut self.buffers {
            Buffers::Listed(buffers) => buffers.add_shares(math, orbits, scale, sums),
            Buffers::Sweep(buffers) => buffers.add_shares(math, orbits, scale, sums),
        });
    }
}
