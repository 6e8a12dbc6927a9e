//! Associative magic squares, by a character sum modulo small primes (docs/kinds.md).
//!
//! Each pair of numbers that add up to n²+1 has a variable. For a character θ, the polynomial w sums the rows'
//! weights times their variables, and μ does so for the middle row. With h = ⌊n/2⌋,
//!
//! ```text
//! squares = 1/(8·N^h) · Σ_θ [x_0 ⋯ x_(K−1)] w^h·μ.
//! ```
//!
//! `rows` makes the polynomials, and `glynn` finds the coefficient, through `branches`, `spread` and `leaf`.

mod branches;
mod field;
mod glynn;
mod groups;
mod leaf;
mod orbits;
mod order;
mod permanents;
mod polynomial;
pub mod reconstruct;
mod rows;
mod spread;
#[cfg(test)]
mod tests;
mod worker;

pub use order::Order;
pub use worker::Worker;

use crate::residues::Prime;
use orbits::Orbit;
use rows::RowPlan;

/// A loop whose counter is a constant, so that the compiler knows all that depends on it.
macro_rules! written_out {
    (for $counter:ident in [$($value:literal)*] $body:block) => {
        $({
            const $counter: usize = $value;
            $body
        })*
    };
}
use written_out;

/// The orbits in a batch. State files depend on this, however many a kernel takes at once.
const BATCH_ORBITS: usize = 64;

#[derive(Hash)]
pub struct Plan {
    order: Order,
    orbits: Vec<Orbit>,
    rows: RowPlan,
    /// For each prime: ω^k, for k from 0 to N−1.
    roots: Vec<(Prime, Vec<u32>)>,
}

impl Plan {
    pub fn new(order: Order) -> Plan {
        let orbits = orbits::of(order);
        assert_eq!(orbits.len().div_ceil(BATCH_ORBITS), order.batches() as usize);
        let sizes: u64 = orbits.iter().map(|orbit| u64::from(orbit.size)).sum();
        assert_eq!(sizes, u64::from(order.modulus()).pow(order.upper_rows() as u32));
        let with_roots = |prime: Prime| {
            let omega = prime.root_of_unity(order.modulus());
            (prime, (0..order.modulus()).map(|k| prime.power(omega, k)).collect())
        };
        Plan {
            order,
            orbits,
            rows: RowPlan::new(order),
            roots: order.primes().into_iter().map(with_roots).collect(),
        }
    }

    /// Returns about how much memory the plan itself takes.
    pub fn bytes(&self) -> u64 {
        size_of_val(&*self.orbits) as u64
    }

    fn batch(&self, batch: u32) -> &[Orbit] {
        self.orbits.chunks(BATCH_ORBITS).nth(batch as usize).expect("it is one of the batches")
    }

    fn roots(&self, prime: Prime) -> &[u32] {
        &self.roots.iter().find(|(own, _)| *own == prime).expect("it is one of the order's primes").1
    }
}
