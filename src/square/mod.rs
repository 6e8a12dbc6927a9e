//! One square: reading it, checking it, its forms, its class and its swaps.

mod check;
mod forms;
mod read;
mod six_cells;
mod swaps;
#[cfg(test)]
mod tests;

pub use read::{Item, Reader};
pub use swaps::{Swap, SwapKind};

use std::fmt;
use std::ops::{Index, RangeInclusive};

/// The orders that can be read and checked.
const ORDERS: RangeInclusive<usize> = 3..=32;

/// A row and a column, from 0.
pub type Cell = (usize, usize);

/// Any n×n whole numbers.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Square {
    order: usize,
    /// The numbers, row by row.
    cells: Vec<i64>,
}

/// Makes a square from the program's own text, which is written as `8 1 6/3 5 7/4 9 2`.
pub fn square(text: &str) -> Square {
    Square::of_cells(text.split([' ', '/']).map(|cell| cell.parse().expect("it is a number")).collect())
}

impl Square {
    /// Makes a square from n² numbers, row by row.
    pub fn of_cells(cells: Vec<i64>) -> Square {
        Square { order: cells.len().isqrt(), cells }
    }

    fn from_fn(order: usize, value: impl Fn(Cell) -> i64) -> Square {
        Square { order, cells: (0..order * order).map(|at| value((at / order, at % order))).collect() }
    }

    pub fn order(&self) -> usize {
        self.order
    }

    pub fn rows(&self) -> Vec<&[i64]> {
        self.cells.chunks(self.order).collect()
    }

    /// Returns the same square with its rows and its columns in these orders.
    pub fn arranged(&self, rows: &[u8], columns: &[u8]) -> Square {
        Square::from_fn(self.order, |(row, column)| self[(rows[row].into(), columns[column].into())])
    }

    fn transposed(&self) -> Square {
        Square::from_fn(self.order, |(row, column)| self[(column, row)])
    }

    /// n², the largest number of a semi-magic square.
    fn top(&self) -> i64 {
        self.cells.len() as i64
    }
}

/// A square is shown with a row to a line, in columns that are wide enough for 1 to n².
impl fmt::Display for Square {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let width = self.top().ilog10() as usize + 1;
        let mut text = String::with_capacity((width + 1) * self.cells.len());
        let mut digits = itoa::Buffer::new();
        for row in self.cells.chunks(self.order) {
            for &number in row {
                let digits = digits.format(number);
                text.extend(std::iter::repeat_n(' ', width.saturating_sub(digits.len())));
                text.push_str(digits);
                text.push(' ');
            }
            text.pop();
            text.push('\n');
        }
        f.write_str(text.trim_end())
    }
}

impl Index<Cell> for Square {
    type Output = i64;

    fn index(&self, (row, column): Cell) -> &i64 {
        &self.cells[row * self.order + column]
    }
}
