//! Counting modulo small primes: the primes, vectors of residues, and the way back to a whole number.

mod numbering;
mod primes;
pub mod vectors;

pub use numbering::{Numbering, Step};
pub use primes::{MOST_PRIMES, Prime, primes_with_roots_of_order};

/// A number modulo a prime.
#[derive(Clone, Copy)]
pub struct Residue {
    pub prime: Prime,
    pub value: u32,
}

/// A number that some residues give.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Total {
    pub count: u128,
    /// The residues leave no other number within a bound, so no estimate was needed to pick it.
    pub proved: bool,
}

/// Returns how far apart the numbers lie that have the same residues.
pub fn product(primes: impl Iterator<Item = Prime>) -> u128 {
    primes.map(|prime| u128::from(prime.get())).product()
}

/// Returns the least number that has these residues, by the Chinese remainder theorem.
pub fn least_with(residues: &[Residue]) -> u128 {
    let mut number: i128 = 0;
    let mut spacing: i128 = 1;
    for &Residue { prime, value } in residues {
        let shortfall = prime.residue(i128::from(value) - number);
        let steps = prime.multiply(shortfall, prime.inverse(prime.residue(spacing)));
        number += spacing * i128::from(steps);
        spacing *= i128::from(prime.get());
    }
    number as u128
}
