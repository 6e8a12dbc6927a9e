//! The paper's swap of six cells.
//!
//! It uses rows i, j, k and columns a, b, c. The cells (i,a), (j,b) and (k,c) each trade places with one of
//! (j,a), (k,b) and (i,c) that is smaller by the same C. They can be paired in six ways. The first pair fixes
//! C, and from then on a partner is looked up by its number.

use super::{Cell, Square, Swap};

/// The partners of (i,a), (j,b) and (k,c), with i, j, k and a, b, c as 0, 1, 2.
const PAIRINGS: [[Cell; 3]; 6] = [
    [(1, 0), (0, 2), (2, 1)],
    [(1, 0), (2, 1), (0, 2)],
    [(2, 1), (1, 0), (0, 2)],
    [(2, 1), (0, 2), (1, 0)],
    [(0, 2), (1, 0), (2, 1)],
    [(0, 2), (2, 1), (1, 0)],
];

/// The row and column of a number that is not in the square.
const NOWHERE: usize = usize::MAX;

/// Three distinct rows, or columns, as far as they are chosen.
#[derive(Clone, Copy, Default)]
struct Lines([Option<usize>; 3]);

impl Lines {
    /// Whether a role may have this line. Without branches, which could not be predicted.
    #[inline(always)]
    fn allow(self, role: usize, line: usize) -> bool {
        let is_not_taken_by = |other: usize| self.0[other % 3] != Some(line);
        match self.0[role] {
            Some(chosen) => chosen == line,
            None => is_not_taken_by(role + 1) & is_not_taken_by(role + 2) & (line != NOWHERE),
        }
    }

    #[inline(always)]
    fn choices(self, role: usize, order: usize) -> std::ops::Range<usize> {
        self.0[role].map_or(0..order, |line| line..line + 1)
    }
}

#[derive(Clone, Copy, Default)]
struct Frame {
    rows: Lines,
    columns: Lines,
}

impl Frame {
    /// With `role` at `cell`, if that fits what is chosen.
    #[inline(always)]
    fn with(mut self, role: Cell, cell: Cell) -> Option<Frame> {
        let fits = self.rows.allow(role.0, cell.0) & self.columns.allow(role.1, cell.1);
        self.rows.0[role.0] = Some(cell.0);
        self.columns.0[role.1] = Some(cell.1);
        fits.then_some(self)
    }

    /// Tries `role` in each cell where it may lie, row by row.
    #[inline(always)]
    fn try_each(
        self,
        role: Cell,
        order: usize,
        attempt: impl Fn(Frame, Cell) -> Option<Frame>,
    ) -> Option<Frame> {
        for row in self.rows.choices(role.0, order) {
            for column in self.columns.choices(role.1, order) {
                if let Some(frame) = self.with(role, (row, column))
                    && let Some(whole) = attempt(frame, (row, column))
                {
                    return Some(whole);
                }
            }
        }
        None
    }

    fn cell(self, role: Cell) -> Option<Cell> {
        self.rows.0[role.0].zip(self.columns.0[role.1])
    }
}

pub struct SixCellSearch<'a> {
    square: &'a Square,
    /// Where each number from −n² to 2n² is.
    places: Vec<Cell>,
}

impl<'a> SixCellSearch<'a> {
    /// For a semi-magic square.
    pub fn new(square: &'a Square) -> SixCellSearch<'a> {
        let mut places = vec![(NOWHERE, NOWHERE); 3 * square.cells.len() + 1];
        for (row, numbers) in square.cells.chunks(square.order).enumerate() {
            for (column, &number) in numbers.iter().enumerate() {
                places[(square.top() + number) as usize] = (row, column);
            }
        }
        SixCellSearch { square, places }
    }

    /// The first example of a pairing, which is numbered from 1.
    pub fn find(&self, pairing: usize) -> Option<Swap> {
        // Each pairing gets loops of its own, in which it is known what has been chosen.
        let frame = match pairing {
            1 => self.frame::<0>(),
            2 => self.frame::<1>(),
            3 => self.frame::<2>(),
            4 => self.frame::<3>(),
            5 => self.frame::<4>(),
            _ => self.frame::<5>(),
        }?;
        let pairs = PAIRINGS[pairing - 1].into_iter().enumerate();
        pairs.map(|(pair, partner)| Some([frame.cell((pair, pair))?, frame.cell(partner)?])).collect()
    }

    fn frame<const PAIRING: usize>(&self) -> Option<Frame> {
        let square = self.square;
        let order = square.order;
        Frame::default().try_each(
            (0, 0),
            order,
            #[inline(always)]
            |frame, first| {
                frame.try_each(
                    PAIRINGS[PAIRING][0],
                    order,
                    #[inline(always)]
                    |frame, partner| {
                        let difference = square[first] - square[partner];
                        frame.try_each(
                            (1, 1),
                            order,
                            #[inline(always)]
                            |frame, second| {
                                let frame = frame
                                    .with(PAIRINGS[PAIRING][1], self.place(square[second] - difference))?;
                                frame.try_each(
                                    (2, 2),
                                    order,
                                    #[inline(always)]
                                    |frame, third| {
                                        frame.with(
                                            PAIRINGS[PAIRING][2],
                                            self.place(square[third] - difference),
                                        )
                                    },
                                )
                            },
                        )
                    },
                )
            },
        )
    }

    #[inline(always)]
    fn place(&self, number: i64) -> Cell {
        self.places[(self.square.top() + number) as usize]
    }
}
