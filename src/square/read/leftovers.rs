//! What belongs to no square. Labels, sums and prose pass in silence; what could be a square does not.

use super::numbers::{MOST_CELLS, Presence, are_counting, are_sums, order_of};
use super::rows::{Break, Row};
use super::tokens::LARGEST_CELL;
use super::window::Window;
use crate::square::ORDERS;
use anyhow::{Result, bail, ensure};

/// The numbers that were passed over since the last square.
#[derive(Default)]
pub struct Leftovers {
    first_line: u64,
    numbers: Vec<i64>,
    /// Those of them that stood on lines without words.
    bare: Vec<i64>,
    pub last: Option<Row>,
}

impl Leftovers {
    /// Returns a note or an error if so many have come together that they had to be judged.
    pub fn add(&mut self, row: Row) -> Result<Option<String>> {
        if self.numbers.is_empty() {
            self.first_line = row.line;
        }
        self.numbers.extend(&row.numbers);
        if !row.in_prose {
            self.bare.extend(&row.numbers);
        }
        let outcome = if self.numbers.len() > 2 * MOST_CELLS { self.judge() } else { Ok(None) };
        self.last = Some(row);
        outcome
    }

    /// Forgets the numbers. Bare ones that could be cells are an error, and others get a note.
    pub fn judge(&mut self) -> Result<Option<String>> {
        let Leftovers { first_line: line, numbers, bare, .. } = std::mem::take(self);
        if numbers.len() < 4 {
            return Ok(None);
        }
        let could_be_cells = |numbers: &[i64]| {
            let small = Presence::of(numbers).share(*ORDERS.end()) * MOST_CELLS as f64;
            !numbers.is_sorted()
                && !are_counting(numbers)
                && (small >= 7.0 || small >= 4.0 && small as usize == numbers.len())
        };
        ensure!(
            bare.len() < 4 || !could_be_cells(&bare),
            "line {line}: the {} numbers from there on make no semi-magic square of an order from {} to {}; \
             to have one checked, write it as a plain grid",
            numbers.len(),
            ORDERS.start(),
            ORDERS.end()
        );
        let has_enough = numbers.len() >= 7 && could_be_cells(&numbers);
        Ok(has_enough.then(|| {
            format!(
                "line {line}: the {} numbers from there on make no square, and were skipped",
                numbers.len()
            )
        }))
    }
}

pub fn is_margin(numbers: &[i64]) -> bool {
    are_counting(numbers) || are_sums(numbers)
}

impl<S: Iterator<Item = Row>> Window<S> {
    /// The first row begins no square. That is an error if it was surely meant to.
    pub fn ensure_front_is_harmless(&mut self, before: Option<&Row>) -> Result<()> {
        let row = self.rows[0].clone();
        let Row { line, .. } = row;
        let width = row.len();
        let presence = Presence::of(&row.numbers);
        if let Some(order) =
            ORDERS.rev().find(|&order| presence.resembles(order) && 2 * order * order > width)
            && !are_counting(&row.numbers)
            && order_of(width).is_none_or(|_| !row.is_plain())
            && (width > *ORDERS.end() || self.column_of_rows(2).len() == 1 || width > order * order)
        {
            bail!(
                "line {line}: its {width} numbers come close to a square of order {order}, but none among them is \
                 semi-magic; to have one checked, give its {} numbers alone",
                order * order
            );
        }
        let has_like_below = self
            .get(1)
            .is_some_and(|next| next.len() == width && next.line > line && next.after != Break::Words);
        if row.is_short() || is_margin(&row.numbers) && !has_like_below {
            return Ok(());
        }
        let could_be_a_row = row.numbers.iter().all(|&number| (0..=(width * width) as i64).contains(&number));
        let is_meant = if row.is_plain() {
            let has_like_beside =
                self.column_of_rows(2).len() == 2 && could_be_a_row && !is_margin(&row.numbers);
            has_like_beside || !row.in_prose && (has_like_below || could_be_a_row || width > 8)
        } else {
            has_like_below && could_be_a_row && !is_margin(&row.numbers)
        };
        if is_meant { bail!(self.why_no_square(&row, before)) } else { Ok(()) }
    }

    fn why_no_square(&mut self, first: &Row, before: Option<&Row>) -> String {
        let start = first.line;
        let order = first.len();
        if order > *ORDERS.end() {
            return format!(
                "line {start} has {order} numbers, which are neither a row nor a whole square of an order from {} to {}",
                ORDERS.start(),
                ORDERS.end()
            );
        }
        if !first.is_plain() {
            return format!(
                "line {start}: the rows from there on have more than numbers in them, and make no semi-magic square"
            );
        }
        let places = self.column_of_rows(order);
        let in_a_run = (0..).zip(&places).take_while(|&(at, &place)| at == place).count();
        let next = self.get(in_a_run);
        let short_above = before.filter(|row| row.lacks_a_cell_above(first));
        let has_bad_cell = |row: &&Row| row.word.is_some() && row.len() + 1 == order;
        if let Some(row) = short_above.into_iter().chain(next).find(has_bad_cell) {
            let word = row.word.as_deref().unwrap_or_default();
            return format!(
                "line {}: '{word}' is not a whole number (of at most {LARGEST_CELL:e})",
                row.line
            );
        }
        match short_above
            .or(next)
            .filter(|row| row.is_plain() && row.after != Break::Words && places.len() < order)
        {
            Some(row) => format!(
                "line {}: this row has {} numbers, but the one on line {start} has {order}",
                row.line,
                row.len()
            ),
            None if places.len() < order => {
                format!("the square from line {start} has {} of its {order} rows", places.len())
            }
            None => format!(
                "line {start}: the rows from there on make no semi-magic square, and their shape is unclear"
            ),
        }
    }
}
