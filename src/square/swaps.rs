//! The paper's swaps: exchanges of cells that keep a semi-magic square semi-magic.

use super::six_cells::SixCellSearch;
use super::{Cell, ORDERS, Square};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SwapKind {
    /// This many cells of one row with those below or above them in another.
    BetweenRows(usize),
    BetweenColumns(usize),
    /// The pairing, from 1, in the order in which the paper draws them.
    SixCells(usize),
}

impl std::fmt::Display for SwapKind {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            SwapKind::BetweenRows(cells) => write!(f, "{cells} cells between two rows"),
            SwapKind::BetweenColumns(cells) => write!(f, "{cells} cells between two columns"),
            SwapKind::SixCells(pairing) => write!(f, "six cells, pairing {pairing}"),
        }
    }
}

/// The pairs of cells to exchange.
pub type Swap = Vec<[Cell; 2]>;

const KINDS: [SwapKind; 10] = [
    SwapKind::BetweenRows(2),
    SwapKind::BetweenColumns(2),
    SwapKind::BetweenRows(3),
    SwapKind::BetweenColumns(3),
    SwapKind::SixCells(1),
    SwapKind::SixCells(2),
    SwapKind::SixCells(3),
    SwapKind::SixCells(4),
    SwapKind::SixCells(5),
    SwapKind::SixCells(6),
];

impl Square {
    /// Every kind of swap, with an example if this semi-magic square allows it.
    pub fn swaps(&self) -> Vec<(SwapKind, Option<Swap>)> {
        KINDS.into_iter().zip(self.examples()).collect()
    }

    /// For a semi-magic square.
    pub fn is_swap_free(&self) -> bool {
        self.examples().all(|example| example.is_none())
    }

    fn examples(&self) -> impl Iterator<Item = Option<Swap>> {
        let transposed = self.transposed();
        let six_cells = SixCellSearch::new(self);
        let turned = |swap: Swap| swap.iter().map(|pair| pair.map(|(row, column)| (column, row))).collect();
        KINDS.into_iter().map(move |kind| match kind {
            SwapKind::BetweenRows(cells) => self.swap_between_rows(cells),
            SwapKind::BetweenColumns(cells) => transposed.swap_between_rows(cells).map(turned),
            SwapKind::SixCells(pairing) => six_cells.find(pairing),
        })
    }

    fn swap_between_rows(&self, cells: usize) -> Option<Swap> {
        let n = self.order;
        let mut differences = [0; *ORDERS.end()];
        for upper in 0..n {
            for lower in upper + 1..n {
                for (column, difference) in differences[..n].iter_mut().enumerate() {
                    *difference = self[(upper, column)] - self[(lower, column)];
                }
                let differences = &differences[..n];
                let columns = if cells == 2 {
                    pair_with_sum(differences, 0).map(Vec::from)
                } else {
                    triple_with_sum_0(differences)
                };
                if let Some(columns) = columns {
                    return Some(
                        columns.into_iter().map(|column| [(upper, column), (lower, column)]).collect(),
                    );
                }
            }
        }
        None
    }
}

/// Two places, rising, whose values have this sum.
fn pair_with_sum(values: &[i64], sum: i64) -> Option<[usize; 2]> {
    (1..values.len())
        .find_map(|last| Some([values[..last].iter().position(|value| value + values[last] == sum)?, last]))
}

fn triple_with_sum_0(values: &[i64]) -> Option<Vec<usize>> {
    (2..values.len()).find_map(|last| {
        pair_with_sum(&values[..last], -values[last]).map(|[first, second]| vec![first, second, last])
    })
}
