//! Squares of orders 3 to 5, one by one: counting the magic and panmagic ones, and listing any kind (docs/kinds.md).
//!
//! `columns` finds the canonical squares of a partition, and with each its magic transversals. Counting them takes
//! only the pairs that cross. Any other question is put to the arrangements that `grid` makes.

mod columns;
mod grid;
mod list;
#[cfg(test)]
mod tests;

pub use grid::{Grid, permutations};
pub use list::for_each_square;

use crate::diagonals::{self, Transversal, crossing};
use crate::sets::{Classes, Half, Order, Set, partitions};
use crate::simd::{Simd, dispatch};
use columns::{Canonical, Rows};
use std::ops::ControlFlow;

pub const MOST_ORDER: u32 = 5;

#[derive(Hash)]
pub struct Plan {
    order: Order,
    /// By a transversal's code: its number among the n! that there are.
    numbers: Vec<u8>,
    /// By number: the set of those that cross it.
    crossing: Vec<u128>,
}

/// The columns of all rows but the last, three bits each.
fn code_of(columns: impl DoubleEndedIterator<Item = u8>) -> usize {
    columns.fold(0, |code, column| code << 3 | usize::from(column))
}

/// Visits each partition of a class, with its rows in the order of their least numbers.
fn for_each_partition(
    order: Order,
    class: u32,
    mut visit: impl FnMut(&Rows) -> ControlFlow<()>,
) -> ControlFlow<()> {
    let class = Classes::of(order).set(class);
    let [uppers, lowers] = Half::BOTH.map(|half| partitions(order, half, order.numbers_of(half, class)));
    for upper in &uppers {
        for lower in &lowers {
            let rows: Vec<Set> = upper.iter().chain(lower).copied().collect();
            visit(&Rows::new(&rows))?;
        }
    }
    ControlFlow::Continue(())
}

impl Plan {
    pub fn new(order: Order) -> Plan {
        assert!(order.n() <= MOST_ORDER);
        let n = order.n() as usize;
        let all: Vec<Transversal> = grid::permutations(n);
        let mut numbers = vec![0; 1 << (3 * (MOST_ORDER - 1))];
        for (number, transversal) in (0..).zip(&all) {
            numbers[code_of(transversal[..n - 1].iter().copied())] = number;
        }
        let crossing_of = |first: &Transversal| {
            (0..)
                .zip(&all)
                .filter(|(_, second)| crossing(n, first, second).is_some())
                .map(|(number, _)| 1u128 << number)
                .sum()
        };
        Plan { order, numbers, crossing: all.iter().map(crossing_of).collect() }
    }

    pub fn order(&self) -> Order {
        self.order
    }

    /// The unordered pairs of magic transversals that cross.
    #[inline(always)]
    fn crossings(&self, square: &impl Canonical) -> u32 {
        let mut earlier: u128 = 0;
        let mut crossings = 0;
        square.for_each_magic_transversal(
            #[inline(always)]
            |code| {
                let number = self.numbers[code];
                crossings += (self.crossing[usize::from(number)] & earlier).count_ones();
                earlier |= 1 << number;
            },
        );
        crossings
    }

    /// Counts the magic squares of a class, with their rotations and reflections.
    pub fn magic_squares(&self, class: u32, simd: Simd) -> u64 {
        let mut crossings = 0;
        let _ = for_each_partition(self.order, class, |rows| {
            dispatch!(simd, |_| rows.visit(&mut Crossings { plan: self, found: &mut crossings }))
        });
        2 * crossings * diagonals::orders_a_pair(self.order.n() as usize)
    }

    /// Counts the panmagic squares of a class, with their rotations and reflections.
    pub fn panmagic_squares(&self, class: u32, simd: Simd) -> u64 {
        let mut squares = 0;
        let _ = list::in_class(self, crate::sets::Kind::Panmagic, class, simd, |_| true, &mut |_| {
            squares += 1;
            ControlFlow::Continue(())
        });
        squares
    }
}

struct Crossings<'a> {
    plan: &'a Plan,
    found: &'a mut u64,
}

impl columns::Visitor for Crossings<'_> {
    #[inline(always)]
    fn visit(&mut self, square: &impl Canonical) -> ControlFlow<()> {
        *self.found += u64::from(self.plan.crossings(square));
        ControlFlow::Continue(())
    }
}
