//! One square: reading it, checking it, its forms, its class and its swaps.

mod check;
mod forms;
mod read;
mod swaps;
#[cfg(test)]
mod tests;

pub use read::{ReadSquare, Reader};
pub use swaps::{Swap, SwapKind};

use std::ops::{Index, RangeInclusive};

/// The orders that can be read and checked.
const ORDERS: RangeInclusive<usize> = 3..=32;

/// A row and a column, from 0.
pub type Cell = (usize, usize);

/// Any n×n whole numbers.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Square {
    order: usize,
    /// Row by row.
    cells: Vec<i64>,
}

impl Square {
    fn from_fn(order: usize, value: impl Fn(Cell) -> i64) -> Square {
        Square { order, cells: (0..order * order).map(|at| value((at / order, at % order))).collect() }
    }

    pub fn order(&self) -> usize {
        self.order
    }

    pub fn rows(&self) -> Vec<&[i64]> {
        self.cells.chunks(self.order).collect()
    }

    fn transposed(&self) -> Square {
        Square::from_fn(self.order, |(row, column)| self[(column, row)])
    }

    /// n², the largest number of a semi-magic square.
    fn top(&self) -> i64 {
        self.cells.len() as i64
    }
}

impl Index<Cell> for Square {
    type Output = i64;

    fn index(&self, (row, column): Cell) -> &i64 {
        &self.cells[row * self.order + column]
    }
}
