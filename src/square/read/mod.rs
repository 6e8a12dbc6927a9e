//! Reading squares as people have them, one after another, in constant memory.
//!
//! `markup` strips a line to cells and brackets, `rows` turns lines into rows of numbers, and this module
//! gathers rows into squares. docs/squares.md lists what is accepted.

mod markup;
mod rows;
#[cfg(test)]
mod tests;

use super::{ORDERS, Square};
use crate::text::Lines;
use anyhow::{Result, bail, ensure};
use rows::{Item, Row, Rows};
use std::collections::VecDeque;
use std::io::Read;

pub struct ReadSquare {
    pub square: Square,
    /// Where it starts.
    pub line: u64,
    /// Its numbers ran from 0, and 1 was added to each.
    pub shifted: bool,
    /// A number that stood alone above it, and was taken for a heading.
    pub heading: Option<i64>,
}

pub struct Reader<'a> {
    rows: Rows<'a>,
    /// What was read ahead and put back.
    ahead: VecDeque<Item>,
    /// The last line that was skipped as a title.
    title: Option<u64>,
}

impl<'a> Reader<'a> {
    pub fn new(input: impl Read + 'a) -> Result<Reader<'a>> {
        Ok(Reader { rows: Rows::new(Lines::new(input)?), ahead: VecDeque::new(), title: None })
    }

    pub fn next_square(&mut self) -> Result<Option<ReadSquare>> {
        let Some(mut first) = self.next_row()? else { return Ok(None) };
        let mut heading = None;
        if let [number] = first.numbers[..] {
            let alone = format!("line {}: a single number is not a row of a square", first.line);
            (heading, first) = (
                Some(number),
                self.next_row()?.filter(|row| row.numbers.len() > 1).ok_or(anyhow::anyhow!(alone))?,
            );
        }
        let (line, width) = (first.line, first.numbers.len());
        let (mut square, has_gap) = if self.is_whole_square(&first)? {
            (Square { order: width.isqrt(), cells: first.numbers }, false)
        } else {
            ensure!(
                ORDERS.contains(&width),
                "line {line} has {width} numbers, which is neither a row nor a whole square \
                 of an order from {} to {}",
                ORDERS.start(),
                ORDERS.end()
            );
            self.gather(first)?
        };
        let shifted =
            square.cells.iter().min() == Some(&0) && square.cells.iter().max() < Some(&square.top());
        square.cells.iter_mut().for_each(|number| *number += i64::from(shifted));
        self.rule_out_misreading(&square, line, has_gap)?;
        Ok(Some(ReadSquare { square, line, shifted, heading }))
    }

    fn next_item(&mut self) -> Result<Option<Item>> {
        self.ahead.pop_front().map_or_else(|| self.rows.next_item(), |item| Ok(Some(item)))
    }

    fn next_row(&mut self) -> Result<Option<Row>> {
        loop {
            match self.next_item()? {
                Some(Item::Row(row)) => return Ok(Some(row)),
                Some(Item::Text { line, .. }) => self.title = Some(line),
                Some(Item::Gap) => {}
                None => return Ok(None),
            }
        }
    }

    /// The rows that follow, up to `most`, as long as they are this wide. They stay to be read.
    fn peek_rows(&mut self, width: usize, most: usize) -> Result<Vec<Vec<i64>>> {
        let mut rows = Vec::new();
        for at in 0.. {
            if rows.len() < most && at == self.ahead.len() {
                self.ahead.extend(self.rows.next_item()?);
            }
            match self.ahead.get(at).filter(|_| rows.len() < most) {
                Some(Item::Row(row)) if row.numbers.len() == width => rows.push(row.numbers.clone()),
                Some(Item::Gap) => {}
                _ => break,
            }
        }
        Ok(rows)
    }

    /// Nine numbers may be a square of order 3 or a row of order 9. Most numbers of a whole square are
    /// at most its width; most of those of the larger square are not.
    fn is_whole_square(&mut self, row: &Row) -> Result<bool> {
        let width = row.numbers.len();
        if width.isqrt().pow(2) != width || !ORDERS.contains(&width.isqrt()) {
            return Ok(false);
        }
        let is_small =
            |numbers: &[i64]| 2 * numbers.iter().filter(|&&number| number <= width as i64).count() > width;
        if !ORDERS.contains(&width) {
            return Ok(is_small(&row.numbers));
        }
        let later = self.peek_rows(width, width - 1)?;
        let small = later.iter().chain([&row.numbers]).filter(|numbers| is_small(numbers)).count();
        Ok(later.is_empty() || 2 * small > later.len() + 1)
    }

    /// The square that starts with this row, and whether an empty line lies within it.
    fn gather(&mut self, first: Row) -> Result<(Square, bool)> {
        let (order, start, mut cells, mut has_gap) = (first.numbers.len(), first.line, first.numbers, false);
        // A first row with a word in it can pass for a title.
        let title = self.title.filter(|line| line + 1 == start);
        let title = title.map(|line| format!(" (line {line} was read as a title)")).unwrap_or_default();
        while cells.len() < order * order {
            let so_far = || {
                format!("the square from line {start} has {} of its {order} rows{title}", cells.len() / order)
            };
            match self.next_item()? {
                Some(Item::Row(Row { line, numbers })) => {
                    let found = numbers.len();
                    ensure!(
                        found == order,
                        "line {line}: this row has {found} numbers, but the one on line {start} has {order}"
                    );
                    cells.extend(numbers);
                }
                Some(Item::Gap) => has_gap = true,
                Some(Item::Text { line, excerpt }) => {
                    bail!("line {line}: '{excerpt}' is not a row, and {}", so_far())
                }
                None => bail!("the input ends, and {}", so_far()),
            }
        }
        Ok((Square { order, cells }, has_gap))
    }

    /// Column labels, or a square that lacks a row, would put the rows out of step. That shows as a square
    /// with wrong numbers that another row follows at once.
    fn rule_out_misreading(&mut self, square: &Square, line: u64, has_gap: bool) -> Result<()> {
        let has_labels = square.cells[..square.order].windows(2).all(|pair| pair[1] == pair[0] + 1)
            && square.cells[0] <= 2;
        if !(has_gap || has_labels) || square.number_problems().is_empty() {
            return Ok(());
        }
        self.peek_rows(square.order, 1)?;
        if matches!(self.ahead.front(), Some(Item::Row(row)) if row.numbers.len() == square.order) {
            ensure!(
                !has_labels,
                "line {line} is ambiguous: it may be column labels or a row; \
                 remove it, or put an empty line between squares"
            );
            bail!(
                "line {line} is ambiguous: the square there has an empty line within it and more rows \
                 after it; is a row missing?"
            );
        }
        Ok(())
    }
}
