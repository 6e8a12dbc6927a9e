//! Squares in comments. They are held back, in case the input has no others.

use super::finder::Finder;
use super::numbers::Presence;
use super::rows::Row;
use super::{Item, ReadSquare};
use std::iter::Empty;

/// The most squares that are held.
pub const MOST_HELD: usize = 10_000;
/// So many numbers of comments are gathered before half of them are searched.
const GATHERED: usize = 1 << 16;

pub struct Comments {
    finder: Finder<Empty<Row>>,
    gathered: usize,
    pub held: Vec<ReadSquare>,
    /// With those that there was no room for.
    pub squares: usize,
}

impl Comments {
    pub fn new() -> Comments {
        Comments { finder: Finder::new(std::iter::empty()), gathered: 0, held: Vec::new(), squares: 0 }
    }

    pub fn add(&mut self, row: Row) {
        self.gathered += row.len();
        self.finder.window.rows.push_back(row);
        if self.gathered > GATHERED {
            self.search_until(self.finder.window.rows.len() / 2);
            self.gathered = self.finder.window.rows.iter().map(Row::len).sum();
        }
    }

    pub fn finish(&mut self) {
        self.search_until(0);
    }

    fn search_until(&mut self, rows_left: usize) {
        while self.finder.window.rows.len() > rows_left {
            let rows = self.finder.window.rows.len();
            // A comment may say anything, so what cannot be read there is no error.
            if self.finder.step().is_err() && self.finder.window.rows.len() == rows {
                self.finder.window.rows.pop_front();
            }
            for item in self.finder.found.drain(..) {
                let Item::Square(read) = item else { continue };
                if Presence::of(&read.square.cells).resembles(read.square.order) {
                    self.squares += 1;
                    self.held.extend((self.held.len() < MOST_HELD).then_some(read));
                }
            }
        }
    }
}
