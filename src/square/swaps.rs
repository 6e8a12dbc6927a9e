//! The paper's swaps: exchanges of cells that keep a semi-magic square semi-magic.
//!
//! The six-cell swap uses rows i, j, k and columns a, b, c. The cells (i,a), (j,b) and (k,c) each trade
//! places with one of (j,a), (k,b) and (i,c) that is smaller by the same C. They can be paired in six ways.

use super::{Cell, Square};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SwapKind {
    /// This many cells of one row with those below or above them in another.
    BetweenRows(usize),
    BetweenColumns(usize),
    /// The pairing, from 1, in the order in which the paper draws them.
    SixCells(usize),
}

/// The pairs of cells to exchange.
pub type Swap = Vec<[Cell; 2]>;

/// The partners of (i,a), (j,b) and (k,c), with i, j, k and a, b, c as 0, 1, 2.
const PAIRINGS: [[Cell; 3]; 6] = [
    [(1, 0), (0, 2), (2, 1)],
    [(1, 0), (2, 1), (0, 2)],
    [(2, 1), (1, 0), (0, 2)],
    [(2, 1), (0, 2), (1, 0)],
    [(0, 2), (1, 0), (2, 1)],
    [(0, 2), (2, 1), (1, 0)],
];

impl Square {
    /// Every kind of swap, with an example if this semi-magic square allows it.
    pub fn swaps(&self) -> Vec<(SwapKind, Option<Swap>)> {
        let transposed = self.transposed();
        let mut swaps = Vec::new();
        let turned = |swap: Swap| swap.iter().map(|pair| pair.map(|(row, column)| (column, row))).collect();
        for cells in [2, 3] {
            swaps.push((SwapKind::BetweenRows(cells), self.swap_between_rows(cells)));
            swaps.push((SwapKind::BetweenColumns(cells), transposed.swap_between_rows(cells).map(turned)));
        }
        let mut places = vec![None; self.cells.len() + 1];
        for (at, &number) in self.cells.iter().enumerate() {
            places[number as usize] = Some((at / self.order, at % self.order));
        }
        for (number, partners) in (1..).zip(PAIRINGS) {
            let found =
                SixCellSearch { square: self, places: &places, partners }.extend(Lines::default(), 0, None);
            swaps.push((SwapKind::SixCells(number), found));
        }
        swaps
    }

    fn swap_between_rows(&self, cells: usize) -> Option<Swap> {
        let mut pairs =
            (0..self.order).flat_map(|upper| (upper + 1..self.order).map(move |lower| (upper, lower)));
        pairs.find_map(|(upper, lower)| {
            let differences: Vec<i64> =
                (0..self.order).map(|at| self[(upper, at)] - self[(lower, at)]).collect();
            let columns = places_with_sum(&differences, cells, 0)?;
            Some(columns.into_iter().map(|column| [(upper, column), (lower, column)]).collect())
        })
    }
}

/// `count` places, rising, whose values have this sum.
fn places_with_sum(values: &[i64], count: usize, sum: i64) -> Option<Vec<usize>> {
    if count == 0 {
        return (sum == 0).then(Vec::new);
    }
    (0..values.len()).find_map(|last| {
        let mut places = places_with_sum(&values[..last], count - 1, sum - values[last])?;
        places.push(last);
        Some(places)
    })
}

/// The rows i, j, k and the columns a, b, c, as far as they are chosen.
#[derive(Clone, Copy, Default)]
struct Lines([[Option<usize>; 3]; 2]);

impl Lines {
    /// With `role` at `cell`, if that fits what is chosen and keeps the lines distinct.
    fn with(mut self, role: Cell, cell: Cell) -> Option<Lines> {
        for (lines, (role, line)) in self.0.iter_mut().zip([(role.0, cell.0), (role.1, cell.1)]) {
            if lines[role] != Some(line) && (lines[role].is_some() || lines.contains(&Some(line))) {
                return None;
            }
            lines[role] = Some(line);
        }
        Some(self)
    }

    /// The cells where `role` may lie.
    fn choices(self, role: Cell, order: usize) -> impl Iterator<Item = Cell> {
        let range = move |line: Option<usize>| line.map_or(0..order, |line| line..line + 1);
        range(self.0[0][role.0])
            .flat_map(move |row| range(self.0[1][role.1]).map(move |column| (row, column)))
    }
}

struct SixCellSearch<'a> {
    square: &'a Square,
    /// Where each number is.
    places: &'a [Option<Cell>],
    partners: [Cell; 3],
}

impl SixCellSearch<'_> {
    /// Places the pairs from `pair` on. The first fixes C, and from then on a partner is looked up.
    fn extend(&self, lines: Lines, pair: usize, difference: Option<i64>) -> Option<Swap> {
        let (square, Some(&role)) = (self.square, self.partners.get(pair)) else { return Some(Vec::new()) };
        lines.choices((pair, pair), square.order).find_map(|cell| {
            let lines = lines.with((pair, pair), cell)?;
            let finish = |partner: Cell| {
                let mut swap =
                    self.extend(lines.with(role, partner)?, pair + 1, Some(square[cell] - square[partner]))?;
                swap.insert(0, [cell, partner]);
                Some(swap)
            };
            match difference {
                None => lines.choices(role, square.order).find_map(finish),
                Some(difference) => {
                    finish((*self.places.get(usize::try_from(square[cell] - difference).ok()?)?)?)
                }
            }
        })
    }
}
