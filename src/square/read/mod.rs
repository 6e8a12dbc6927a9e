//! Reading squares as people have them, one after another, in constant memory (docs/squares.md).
//!
//! A square announces itself by its numbers, so the markup need not be understood. `tokens` and `rows` read the
//! numbers with their places. `finder` looks at the rows through a `window`, and takes semi-magic squares wherever
//! they stand (`certain`), and wrong ones only in a `plain` shape. The rest are `leftovers`.

mod certain;
mod comments;
mod finder;
mod leftovers;
mod numbers;
mod plain;
mod rows;
#[cfg(test)]
mod tests;
mod tokens;
mod window;

use super::Square;
use crate::text::Lines;
use anyhow::{Result, ensure};
use comments::{Comments, MOST_HELD};
use finder::Finder;
use rows::{Row, RowBuilder};
use std::io::Read;
use tokens::{Place, Scanner};

pub struct ReadSquare {
    pub square: Square,
    /// Where it starts.
    pub line: u64,
    /// Its numbers ran from 0, and 1 was added to each.
    pub is_shifted: bool,
}

pub enum Item {
    Square(ReadSquare),
    /// Something that the user should know was skipped.
    Note(String),
}

/// The rows of the text. Those of its comments are put aside.
struct Source<'a> {
    lines: Lines<'a>,
    scanner: Scanner,
    text: RowBuilder,
    comment: RowBuilder,
    comments: Comments,
    has_ended: bool,
    /// Why the input ended early.
    error: Option<anyhow::Error>,
}

impl Source<'_> {
    fn read_piece(&mut self) -> Result<()> {
        let Some(piece) = self.lines.next_piece()? else {
            self.has_ended = true;
            self.text.end_row();
            self.comment.end_row();
            return Ok(());
        };
        self.scanner.scan(&piece.text, |place, token| match place {
            Place::Text => self.text.take(piece.line, token),
            Place::Comment => self.comment.take(piece.line, token),
        });
        if piece.ends_line {
            let is_empty = piece.text.chars().all(|c| c.is_whitespace() || ",;\"".contains(c));
            self.scanner.end_line();
            self.text.end_line(is_empty);
            self.comment.end_line(is_empty);
        }
        Ok(())
    }
}

impl Iterator for Source<'_> {
    type Item = Row;

    fn next(&mut self) -> Option<Row> {
        while self.text.ready.is_empty() && !self.has_ended {
            if let Err(error) = self.read_piece() {
                self.error = Some(error);
                self.has_ended = true;
            }
            self.comment.ready.drain(..).for_each(|row| self.comments.add(row));
        }
        self.text.ready.pop_front()
    }
}

pub struct Reader<'a> {
    finder: Finder<Source<'a>>,
    has_found_a_square: bool,
    /// Set when there are no more rows, or they cannot be read.
    end: Option<Result<()>>,
}

impl<'a> Reader<'a> {
    pub fn new(input: impl Read + 'a) -> Result<Reader<'a>> {
        let source = Source {
            lines: Lines::new(input)?,
            scanner: Scanner::default(),
            text: RowBuilder::default(),
            comment: RowBuilder::default(),
            comments: Comments::new(),
            has_ended: false,
            error: None,
        };
        Ok(Reader { finder: Finder::new(source), has_found_a_square: false, end: None })
    }

    /// What was found before an error comes before it.
    pub fn next_item(&mut self) -> Result<Option<Item>> {
        loop {
            if let Some(item) = self.finder.found.pop_front() {
                self.has_found_a_square |= matches!(item, Item::Square(_));
                return Ok(Some(item));
            } else if let Some(end) = &mut self.end {
                return std::mem::replace(end, Ok(())).map(|()| None);
            }
            match self.finder.step() {
                Ok(true) => {}
                outcome => {
                    // Input that broke off explains whatever seemed to be missing.
                    let broke_off = self.finder.window.source.error.take();
                    self.end =
                        Some(broke_off.map_or_else(|| outcome.and_then(|_| self.turn_to_comments()), Err));
                }
            }
        }
    }

    fn turn_to_comments(&mut self) -> Result<()> {
        let comments = &mut self.finder.window.source.comments;
        comments.finish();
        let Some(&ReadSquare { line, .. }) = comments.held.first() else { return Ok(()) };
        let found = &mut self.finder.found;
        if self.has_found_a_square {
            let what = match comments.squares {
                1 => "a square in a comment was skipped".to_string(),
                squares => format!("{squares} squares in comments were skipped, from there on"),
            };
            found.push_back(Item::Note(format!("line {line}: {what}")));
            return Ok(());
        }
        ensure!(
            comments.squares <= MOST_HELD,
            "its only squares are {} in comments, and at most {MOST_HELD} are read there; remove the comment marks",
            comments.squares
        );
        found.push_back(Item::Note(format!(
            "line {line}: the only squares are in comments, so those were read"
        )));
        found.extend(comments.held.drain(..).map(Item::Square));
        Ok(())
    }
}
