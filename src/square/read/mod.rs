//! Reading squares as people have them, one after another, in constant memory (docs/squares.md).
//!
//! A square announces itself by its numbers, so the markup need not be understood. `tokens` and `rows` read the
//! numbers with their places. `finder` looks at the rows through a `window`, and takes semi-magic squares wherever
//! they stand (`certain`), and wrong ones and puzzles only in a `plain` shape or as `wrapped` columns. The rest are
//! `leftovers`.

mod certain;
mod comments;
mod finder;
mod leftovers;
mod numbers;
mod plain;
mod rows;
mod styling;
#[cfg(test)]
mod tests;
mod tokens;
mod window;
mod wrapped;

use super::Square;
use crate::text::Lines;
use anyhow::Result;
use comments::Comments;
use finder::Finder;
use rows::{Row, RowBuilder};
use std::io::Read;
use tokens::{Place, Scanner};

pub struct ReadSquare {
    pub square: Square,
    /// The line on which it starts.
    pub line: u64,
    /// Its numbers ran from 0, and 1 was added to each.
    pub is_shifted: bool,
}

pub enum Item {
    Square(ReadSquare),
    /// Something that the user should know was skipped.
    Note(String),
    /// Lines that may have been meant for a square, and why they were left.
    Unread(String),
}

/// The rows of the text. Those of its comments are put aside.
#[derive(Default)]
struct Source<'a> {
    /// This is `None` once the input has ended.
    lines: Option<Lines<'a>>,
    scanner: Scanner,
    text: RowBuilder,
    comment: RowBuilder,
    comments: Comments,
    /// The line and the length of the last row.
    last: (u64, usize),
    /// Why the input ended early.
    error: Option<anyhow::Error>,
}

impl Source<'_> {
    /// Reads the next piece of a line, and returns false if there is none.
    fn read_piece(&mut self) -> bool {
        let next = self.lines.as_mut().map_or(Ok(None), Lines::next_piece);
        let Ok(Some(piece)) = next.map_err(|error| self.error = Some(error)) else {
            self.text.end_row();
            self.comment.end_row();
            return self.lines.take().is_some();
        };
        self.scanner.scan(&piece.text, |place, token| match place {
            Place::Text => self.text.take(piece.line, token),
            Place::Comment => self.comment.take(piece.line, token),
        });
        if piece.ends_line {
            let is_empty = piece.text.chars().all(|c| c.is_whitespace() || ",;\"".contains(c));
            self.scanner.end_line().into_iter().for_each(|token| self.text.take(piece.line, token));
            self.text.end_line(is_empty);
            self.comment.end_line(is_empty);
        }
        true
    }

    fn peek(&mut self) -> Option<&Row> {
        while self.text.ready.is_empty() && self.read_piece() {
            self.comment.ready.drain(..).for_each(|row| self.comments.add(row));
        }
        self.text.ready.front()
    }
}

impl Iterator for Source<'_> {
    type Item = Row;

    fn next(&mut self) -> Option<Row> {
        self.peek()?;
        let mut row = self.text.ready.pop_front()?;
        let line = row.line;
        row.settle_holes(|cells| {
            self.last == (line - 1, cells)
                || self.peek().is_some_and(|next| next.len() == cells && next.line <= line + 2)
        });
        self.last = (line, row.len());
        Some(row)
    }
}

pub struct Reader<'a> {
    finder: Finder<Source<'a>>,
    has_found_a_square: bool,
}

impl<'a> Reader<'a> {
    pub fn new(input: impl Read + 'a) -> Result<Reader<'a>> {
        let mut finder = Finder::<Source<'a>>::default();
        finder.window.source.lines = Some(Lines::new(input)?);
        finder.read_lone_grid();
        Ok(Reader { finder, has_found_a_square: false })
    }

    /// Reads on to the next item. What was found before an error comes before it.
    pub fn next_item(&mut self) -> Result<Option<Item>> {
        while self.finder.found.is_empty() && self.finder.step() {}
        if self.finder.found.is_empty() {
            let source = &mut self.finder.window.source;
            source.error.take().map_or(Ok(()), Err)?;
            self.finder.found.extend(std::mem::take(&mut source.comments).finish(self.has_found_a_square));
        }
        let item = self.finder.found.pop_front();
        self.has_found_a_square |= matches!(item, Some(Item::Square(_)));
        Ok(item)
    }
}
