//! Shapes that are a square even though its numbers are wrong: n plain rows of n numbers, or one of n².
//! Only these can be called not semi-magic, and only if nothing suggests another reading.

use super::numbers::{Presence, are_counting, are_semi_magic, order_of, smaller_order};
use super::rows::{Break, Row};
use super::window::Window;
use crate::square::{ORDERS, Square};

pub struct Shape {
    pub cells: Vec<i64>,
    /// How many rows of the window it reaches over.
    pub rows: usize,
    /// On how many lines its own rows stand.
    pub lines: usize,
}

impl Shape {
    /// It has most of the numbers that a square of its size should have.
    pub fn is_nearly_right(&self) -> bool {
        Presence::of(&self.cells).resembles(self.cells.len().isqrt())
    }
}

/// How many rows are looked at to find where a table ends.
const TALLEST_TABLE: usize = 100;

impl<S: Iterator<Item = Row>> Window<S> {
    /// As many rows as the first has numbers.
    pub fn grid(&mut self) -> Option<Shape> {
        let order = self.rows[0].len();
        if !self.rows[0].is_plain() || !ORDERS.contains(&order) {
            return None;
        }
        let places = self.column_of_rows(order);
        (places.len() == order).then(|| Shape {
            cells: self.numbers_of(&places),
            rows: places[order - 1] + 1,
            lines: self.lines_of(&places),
        })
    }

    /// The first row alone.
    pub fn flat(&self) -> Option<Shape> {
        let row = &self.rows[0];
        (row.is_plain() && order_of(row.len()).is_some()).then(|| Shape {
            cells: row.numbers.clone(),
            rows: 1,
            lines: 1,
        })
    }

    /// Whether each of these rows is a semi-magic square by itself.
    pub fn are_whole_squares(&self, places: &[usize]) -> bool {
        places.iter().all(|&at| are_semi_magic(&self.rows[at].numbers))
    }

    /// Why the grid at the front, whose numbers are wrong, may be something else.
    pub fn doubt_about_grid(&mut self, grid: &Shape) -> Option<String> {
        let order = self.rows[0].len();
        if let Some(smaller) = smaller_order(&grid.cells, order) {
            return Some(format!(
                "the numbers there belong to order {smaller}, but no block of {smaller} by {smaller} is semi-magic; \
                 to have one checked, give it without labels, sums or neighbours"
            ));
        }
        let places = self.column_of_rows(TALLEST_TABLE);
        if let Some(row) = (1..grid.rows)
            .map(|at| &self.rows[at])
            .find(|row| row.after == Break::Words || row.word.is_some())
        {
            return Some(format!(
                "words stand among the rows of the square there, by line {}; is a row missing?",
                row.line
            ));
        }
        if !self.are_evenly_laid(&places[..order]) {
            return Some("the rows there stand side by side, and make no semi-magic square".to_string());
        }
        let follows = |pair: &[usize]| self.is_directly_below(pair[0], pair[1]);
        let has_gap = !places[..order].windows(2).all(follows);
        let more = places[order - 1..].windows(2).take_while(|pair| follows(pair)).count();
        if more > 0
            && self.rows[0].numbers[0] <= 2
            && are_counting(&self.rows[0].numbers)
            && Square::of_cells(grid.cells.clone()).common_sum().is_none()
        {
            return Some(
                "it may be column labels or a row; remove it, or put an empty line between squares"
                    .to_string(),
            );
        }
        if has_gap && more > 0 {
            return Some(
                "the square there has an empty line within it and more rows after it; is a row missing?"
                    .to_string(),
            );
        }
        let height = order + more;
        let is_whole_number_of_squares = height == TALLEST_TABLE || height.is_multiple_of(order);
        let is_part_of_larger = more > 0 && ORDERS.contains(&height) && !grid.is_nearly_right() && {
            let filled = Presence::of(&self.numbers_of(&places[..height])).share(height) * height as f64;
            filled >= 0.9 * order as f64
        };
        (!is_whole_number_of_squares || is_part_of_larger).then(|| {
            format!("the table there has {height} rows of {order} numbers, which is no square; are there labels, or is a column missing?")
        })
    }

    /// 1 to 9 above rows of nine larger numbers are labels, and no square of order 3.
    pub fn front_labels_larger_square(&mut self) -> bool {
        let width = self.rows[0].len();
        let is_larger = |next: &Row| {
            (width..=width + 3).contains(&next.len())
                && next.numbers.iter().sum::<i64>() > (width * width) as i64
        };
        are_counting(&self.rows[0].numbers) && self.get(1).is_some_and(is_larger)
    }

    /// Whether the first row is better seen as a whole square than as a row of something larger.
    pub fn is_likely_flat(&mut self, flat: &Shape) -> bool {
        let order = flat.cells.len().isqrt();
        let places = self.column_of_rows(order);
        if self.front_labels_larger_square() {
            return false;
        }
        let largest = flat.cells.iter().copied().max().unwrap_or(0);
        let mut larger_orders =
            (order + 1..=*ORDERS.end()).filter(|&larger| (larger * larger) as i64 >= largest).take(2);
        let begins_larger =
            |larger: usize| Presence::of(&self.following(0, larger * larger).cells).share(larger) >= 0.9;
        if largest > flat.cells.len() as i64 && larger_orders.any(begins_larger) {
            return false;
        } else if places.len() == 1 {
            return smaller_order(&flat.cells, order).is_none();
        }
        if self.are_whole_squares(&places[1..]) {
            return true;
        }
        // Either each row is nearly a square, or each block of them is.
        let share_of_row = |&at: &usize| Presence::of(&self.rows[at].numbers).share(order);
        let by_rows = places.iter().map(share_of_row).sum::<f64>() / places.len() as f64;
        let share_of_block = |block: usize| {
            let rows = places.iter().flat_map(|&at| &self.rows[at].numbers[block * order..][..order]);
            Presence::of(&rows.copied().collect::<Vec<i64>>()).share(order)
        };
        let by_blocks = (0..order).map(share_of_block).sum::<f64>() / order as f64;
        (flat.is_nearly_right() || by_rows >= 0.75) && (places.len() < order || by_rows + 0.1 >= by_blocks)
    }
}
