//! The canonical and normalized forms of a semi-magic square, and its class.

use super::Square;
use crate::sets::{Classes, Order, Set, set_of};

impl Square {
    fn with_rows_sorted_by<K: Ord>(&self, key: impl Fn(&[i64]) -> K) -> Square {
        let mut rows = self.rows();
        rows.sort_by_key(|row| key(row));
        Square { order: self.order, cells: rows.concat() }
    }

    fn with_columns_sorted_by<K: Ord>(&self, key: impl Fn(&[i64]) -> K) -> Square {
        self.transposed().with_rows_sorted_by(key).transposed()
    }

    fn with_rows_by_least(&self) -> Square {
        self.with_rows_sorted_by(|row| row.iter().min().copied())
    }

    /// Rows by their least number; columns by their sum over the upper half, then by their top number.
    pub fn canonical(&self) -> Square {
        let upper = self.order / 2;
        self.with_rows_by_least()
            .with_columns_sorted_by(|column| (column[..upper].iter().sum::<i64>(), column[0]))
    }

    /// 1 in the corner, the first row and column rising, and the row's second number below the column's.
    pub fn normalized(&self) -> Square {
        let square = self
            .with_rows_by_least()
            .with_columns_sorted_by(|column| column[0])
            .with_rows_sorted_by(|row| row[0]);
        if square[(0, 1)] > square[(1, 0)] { square.transposed() } else { square }
    }

    /// Each number x replaced by n² + 1 - x, then normalized.
    pub fn complement_normalized(&self) -> Square {
        Square::from_fn(self.order, |cell| self.top() + 1 - self[cell]).normalized()
    }

    /// The id and set of the square's class, at the orders that have them.
    pub fn class(&self) -> Option<(u32, Set)> {
        let order = Order::new(self.order as u32)?;
        let upper = &self.with_rows_by_least().cells[..self.order / 2 * self.order];
        let set = set_of(upper.iter().map(|&number| number as u32));
        Some((Classes::of(order).id(set).ok()?, set))
    }
}
