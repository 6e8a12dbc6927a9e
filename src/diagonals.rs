//! Making a semi-magic square magic, by reordering its rows and columns (docs/kinds.md).
//!
//! A *transversal* has one cell in each row and column. Two with the magic sum can be made the diagonals exactly
//! if they *cross*: going along a row from one to the other, and back along a column, exchanges the rows in pairs
//! and fixes one if n is odd.

use crate::sets::factorial;

pub const MOST_ORDER: usize = 7;

/// For each row, a column. Those past the order are 0.
pub type Transversal = [u8; MOST_ORDER];

/// The transversals with the magic sum, of a square whose n² cells are given row by row.
pub fn magic_transversals(n: usize, cells: &[u8]) -> Vec<Transversal> {
    let mut search = Search { n, cells, chosen: Transversal::default(), found: Vec::new() };
    search.extend(0, (1 << n) - 1, (n * (n * n + 1) / 2) as i32);
    search.found
}

struct Search<'a> {
    n: usize,
    cells: &'a [u8],
    chosen: Transversal,
    found: Vec<Transversal>,
}

impl Search<'_> {
    fn cell(&self, row: usize, column: u32) -> i32 {
        self.cells[row * self.n + column as usize].into()
    }

    /// The rows from this one on take these columns, and have to make up this sum.
    fn extend(&mut self, row: usize, columns: u32, sum: i32) {
        let mut untried = columns;
        while untried != 0 {
            let column = untried.trailing_zeros();
            untried &= untried - 1;
            self.chosen[row] = column as u8;
            let others = columns ^ 1 << column;
            let left = sum - self.cell(row, column);
            if row + 2 < self.n {
                self.extend(row + 1, others, left);
            } else if left == self.cell(row + 1, others.trailing_zeros()) {
                self.chosen[row + 1] = others.trailing_zeros() as u8;
                self.found.push(self.chosen);
            }
        }
    }
}

/// If the two cross: for each row, the one that it is exchanged with.
pub fn crossing(n: usize, first: &Transversal, second: &Transversal) -> Option<Transversal> {
    if (0..n).filter(|&row| first[row] == second[row]).count() != n % 2 {
        return None;
    }
    let mut row_of_column = Transversal::default();
    (0..n).for_each(|row| row_of_column[usize::from(first[row])] = row as u8);
    let partners = second.map(|column| row_of_column[usize::from(column)]);
    (0..n).all(|row| usize::from(partners[usize::from(partners[row])]) == row).then_some(partners)
}

/// The orders of the rows that make one ordered pair the diagonals: 2^h·h!. The columns then follow.
pub fn orders_a_pair(n: usize) -> u64 {
    factorial(n as u32 / 2) << (n / 2)
}

/// How many of the orders of a semi-magic square's rows and columns are magic.
pub fn magic_arrangements(n: usize, cells: &[u8]) -> u64 {
    let transversals = magic_transversals(n, cells);
    let crossings_of = |(at, first): (usize, &Transversal)| {
        transversals[..at].iter().filter(|second| crossing(n, first, second).is_some()).count() as u64
    };
    2 * transversals.iter().enumerate().map(crossings_of).sum::<u64>() * orders_a_pair(n)
}

/// Visits each of those, as the rows and the columns in their new order.
pub fn for_each_magic_arrangement(n: usize, cells: &[u8], mut visit: impl FnMut(&Transversal, &Transversal)) {
    let transversals = magic_transversals(n, cells);
    for falling in &transversals {
        for partners in transversals.iter().filter_map(|rising| crossing(n, falling, rising)) {
            let mut rows = Transversal::default();
            // At an even order this is overwritten.
            rows[n / 2] = (0..n as u8).find(|&row| partners[usize::from(row)] == row).unwrap_or(0);
            place_rows(n, &partners, &mut rows, 0, &mut |rows| {
                visit(rows, &rows.map(|row| falling[usize::from(row)]))
            });
        }
    }
}

/// From the outside in. Rows that are exchanged lie opposite each other.
fn place_rows(
    n: usize,
    partners: &Transversal,
    rows: &mut Transversal,
    placed: usize,
    visit: &mut impl FnMut(&Transversal),
) {
    if placed == n / 2 {
        return visit(rows);
    }
    for row in 0..n as u8 {
        let partner = partners[usize::from(row)];
        if row != partner && !rows[..placed].iter().any(|&earlier| earlier == row || earlier == partner) {
            rows[placed] = row;
            rows[n - 1 - placed] = partner;
            place_rows(n, partners, rows, placed + 1, visit);
        }
    }
}
