//! The order of an associative square, and the figures that follow from it.

use crate::residues::{Prime, primes_with_roots_of_order};

/// From 3 to 8.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Order(u32);

impl Order {
    pub const MOST: u32 = 8;

    pub fn new(n: u32) -> Option<Order> {
        (3..=Order::MOST).contains(&n).then_some(Order(n))
    }

    pub fn n(self) -> usize {
        self.0 as usize
    }

    /// h: these and the middle row fix the square.
    pub fn upper_rows(self) -> usize {
        self.n() / 2
    }

    pub fn has_middle_row(self) -> bool {
        self.0 % 2 == 1
    }

    /// K: the pairs of numbers that add up to n²+1. Pair 0 is nearest to the mean.
    pub fn pairs(self) -> usize {
        self.n() * self.n() / 2
    }

    /// Twice the distance of a pair's numbers from the mean, which is a whole number.
    pub fn distance(self, pair: usize) -> i32 {
        (2 * pair + 1 + self.n() % 2) as i32
    }

    /// N: the least even number above the most that a column can be off.
    pub fn modulus(self) -> u32 {
        self.0 * self.0 * (self.0 - 1) / 4 * 2 + 2
    }

    /// The batches of a pass. Known in advance, so that a state file can be read without listing the orbits.
    pub fn batches(self) -> u32 {
        [1, 1, 6, 288, 1143, 57_933][self.n() - 3]
    }

    pub fn primes(self) -> Vec<Prime> {
        primes_with_roots_of_order(self.modulus())
    }

    /// The last pairs, whose variables Glynn's formula may set to 1.
    ///
    /// One always may. At an odd order a row has an even number of pairs at an odd distance from the mean, so
    /// changing all of their signs changes nothing, and a second may.
    pub fn fixed_pairs(self) -> usize {
        1 + self.n() % 2
    }

    /// The variables that are left.
    pub fn variables(self) -> usize {
        self.pairs() - self.fixed_pairs()
    }
}
