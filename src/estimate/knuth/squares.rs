//! Exactly uniform squares of order 6, by the estimator's own draws (docs/sampling.md).

use super::completion::MOST_WAYS;
use super::{Dealer, Draft, Knuth};
use crate::random::Generator;
use crate::simd::{Deposit, dispatch};
use anyhow::Result;

/// So many drafts are dealt side by side, which fit the processor's first cache.
const DRAFTS: usize = 512;

impl Knuth {
    /// The squares that about so many independent tries find, row by row.
    ///
    /// A try gives the same chance to every square that has 1 in its corner and a rising first row and column.
    pub fn draw_squares(&self, tries: usize, rng: Generator) -> Result<Vec<Vec<i64>>> {
        dispatch!(self.simd, |bits| self.draw_with(tries, Dealer { bits, rng }))
    }

    #[inline(always)]
    fn draw_with(&self, tries: usize, mut dealer: Dealer<impl Deposit>) -> Result<Vec<Vec<i64>>> {
        let series = |at: u16| self.frames.series(at);
        let mut squares = Vec::new();
        let mut frames = [[0; 2]; DRAFTS];
        let mut drafts = Vec::new();
        for _ in 0..tries.div_ceil(DRAFTS) {
            self.frames.draw(&mut frames, &mut dealer.rng);
            drafts.clear();
            drafts.extend(frames.iter().map(|&[row, column]| Draft {
                free: series(row).leaving(series(column)),
                row,
                column,
                lines: [0; 3],
            }));
            self.deal(&mut dealer, &mut drafts, |draft| series(draft.row));
            for draft in &drafts {
                let corner = draft.corner(series(draft.row), series(draft.column));
                if let Some(last_rows) = corner.draw(MOST_WAYS, &mut dealer.rng)? {
                    squares.push(self.cells_of(draft, last_rows));
                }
            }
        }
        Ok(squares)
    }

    fn cells_of(&self, draft: &Draft, last_rows: [[i32; 4]; 3]) -> Vec<i64> {
        let cell = |row: usize, column: usize| match (row, column) {
            (0, 0) => 1,
            (0, _) => self.frames.series(draft.row).numbers[column - 1],
            (_, 0) => self.frames.series(draft.column).numbers[row - 1],
            (1, _) => draft.cell(0, column - 1),
            (_, 1) => draft.cell(1, row - 2),
            (2, _) => draft.cell(2, column - 2),
            _ => last_rows[row - 3][column - 2],
        };
        (0..36).map(|at| cell(at / 6, at % 6).into()).collect()
    }
}
