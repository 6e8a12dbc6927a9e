//! The rows that have been read and not yet dealt with. More are read only when they are looked at.

use super::numbers::is_margin;
use super::rows::{Break, Row};
use std::collections::VecDeque;

/// How far ahead anything may look. A square of order 32 with a cell to a row takes 1,024, and labels more.
pub const MOST_ROWS: usize = 4200;
/// How many rows are looked at to find where a table ends.
pub const TALLEST_TABLE: usize = 100;
/// So many short rows may stand between two rows of a square.
const MOST_LABELS_BETWEEN: usize = 8;

#[derive(Default)]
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

    /// Whether these rows belong together: all on one line or each on its own, with no gap among them that
    /// divides them more than they are divided from what follows.
    pub fn are_related(&mut self, places: &[usize]) -> bool {
        let lines = self.lines_of(places);
        if lines == 1 {
            return places.iter().all(|&at| !self.rows[at].is_fragment);
        }
        let gap_of = |pair: &[usize]| {
            let is_title =
                |row: &Row| row.word.is_some() && pair.iter().all(|&at| self.rows[at].line != row.line);
            self.rows
                .range(pair[0] + 1..=pair[1])
                .map(|row| if is_title(row) { Break::Words } else { row.after })
                .max()
        };
        let (least, most) = (places.windows(2).map(gap_of).min(), places.windows(2).map(gap_of).max());
        let last = places[places.len() - 1];
        let width = self.rows[last].len();
        let goes_on =
            |next: &Row| next.after == Break::None && next.len() == width && !is_margin(&next.numbers);
        lines == places.len()
            && (least == most
                || most.flatten() < Some(Break::Words) && !self.get(last + 1).is_some_and(goes_on))
    }

    /// Of the column of rows at the front: `least` that are known, then up to an empty line or a title.
    pub fn table_height(&mut self, least: usize) -> usize {
        let places = self.column_of_rows(TALLEST_TABLE);
        let is_directly_below = |pair: &[usize]| {
            let is_beside = |row: &Row| pair.iter().any(|&at| self.rows[at].line == row.line);
            self.rows.range(pair[0] + 1..=pair[1]).all(|row| row.after == Break::None && is_beside(row))
        };
        least + places[least - 1..].windows(2).take_while(|pair| is_directly_below(pair)).count()
    }

    pub fn lines_of(&self, places: &[usize]) -> usize {
        places.chunk_by(|&a, &b| self.rows[a].line == self.rows[b].line).count()
    }

    pub fn numbers_of(&self, places: &[usize]) -> Vec<i64> {
        places.iter().flat_map(|&at| &self.rows[at].numbers).copied().collect()
    }
}
