//! A matrix that was too wide for the screen. MATLAB, Octave, R and pandas print it as blocks of columns, one under
//! another. As everywhere, the headings need not be understood, since the numbers show whether the blocks fit.

use super::numbers::{is_hole, share};
use super::plain::Shape;
use super::rows::Row;
use super::window::Window;
use crate::square::ORDERS;
use hashbrown::HashSet;
use std::cmp::Reverse;

/// What each block has besides its cells: lines of numbers above it, and numbers before each of its rows.
#[derive(Clone, Copy)]
struct Margins {
    headings: usize,
    labels: usize,
}

impl<S: Iterator<Item = Row>> Window<S> {
    /// The square whose first block begins with the first row.
    pub fn wrapped_columns(&mut self) -> Option<Shape> {
        let margins = [(1, 0), (0, 0), (1, 1), (0, 1)].map(|(headings, labels)| Margins { headings, labels });
        let (first, _) = self.line_from(0)?;
        let mut seen = HashSet::new();
        // Stacked squares repeat their numbers, which spares looking far ahead in a long list of them.
        let mut is_new = |line: &[i64]| line.iter().filter(|&&number| seen.insert(number)).count() > 0;
        // The first block has as many lines as the square, and they are all as long.
        let (mut height, mut next) = (0, 0);
        while height < *ORDERS.end()
            && let Some((_, end)) =
                self.line_from(next).filter(|(line, _)| line.len() == first.len() && is_new(line))
        {
            (height, next) = (height + 1, end);
        }
        // The next block, or its heading, may have passed for more of its lines.
        let orders = first.len().max(4)..=height;
        let readings = orders.flat_map(|order| margins.map(|margins| (order, margins)));
        let shapes =
            readings.filter_map(|(order, margins)| self.joined(order, margins)).filter(is_no_accident);
        // A reading that mistakes a heading for a row, or a row for a heading, has fewer different numbers.
        shapes.max_by_key(|shape| (shape.has_one_sum(), different_numbers(shape), Reverse(shape.rows)))
    }

    /// Lays blocks of so many lines side by side, if there are several and they make a square.
    fn joined(&mut self, order: usize, Margins { headings, labels }: Margins) -> Option<Shape> {
        let mut rows: Vec<Vec<i64>> = vec![Vec::new(); order];
        let (mut blocks, mut next) = (0, 0);
        while rows[0].len() < order {
            for _ in 0..headings * usize::from(blocks > 0) {
                next = self.line_from(next)?.1;
            }
            for row in &mut rows {
                let (line, end) = self.line_from(next).filter(|(line, _)| line.len() > labels)?;
                row.extend(&line[labels..]);
                next = end;
            }
            blocks += 1;
            if rows.iter().any(|row| row.len() != rows[0].len()) {
                return None;
            }
        }
        (blocks > 1 && rows[0].len() == order).then(|| Shape {
            cells: rows.concat(),
            rows: next,
            lines: order,
        })
    }

    /// The numbers of the next line that has any, from this row of the window on, and the row after that line.
    fn line_from(&mut self, mut at: usize) -> Option<(Vec<i64>, usize)> {
        let mut numbers = Vec::new();
        while numbers.is_empty() {
            let line = self.get(at)?.line;
            while let Some(row) = self.get(at).filter(|row| row.line == line) {
                numbers.extend(row.numbers.iter().filter(|number| !is_hole(number)));
                at += 1;
            }
        }
        Some((numbers, at))
    }
}

/// It has nearly all of 1 to n², or else different numbers whose rows and columns have one sum.
fn is_no_accident(shape: &Shape) -> bool {
    share(&shape.cells, shape.lines) >= 0.9
        || different_numbers(shape) == shape.cells.len() && shape.has_one_sum()
}

fn different_numbers(shape: &Shape) -> usize {
    HashSet::<&i64>::from_iter(&shape.cells).len()
}
