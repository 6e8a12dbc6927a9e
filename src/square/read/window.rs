//! The rows that have been read and not yet dealt with. More are read only when they are looked at.

use super::rows::{Break, Row};
use std::collections::VecDeque;

/// How far ahead anything may look. A square of order 32 with a cell to a row takes 1,024, and labels more.
pub const MOST_ROWS: usize = 4200;
/// So many short rows may stand between two rows of a square.
const MOST_LABELS_BETWEEN: usize = 8;

pub struct Window<S> {
    pub source: S,
    pub rows: VecDeque<Row>,
}

impl<S: Iterator<Item = Row>> Window<S> {
    pub fn get(&mut self, at: usize) -> Option<&Row> {
        while self.rows.len() <= at && at < MOST_ROWS {
            self.rows.push_back(self.source.next()?);
        }
        self.rows.get(at)
    }

    /// The place of the next row that is not short.
    pub fn next_long(&mut self, at: usize) -> Option<usize> {
        for next in at + 1..=at + 1 + MOST_LABELS_BETWEEN {
            if !self.get(next)?.is_short() {
                return Some(next);
            }
        }
        None
    }

    /// The places of the first row and of those below it, up to `most`, while they are plain and as wide.
    pub fn column_of_rows(&mut self, most: usize) -> Vec<usize> {
        let width = self.rows[0].len();
        let mut places = vec![0];
        while places.len() < most
            && let Some(next) = self.next_long(places[places.len() - 1])
            && self.rows[next].len() == width
            && self.rows[next].is_plain()
        {
            places.push(next);
        }
        places
    }

    /// Whether these rows are all on one line or each on its own, as the rows of one square are.
    pub fn are_evenly_laid(&self, places: &[usize]) -> bool {
        let lines = self.lines_of(places);
        lines == places.len() || lines == 1 && places.iter().all(|&at| !self.rows[at].is_fragment)
    }

    /// Whether a row follows another with no empty line and no title between them.
    pub fn is_directly_below(&self, above: usize, at: usize) -> bool {
        let is_beside =
            |between: usize| [above, at].iter().any(|&row| self.rows[row].line == self.rows[between].line);
        (above + 1..=at).all(|row| self.rows[row].after == Break::None && is_beside(row))
    }

    pub fn lines_of(&self, places: &[usize]) -> usize {
        places.chunk_by(|&a, &b| self.rows[a].line == self.rows[b].line).count()
    }

    pub fn numbers_of(&self, places: &[usize]) -> Vec<i64> {
        places.iter().flat_map(|&at| &self.rows[at].numbers).copied().collect()
    }
}
