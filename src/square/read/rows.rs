//! Gathers tokens into rows: the numbers that stand together, with what is known of their place.
//!
//! A row ends with its line, or earlier at a bracket. Within nested brackets it may go on over several lines,
//! as NumPy and JSON printers break it.

use super::numbers::*;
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
    /// Its line had a word before it.
    pub follows_word: bool,
    /// For each empty field: how many numbers come before it, and its separator.
    empty_fields: Vec<(usize, u8)>,
    /// The numbers and words of the line above, or of the one above a rule.
    pub fields_above: usize,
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

    /// An empty field is a cell if a row next to this one has as many full ones, if it stands between numbers, or if
    /// a ruled row would be too short without it. Others only pad the line, as repeated tabs do.
    pub fn settle_holes(&mut self, neighbour_has: impl FnOnce(usize) -> bool) {
        let (length, fields) = (self.len(), self.len() + self.empty_fields.len());
        if fields > length && (length < 3 || !are_counting(&self.numbers) && !are_sums(&self.numbers)) {
            let is_ruled = self.is_short() && self.word.is_none() && self.empty_fields[0].1 == b'|';
            let are_all_cells =
                fields >= 3 && (is_ruled || self.fields_above == fields || neighbour_has(fields));
            for &(at, separator) in self.empty_fields.iter().rev() {
                if are_all_cells || separator != b'\t' && (1..length).contains(&at) {
                    self.numbers.insert(at, if b"|&".contains(&separator) { BLANK } else { EMPTY });
                }
            }
        }
        // Several among the numbers of a whole square are labels or spacers.
        if self.numbers.iter().any(is_hole) {
            let numbers = Vec::from_iter(self.numbers.iter().copied().filter(|number| !is_hole(number)));
            if numbers.len() + 1 < self.len() && are_semi_magic(&numbers) {
                self.numbers = numbers;
            }
        }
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
    fields_above: usize,
}

#[derive(Default)]
struct LineSoFar {
    has_word: bool,
    has_row: bool,
    fields: usize,
}

impl RowBuilder {
    pub fn take(&mut self, line: u64, token: Token<'_>) {
        let no_label = self.index.take().filter(|_| !matches!(token, Token::Number(_)));
        no_label.into_iter().for_each(|index| self.emit(index));
        match token {
            Token::Number(number) => self.push(line, number),
            Token::EmptyField(separator) if self.depth == 0 && self.open.empty_fields.len() < LONGEST_ROW => {
                self.open.empty_fields.push((self.open.len(), separator));
            }
            Token::EmptyField(_) => {}
            Token::Word(word) => {
                self.line.fields += 1;
                self.line.has_word = true;
                self.open.word.get_or_insert_with(|| excerpt(word));
            }
            Token::Open | Token::RowStart => {
                self.end_row();
                self.depth += usize::from(token == Token::Open);
                self.is_held = self.depth >= 2 || token == Token::RowStart;
            }
            Token::Close => {
                let begins_line = self.depth == 1 && !self.line.has_row && self.label.is_none();
                if begins_line && self.open.len() == 1 && self.open.is_plain() {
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
        self.index.take().into_iter().for_each(|index| self.emit(index));
        if !self.is_held || self.open.word.is_some() || self.label.is_some() {
            // A bracket in a title need not be closed.
            if self.open.word.is_some() && self.open.len() == 0 {
                self.depth = 0;
            }
            self.end_row();
        }
        let fields = std::mem::take(&mut self.line).fields;
        let is_rule = fields == 0 && !is_empty;
        if !is_rule {
            self.fields_above = fields;
        }
        if is_empty {
            self.since_last_row = self.since_last_row.max(Break::EmptyLine);
        }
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
            self.open.follows_word = self.line.has_word;
            self.open.numbers.reserve(16);
        }
        self.open.numbers.push(number);
        self.line.fields += 1;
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
            row.numbers = label.numbers;
            row.word = label.word.or(row.word);
            row.empty_fields.clear();
        }
        self.emit(row);
        self.is_held = false;
        self.since_pause = 0;
    }

    fn emit(&mut self, mut row: Row) {
        // In a sentence, or nearly alone, a letter at either end is a word.
        if row.word.is_some() || row.is_short() && row.empty_fields.is_empty() {
            let is_cell = |number: &i64| *number != VARIABLE;
            row.numbers.truncate(row.numbers.iter().rposition(is_cell).map_or(0, |last| last + 1));
            let letters = row.numbers.iter().position(is_cell).unwrap_or(0);
            row.numbers.drain(..letters);
            row.empty_fields
                .iter_mut()
                .for_each(|(at, _)| *at = at.saturating_sub(letters).min(row.numbers.len()));
        }
        if row.len() > 0 {
            let after = std::mem::take(&mut self.since_last_row);
            self.ready.push_back(Row { after, fields_above: self.fields_above, ..row });
            self.line.has_row = true;
        } else if row.word.is_some() {
            self.since_last_row = Break::Words;
        }
    }
}
