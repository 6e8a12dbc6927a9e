//! A small square, and what kind it is.

use super::MOST_ORDER;
use crate::diagonals::Transversal;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Grid {
    n: usize,
    /// Row by row, and then zeros.
    cells: [u8; (MOST_ORDER * MOST_ORDER) as usize],
}

/// All orders of n things, in lexicographic order.
pub fn permutations(n: usize) -> Vec<Transversal> {
    let mut all = vec![Transversal::default()];
    for place in 0..n {
        let longer = |start: Transversal| {
            let unused = (0..n as u8).filter(move |thing| !start[..place].contains(thing));
            unused.map(move |thing| std::array::from_fn(|at| if at == place { thing } else { start[at] }))
        };
        all = all.into_iter().flat_map(longer).collect();
    }
    all
}

impl Grid {
    pub fn empty(n: usize) -> Grid {
        Grid { n, cells: Default::default() }
    }

    pub fn set(&mut self, row: usize, column: usize, number: u8) {
        self.cells[row * self.n + column] = number;
    }

    fn at(&self, row: usize, column: usize) -> u8 {
        self.cells[row * self.n + column]
    }

    /// Row by row.
    pub fn cells(&self) -> &[u8] {
        &self.cells[..self.n * self.n]
    }

    pub fn rows(&self) -> impl Iterator<Item = &[u8]> {
        self.cells().chunks(self.n)
    }

    /// With its rows and its columns in these orders.
    pub fn arranged(&self, rows: &Transversal, columns: &Transversal) -> Grid {
        let mut arranged = Grid::empty(self.n);
        for (row, &old_row) in rows[..self.n].iter().enumerate() {
            for (column, &old_column) in columns[..self.n].iter().enumerate() {
                arranged.set(row, column, self.at(old_row.into(), old_column.into()));
            }
        }
        arranged
    }

    /// Frénicle's standard form, which just one of a square's 8 rotations and reflections has: the first corner is
    /// the least, and its right neighbour is less than the one below it.
    pub fn is_standard(&self) -> bool {
        let last = self.n - 1;
        let other_corners = [self.at(0, last), self.at(last, 0), self.at(last, last)];
        other_corners.iter().all(|&corner| self.at(0, 0) < corner) && self.at(0, 1) < self.at(1, 0)
    }

    /// For a semi-magic square.
    pub fn is_panmagic(&self) -> bool {
        let n = self.n;
        let is_magic = |shift: usize, step: usize| {
            (0..n).map(|row| usize::from(self.at(row, (shift + step * row) % n))).sum::<usize>()
                == n * (n * n + 1) / 2
        };
        (0..n).all(|shift| is_magic(shift, 1) && is_magic(shift, n - 1))
    }

    pub fn is_associative(&self) -> bool {
        let cells = self.cells();
        cells
            .iter()
            .zip(cells.iter().rev())
            .all(|(&cell, &opposite)| usize::from(cell + opposite) == cells.len() + 1)
    }
}
