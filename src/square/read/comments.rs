//! Squares in comments. They are held back, in case the input has no others.

use super::Item;
use super::finder::Finder;
use super::numbers::resembles;
use super::rows::Row;
use std::iter::Empty;

/// The most squares that are held.
pub const MOST_HELD: usize = 10_000;
/// So many numbers of comments are gathered before half of them are searched.
const GATHERED: usize = 1 << 16;

#[derive(Default)]
pub struct Comments {
    finder: Finder<Empty<Row>>,
    gathered: usize,
    held: Vec<Item>,
    /// With those that there was no room for.
    squares: usize,
}

impl Comments {
    pub fn add(&mut self, row: Row) {
        self.gathered += row.len();
        self.finder.window.rows.push_back(row);
        if self.gathered > GATHERED {
            self.search_until(self.finder.window.rows.len() / 2);
            self.gathered = self.finder.window.rows.iter().map(Row::len).sum();
        }
    }

    pub fn finish(mut self, has_other_squares: bool) -> Vec<Item> {
        self.search_until(0);
        let Some(Item::Square(first)) = self.held.first() else { return Vec::new() };
        let note = |text: &str| Item::Note(format!("line {}: {text}", first.line));
        match self.squares {
            1 if has_other_squares => vec![note("a square in a comment was skipped")],
            many if has_other_squares => vec![note(&format!("{many} squares in comments were skipped"))],
            ..=MOST_HELD => {
                self.held.insert(0, note("the only squares are in comments, so those were read"));
                self.held
            }
            _ => vec![Item::Unread(format!(
                "at most {MOST_HELD} squares are read in comments; remove the marks"
            ))],
        }
    }

    /// A comment may say anything, so what cannot be read there is no error.
    fn search_until(&mut self, rows_left: usize) {
        while self.finder.window.rows.len() > rows_left && self.finder.step() {
            for item in self.finder.found.drain(..) {
                if matches!(&item, Item::Square(read) if resembles(&read.square.cells, read.square.order)) {
                    self.squares += 1;
                    self.held.extend((self.squares <= MOST_HELD).then_some(item));
                }
            }
        }
    }
}
