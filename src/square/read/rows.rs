//! Turns lines into rows of numbers, gaps and text.
//!
//! A row ends with its line, or earlier at a closing bracket. Within nested brackets it may go on over
//! several lines, as NumPy and JSON printers break it.

use super::markup::{LARGEST_CELL, Token, tokens};
use crate::square::ORDERS;
use crate::text::{Lines, excerpt};
use anyhow::{Result, bail, ensure};
use std::collections::VecDeque;

const MOST_NUMBERS: usize = *ORDERS.end() * *ORDERS.end();

#[derive(Default)]
pub struct Row {
    pub line: u64,
    pub numbers: Vec<i64>,
}

pub enum Item {
    Row(Row),
    /// One or more empty lines.
    Gap,
    /// A title, or anything else in words.
    Text {
        line: u64,
        excerpt: String,
    },
}

pub struct Rows<'a> {
    lines: Lines<'a>,
    ready: VecDeque<Item>,
    open: Row,
    depth: usize,
    after_gap: bool,
}

impl<'a> Rows<'a> {
    pub fn new(lines: Lines<'a>) -> Rows<'a> {
        Rows { lines, ready: VecDeque::new(), open: Row::default(), depth: 0, after_gap: false }
    }

    pub fn next_item(&mut self) -> Result<Option<Item>> {
        while self.ready.is_empty() {
            let Some((number, line)) = self.lines.next_line()? else {
                self.end_row();
                break;
            };
            self.read_line(number, &line)?;
        }
        Ok(self.ready.pop_front())
    }

    fn read_line(&mut self, line: u64, text: &str) -> Result<()> {
        let Some(tokens) = tokens(text) else { return Ok(()) };
        if text.chars().all(|c| c.is_whitespace() || ",;\"".contains(c)) {
            if !std::mem::replace(&mut self.after_gap, true) {
                self.ready.push_back(Item::Gap);
            }
            return Ok(());
        }
        if is_text(line, &tokens)? {
            self.end_row();
            self.depth = 0;
            self.ready.push_back(Item::Text { line, excerpt: excerpt(text.trim()) });
            return Ok(());
        }
        for token in tokens {
            match token {
                Token::Number(number) => self.push(line, number)?,
                Token::Open => self.depth += 1,
                Token::Close => self.depth = self.depth.saturating_sub(1),
                Token::RowEnd | Token::Word(_) => {}
            }
            if !matches!(token, Token::Number(_)) {
                self.end_row();
            }
        }
        if self.depth < 2 {
            self.end_row();
        }
        Ok(())
    }

    fn push(&mut self, line: u64, number: i64) -> Result<()> {
        if self.open.numbers.is_empty() {
            self.open.line = line;
        }
        ensure!(
            self.open.numbers.len() < MOST_NUMBERS,
            "line {line} has more than {MOST_NUMBERS} numbers in a row; the limit is order {}",
            ORDERS.end()
        );
        self.open.numbers.push(number);
        self.after_gap = false;
        Ok(())
    }

    fn end_row(&mut self) {
        if !self.open.numbers.is_empty() {
            self.ready.push_back(Item::Row(std::mem::take(&mut self.open)));
        }
    }
}

/// A line with words is a title, unless it is mostly numbers: then it is a row with a bad cell.
fn is_text(line: u64, tokens: &[Token]) -> Result<bool> {
    let words: Vec<&String> = tokens
        .iter()
        .filter_map(|token| if let Token::Word(word) = token { Some(word) } else { None })
        .collect();
    let numbers = tokens.iter().filter(|token| matches!(token, Token::Number(_))).count();
    let Some(word) = words.first() else { return Ok(false) };
    let is_by = |word: &str| ["x", "×", "by"].contains(&word);
    let is_size =
        matches!(tokens, [Token::Number(a), Token::Word(by), Token::Number(b)] if a == b && is_by(by));
    let all_numeric = words.iter().all(|word| word.parse::<f64>().is_ok()) && words.len() + numbers >= 3;
    let starts_with_number =
        matches!(tokens.iter().find(|&token| *token != Token::Open), Some(Token::Number(_)));
    if !is_size && (all_numeric || numbers > words.len() && (starts_with_number || numbers >= 3)) {
        bail!(
            "line {line}: '{}' is not a whole number (of at most {LARGEST_CELL:e}); \
             if the line is a title, start it with #",
            excerpt(word)
        );
    }
    Ok(true)
}
