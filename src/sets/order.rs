//! The order of a square, and the figures that follow from it.

use super::{Half, Set, for_each_subset};
use std::ops::ControlFlow;

/// An order that can be counted: 3 to 6.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Order(u32);

impl Order {
    pub const SIX: Order = Order(6);
    pub const SMALL: [Order; 3] = [Order(3), Order(4), Order(5)];

    pub fn new(n: u32) -> Option<Order> {
        (3..=6).contains(&n).then_some(Order(n))
    }

    pub fn n(self) -> u32 {
        self.0
    }

    pub fn cells(self) -> u32 {
        self.0 * self.0
    }

    pub fn magic_constant(self) -> u32 {
        self.0 * (self.cells() + 1) / 2
    }

    /// The numbers 1 to n².
    pub fn all(self) -> Set {
        (1 << self.cells()) - 1
    }

    pub fn rows(self, half: Half) -> u32 {
        match half {
            Half::Upper => self.0 / 2,
            Half::Lower => self.0 - self.0 / 2,
        }
    }

    /// The numbers that one half of a class's squares holds.
    pub fn numbers_of(self, half: Half, class: Set) -> Set {
        match half {
            Half::Upper => class,
            Half::Lower => self.all() ^ class,
        }
    }

    /// All series, in lexicographic order.
    pub fn series(self) -> Vec<Set> {
        self.rows_with_sum(self.magic_constant())
    }

    /// All sets of n numbers with this sum, in lexicographic order.
    pub fn rows_with_sum(self, sum: u32) -> Vec<Set> {
        let mut rows = Vec::new();
        let _ = for_each_subset(self.all(), self.0, sum, |row| {
            rows.push(row);
            ControlFlow::Continue(())
        });
        rows
    }

    /// |Q| from |C|: the squares up to rotation and reflection, from the canonical ones.
    pub fn squares(self, canonical: u128) -> u128 {
        canonical * u128::from(factorial(self.0)).pow(2) / 8
    }
}

impl std::fmt::Display for Order {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.0.fmt(f)
    }
}

pub fn factorial(n: u32) -> u64 {
    (1..=u64::from(n)).product()
}
