//! Gathers tokens into rows: the numbers that stand together, with what is known of their place.
//!
//! A row ends with its line, or earlier at a bracket. Within nested brackets it may go on over several lines,
//! as NumPy and JSON printers break it.

use super::tokens::Token;
use crate::text::excerpt;
use std::collections::VecDeque;

/// A longer row comes in parts.
pub const LONGEST_ROW: usize = 4096;

#[derive(Clone, Default)]
pub struct Row {
    pub line: u64,
    pub numbers: Vec<i64>,
    /// What lies between this row and the last.
    pub after: Break,
    /// The first word among the numbers.
    pub word: Option<String>,
    /// It is a part of something else: a longer row, a date, or what a square has left over.
    pub is_fragment: bool,
    /// Its line has had a word by the time that it ends.
    pub in_prose: bool,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Break {
    #[default]
    None,
    EmptyLine,
    Words,
}

impl Row {
    pub fn len(&self) -> usize {
        self.numbers.len()
    }

    /// Nothing but numbers and separators.
    pub fn is_plain(&self) -> bool {
        self.word.is_none() && !self.is_fragment
    }

    /// On the line above `next`, with one number fewer: perhaps a row of the same square, with a bad cell.
    pub fn lacks_a_cell_above(&self, next: &Row) -> bool {
        self.line + 1 == next.line && self.len() + 1 == next.len()
    }

    /// Too short for a row of a square: a label, a heading, or one cell of a list.
    pub fn is_short(&self) -> bool {
        self.len() < 3
    }
}

#[derive(Default)]
pub struct RowBuilder {
    pub ready: VecDeque<Row>,
    open: Row,
    /// What came before a `:` or `=` in the open row. It is a label if a row of numbers follows.
    label: Option<Row>,
    /// A number in brackets that began the line, as R prints them. It is a label if a bare number follows.
    index: Option<Row>,
    depth: usize,
    /// The open row began at a bracket that holds it together over line ends.
    is_held: bool,
    since_pause: usize,
    since_last_row: Break,
    line: LineSoFar,
}

#[derive(Default)]
struct LineSoFar {
    has_word: bool,
    has_row: bool,
}

impl RowBuilder {
    pub fn take(&mut self, line: u64, token: Token<'_>) {
        if let Some(index) = self.index.take()
            && !matches!(token, Token::Number(_))
        {
            self.emit(index);
        }
        match token {
            Token::Number(number) => self.push(line, number),
            Token::Word(word) => {
                self.line.has_word = true;
                self.open.word.get_or_insert_with(|| excerpt(word));
            }
            Token::Open | Token::RowStart => {
                self.end_row();
                self.depth += usize::from(token == Token::Open);
                self.is_held = self.depth >= 2 || token == Token::RowStart;
            }
            Token::Close => {
                if self.open.len() == 1
                    && self.depth == 1
                    && !self.line.has_row
                    && self.label.is_none()
                    && self.open.is_plain()
                {
                    self.index = Some(std::mem::take(&mut self.open));
                }
                self.end_row();
                self.depth = self.depth.saturating_sub(1);
            }
            Token::RowEnd => self.end_row(),
            Token::Pause if self.since_pause >= 3 => self.end_row(),
            Token::Pause => self.since_pause = 0,
            Token::Naming if self.open.is_short() && self.label.is_none() => {
                self.label = Some(std::mem::take(&mut self.open));
            }
            Token::Naming | Token::Dash => self.open.is_fragment |= self.open.len() > 0,
        }
    }

    pub fn end_line(&mut self, is_empty: bool) {
        if let Some(index) = self.index.take() {
            self.emit(index);
        }
        if !self.is_held || self.open.word.is_some() || self.label.is_some() {
            // A bracket in a title need not be closed.
            if self.open.word.is_some() && self.open.len() == 0 {
                self.depth = 0;
            }
            self.end_row();
        }
        if is_empty {
            self.since_last_row = self.since_last_row.max(Break::EmptyLine);
        }
        self.line = LineSoFar::default();
    }

    fn push(&mut self, line: u64, number: i64) {
        if self.open.len() == LONGEST_ROW {
            let is_held = self.is_held;
            self.open.is_fragment = true;
            self.end_row();
            self.open.is_fragment = true;
            self.is_held = is_held;
        }
        if self.open.len() == 0 {
            self.open.line = line;
            self.open.numbers.reserve(16);
        }
        self.open.numbers.push(number);
        self.since_pause += 1;
    }

    pub fn end_row(&mut self) {
        let mut row = std::mem::take(&mut self.open);
        if let Some(mut label) = self.label.take().filter(|_| row.is_short()) {
            if label.len() > 0 {
                row.line = label.line;
                row.is_fragment |= row.len() > 0;
            }
            label.numbers.append(&mut row.numbers);
            row = Row { numbers: label.numbers, word: label.word.or(row.word), ..row };
        }
        self.emit(row);
        self.is_held = false;
        self.since_pause = 0;
    }

    fn emit(&mut self, row: Row) {
        if row.len() > 0 {
            let after = std::mem::take(&mut self.since_last_row);
            self.ready.push_back(Row { after, in_prose: self.line.has_word, ..row });
            self.line.has_row = true;
        } else if row.word.is_some() {
            self.since_last_row = Break::Words;
        }
    }
}
