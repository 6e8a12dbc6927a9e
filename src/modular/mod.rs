//! The modular engine: the total alone, by a character sum over a smaller group, modulo small primes
//! (docs/total.md).
//!
//! |C| = Σ_θ [P_0(θ) − P_1(θ) − … − P_(n−1)(θ)] / (n!·|G|), where P_k sums the product of the rows' weights
//! over the partitions with k light rows. A plan has a sweep for each k up to n/2, since P_(n−k)(θ) = P_k(−θ).

pub mod bound;
mod montgomery;
pub mod reconstruct;
#[cfg(test)]
mod tests;
mod worker;

pub use worker::Worker;

use crate::characters::sweep::Sweep;
use crate::characters::{Group, Orbit, RowSums};
use crate::residues::{Numbering, Prime, primes_with_roots_of_order};
use crate::sets::{Half, Order, Set};
use montgomery::{Constants, Residues};

/// The orbits in a batch. State files depend on this, however many a kernel takes at once.
pub const BATCH_ORBITS: usize = 64;

/// The terms in a batch of order 6, for projections that have no such plan at hand.
pub const ORDER_6_TERMS: u64 = 2_340_000_000;

/// Returns the group of characters, whose modulus N is the least multiple of n above n(n²−n+1)/2.
pub fn group(order: Order) -> Group {
    let n = order.n();
    Group { order, modulus: ((order.cells() - n).div_ceil(2) + 1) * n }
}

pub fn primes(order: Order) -> Vec<Prime> {
    primes_with_roots_of_order(group(order).modulus)
}

/// Returns the number of batches in a pass. It is known in advance, so that a state file can be read without
/// listing the orbits.
pub fn batches(order: Order) -> u32 {
    [1, 3, 146, 17_277][order.n() as usize - 3]
}

#[derive(Hash)]
pub struct Plan {
    group: Group,
    orbits: Vec<Orbit>,
    /// How many of P_0, P_1, … are summed: all n for the total, and one for its bound.
    parts: u32,
    /// By the number of light rows.
    partitions: Vec<Partitions>,
    /// For each prime.
    fields: Vec<Field>,
}

/// What depends on the prime.
#[derive(Hash)]
struct Field {
    prime: Prime,
    constants: Constants,
    /// ω^k, for k from 0 to N−1.
    roots: Vec<u32>,
}

impl Field {
    fn new(prime: Prime, modulus: u32) -> Field {
        let constants = Constants::new(prime);
        let omega = prime.root_of_unity(modulus);
        let roots = (0..modulus).map(|k| prime.power(omega, k)).collect();
        Field { prime, constants, roots }
    }
}

/// The partitions with one number of light rows.
#[derive(Hash)]
struct Partitions {
    sweep: Sweep,
    /// In the order of their weights.
    rows: Vec<Set>,
}

impl Plan {
    pub fn new(order: Order) -> Plan {
        let plan = Plan::over(group(order), order.n());
        assert_eq!(plan.batches(), batches(order));
        plan
    }

    /// A plan that sums the first so many of P_0, P_1, … over this group.
    fn over(group: Group, parts: u32) -> Plan {
        let Group { order, modulus } = group;
        let orbits = group.orbits();
        assert_eq!(orbits.iter().map(|orbit| u64::from(orbit.size)).sum::<u64>(), group.size());
        let with_light_rows = |light_rows: u32| {
            let sums = RowSums::uneven(order, light_rows, modulus);
            Partitions { sweep: Sweep::for_total(&sums), rows: sums.rows() }
        };
        let partitions = (0..parts.min(order.rows(Half::Upper) + 1)).map(with_light_rows).collect();
        let primes = primes_with_roots_of_order(modulus);
        let fields = primes.into_iter().map(|prime| Field::new(prime, modulus)).collect();
        Plan { group, orbits, parts, partitions, fields }
    }

    fn batches(&self) -> u32 {
        self.orbits.len().div_ceil(BATCH_ORBITS) as u32
    }

    pub fn order(&self) -> Order {
        self.group.order
    }

    pub fn numbering(&self) -> Numbering {
        Numbering { primes: self.fields.iter().map(|field| field.prime).collect(), batches: self.batches() }
    }

    pub fn group(&self) -> Group {
        self.group
    }

    /// Returns the powers ω^k, for k from 0 to N−1.
    pub fn roots(&self, prime: Prime) -> &[u32] {
        &self.field(prime).roots
    }

    fn field(&self, prime: Prime) -> &Field {
        self.fields.iter().find(|field| field.prime == prime).expect("it is one of the order's primes")
    }

    pub fn batch(&self, batch: u32) -> &[Orbit] {
        self.orbits.chunks(BATCH_ORBITS).nth(batch as usize).expect("it is one of the batches")
    }

    /// The light rows of the sweep that gives P_k.
    fn light_rows(&self, k: u32) -> usize {
        k.min(self.group.order.n() - k) as usize
    }

    /// Returns the sweep that gives P_k.
    pub fn sweep_of(&self, k: u32) -> &Sweep {
        &self.partitions[self.light_rows(k)].sweep
    }

    fn sweeps(&self) -> impl Iterator<Item = &Sweep> {
        self.partitions.iter().map(|partitions| &partitions.sweep)
    }

    /// Returns the products in one batch: a measure of its work.
    pub fn terms(&self) -> u64 {
        (0..self.parts).map(|k| self.sweep_of(k).terms()).sum()
    }

    /// Returns the memory of the plan itself.
    pub fn bytes(&self) -> u64 {
        self.sweeps().map(Sweep::bytes).sum::<u64>() + size_of_val(&*self.orbits) as u64
    }

    /// The sweeps take turns in the same buffers.
    fn most_two_row_entries(&self) -> usize {
        self.sweeps().map(Sweep::two_row_entries).max().unwrap_or(0)
    }

    fn largest_block(&self) -> usize {
        self.sweeps().map(Sweep::largest_block).max().unwrap_or(0)
    }

    /// Returns the memory of a worker with this many threads.
    pub fn worker_bytes(&self, threads: usize) -> u64 {
        let weights: usize = self.sweeps().map(|sweep| sweep.weights.entries()).sum();
        let entries = weights + self.most_two_row_entries() + threads * self.largest_block();
        (entries * size_of::<Residues>()) as u64
    }
}
