//! What belongs to no square. Labels, sums and prose pass in silence; what could be a square does not.

use super::Item;
use super::numbers::*;
use super::rows::{Break, Row};
use super::window::Window;
use crate::square::ORDERS;

/// The rows that were passed over since the last square.
#[derive(Default)]
pub struct Leftovers {
    pub rows: Vec<Row>,
    pub numbers: usize,
    /// Why they are no square, if they were surely meant for one.
    pub cause: Option<String>,
}

impl Leftovers {
    pub fn add(&mut self, row: Row) {
        self.numbers += row.len();
        self.rows.push(row);
    }

    /// Whether they end in a part of a square of this order, so that what follows begins within that.
    pub fn put_out_of_step(&self, order: usize) -> bool {
        let bare = self.rows.iter().rev().take_while(|row| row.is_plain() && !row.follows_word);
        let numbers = Vec::from_iter(bare.flat_map(|row| row.numbers.iter().copied()));
        present(&numbers, order * order) >= order && !numbers.len().is_multiple_of(order * order)
    }

    /// Bare numbers that could be cells are unread, and those among words get a note.
    pub fn judge(&mut self) -> Option<Item> {
        let Leftovers { rows, cause, .. } = std::mem::take(self);
        let could_be_cells = |rows: &mut dyn Iterator<Item = &Row>, least: usize| {
            let numbers: Vec<i64> = rows.flat_map(|row| &row.numbers).copied().collect();
            let small = present(&numbers, MOST_CELLS);
            !numbers.is_sorted()
                && !are_counting(&numbers)
                && (small >= 7 || small >= least && small == numbers.len())
        };
        let lines = lines_of(&rows)?;
        let mut bare = rows.iter().filter(|row| row.word.is_none() && !row.follows_word);
        if cause.is_none() && !could_be_cells(&mut bare, 4) {
            return could_be_cells(&mut rows.iter(), 7)
                .then(|| Item::Note(format!("{lines}: the numbers there make no square, and were skipped")));
        }
        let has = |hole: i64| {
            rows.iter().any(|row| row.numbers.contains(&hole) && (cause.is_some() || row.is_plain()))
        };
        if has(EMPTY)
            || has(BLANK) && rows.iter().flat_map(|row| &row.numbers).all(|&cell| cell <= MOST_CELLS as i64)
        {
            return puzzle(&rows);
        }
        let bad_cell = rows.iter().filter(|_| cause.is_some()).find_map(|Row { line, word, .. }| {
            Some(format!("on line {line}, '{}' is not a whole number (up to 10¹⁵)", word.as_ref()?))
        });
        let cause = bad_cell
            .or(cause)
            .unwrap_or_else(|| format!("the numbers there make no semi-magic square; {ADVICE}"));
        Some(Item::Unread(format!("{lines} could not be read: {cause}")))
    }
}

pub const ADVICE: &str = "to have one checked, write it alone as a plain grid";

fn lines_of(rows: &[Row]) -> Option<String> {
    let (first, last) = (rows.first()?.line, rows.last()?.line);
    Some(if first == last { format!("line {first}") } else { format!("lines {first} to {last}") })
}

pub fn puzzle(rows: &[Row]) -> Option<Item> {
    let lines = lines_of(rows)?;
    Some(match rows.iter().find(|row| row.numbers.contains(&EMPTY)) {
        Some(row) => Item::Unread(format!("{lines} got no verdict: line {} has an empty cell", row.line)),
        None => Item::Note(format!("{lines}: a puzzle, with holes among its cells, gets no verdict")),
    })
}

impl<S: Iterator<Item = Row>> Window<S> {
    /// The first row begins no square. If it was surely meant to: how many rows go with it, and what is wrong.
    pub fn fault_at_front(&mut self) -> Option<(usize, String)> {
        let row = self.rows[0].clone();
        let (line, width) = (row.line, row.len());
        if row.is_short() {
            return None;
        }
        let holes = row.numbers.iter().filter(|number| is_hole(number)).count();
        let is_close = |order: usize| {
            resembles(&row.numbers, order) || row.is_plain() && holes > 1 && width / order == order
        };
        if let Some(order) = ORDERS.rev().find(|&order| 2 * order * order > width && is_close(order))
            && !are_counting(&row.numbers)
            && (width > order * order || self.column_of_rows(2).len() == 1)
        {
            return Some((1, format!("{width} cells come close to a square of order {order}; {ADVICE}")));
        }
        let is_like = |next: &Row| next.len() == width && next.line > line && next.after != Break::Words;
        let has_like_below = self.get(1).is_some_and(is_like);
        let could_be_a_row =
            !is_margin(&row.numbers) && row.numbers.iter().all(|&cell| cell <= (width * width) as i64);
        let is_bare = row.is_plain() && !row.follows_word && !row.numbers.contains(&VARIABLE);
        let signs = [is_bare, has_like_below, could_be_a_row && (row.is_plain() || holes == 0)];
        (signs.into_iter().filter(|&sign| sign).count() >= 2).then(|| self.fault_in_rows(&row))
    }

    /// As many rows go together as a square of this width has, so that none of them joins the next square.
    fn fault_in_rows(&mut self, first: &Row) -> (usize, String) {
        let order = first.len();
        let goes_on = |row: &Row| row.after == Break::None && (row.follows_word || !first.follows_word);
        let is_alike = |row: &Row| goes_on(row) && row.len().abs_diff(order) <= 1.max(order / 2);
        let rows = 1 + (1..order).take_while(|&at| self.get(at).is_some_and(is_alike)).count();
        let cause = match self.rows.range(..rows).find(|row| row.len() != order) {
            Some(row) => format!("line {} has {} numbers, not {order}", row.line, row.len()),
            None if order > *ORDERS.end() => format!("{order} numbers fit no order from 3 to 32"),
            None if rows < order => format!("a square there has {rows} of its {order} rows"),
            None => format!("the rows make no semi-magic square; {ADVICE}"),
        };
        (rows, cause)
    }
}
