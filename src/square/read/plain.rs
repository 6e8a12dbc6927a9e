//! Shapes that are a square even though its numbers are wrong: n plain rows of n numbers, or one of n².
//! Only these can be called not semi-magic, and only if nothing suggests another reading.

use super::leftovers::ADVICE;
use super::numbers::*;
use super::rows::{Break, Row};
use super::window::{TALLEST_TABLE, Window};
use crate::square::{ORDERS, Square};

pub struct Shape {
    pub cells: Vec<i64>,
    /// How many rows of the window it reaches over.
    pub rows: usize,
    /// On how many lines its own rows stand.
    pub lines: usize,
}

impl Shape {
    /// All its rows and columns have the same sum.
    pub fn has_one_sum(&self) -> bool {
        Square::of_cells(self.cells.clone()).common_sum().is_some()
    }

    /// It has most of the numbers that a square of its size should have.
    pub fn is_nearly_right(&self) -> bool {
        resembles(&self.cells, self.cells.len().isqrt())
    }
}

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

    /// The grid at the front, if the input has nothing else.
    pub fn lone_grid(&mut self) -> Option<Shape> {
        self.get(0)?;
        let grid = self.grid().filter(|grid| grid.rows == grid.lines && !grid.cells.iter().any(is_hole))?;
        let has_words = self.rows.iter().any(|row| row.after == Break::Words || row.follows_word);
        (!has_words && grid.cells.len() == grid.lines.pow(2) && self.get(grid.rows).is_none()).then_some(grid)
    }

    /// The first row alone.
    pub fn flat(&self) -> Option<Shape> {
        let row = &self.rows[0];
        let is_flat = row.is_plain() && order_of(row.len()).is_some();
        is_flat.then(|| Shape { cells: row.numbers.clone(), rows: 1, lines: 1 })
    }

    /// Whether each of these rows is a semi-magic square by itself.
    pub fn are_whole_squares(&self, places: &[usize]) -> bool {
        places.iter().all(|&at| are_semi_magic(&self.rows[at].numbers))
    }

    /// Why the grid at the front, whose numbers are wrong or missing, may be something else.
    pub fn doubt_about_grid(&mut self, grid: &Shape) -> Option<String> {
        let order = self.rows[0].len();
        let places = self.column_of_rows(TALLEST_TABLE);
        let has_one_sum = grid.has_one_sum();
        let has_words =
            self.rows.range(1..grid.rows).any(|row| row.after == Break::Words || row.word.is_some());
        if has_words || !self.are_related(&places[..order]) {
            return Some("the rows do not stand together as a square's do; is a row missing?".to_string());
        } else if grid.cells.iter().any(|cell| is_hole(cell) && *cell != VARIABLE) {
            return None;
        } else if let Some(smaller) = smaller_order(&grid.cells, order).filter(|_| !has_one_sum) {
            return Some(format!("the numbers belong to order {smaller}, but make no square; {ADVICE}"));
        }
        let height = self.table_height(order);
        let Row { line, numbers: first, after, fields_above, .. } = &self.rows[0];
        let has_labels = first[0] <= 2 && are_counting(first);
        let larger_share = || share(&self.numbers_of(&places[..height]), height) * height as f64;
        let is_part_of_larger = !grid.is_nearly_right() && larger_share() >= 0.9 * order as f64;
        let is_stack = height == TALLEST_TABLE || height.is_multiple_of(order);
        if *after == Break::Words && *fields_above == order && !has_one_sum && !grid.is_nearly_right() {
            return Some(format!("it seems to be a table, with a heading for each column; {ADVICE}"));
        }
        let question = "are there labels, or is a column missing?";
        let is_doubtful = height > order && (!is_stack || is_part_of_larger || has_labels && !has_one_sum);
        is_doubtful.then(|| format!("{height} rows of {order} begin on line {line}; {question}"))
    }

    /// Whether the first row is better seen as a whole square than as a row of something larger.
    pub fn is_likely_flat(&mut self, flat: &Shape) -> bool {
        let order = flat.cells.len().isqrt();
        let places = self.column_of_rows(order);
        // 1 to 9 above rows of nine larger numbers are labels, and no square of order 3.
        let width = flat.cells.len();
        let is_larger = |next: &Row| {
            (width..=width + 3).contains(&next.len())
                && next.numbers.iter().sum::<i64>() > width.pow(2) as i64
        };
        if are_counting(&flat.cells) && self.get(1).is_some_and(is_larger) {
            return false;
        } else if flat.cells.iter().any(is_hole) {
            return flat.cells.iter().all(|&cell| cell <= flat.cells.len() as i64);
        }
        let largest = flat.cells.iter().copied().max().unwrap_or(0);
        let mut larger_orders =
            (order + 1..=*ORDERS.end()).filter(|&larger| (larger * larger) as i64 >= largest).take(2);
        let begins_larger = |larger: usize| share(&self.following(0, larger * larger).cells, larger) >= 0.9;
        if largest > flat.cells.len() as i64 && larger_orders.any(begins_larger) {
            return false;
        } else if places.len() == 1 {
            return smaller_order(&flat.cells, order).is_none();
        }
        if self.are_whole_squares(&places[1..]) {
            return true;
        }
        // Either each row is nearly a square, or each block of them is.
        let share_of_row = |&at: &usize| share(&self.rows[at].numbers, order);
        let by_rows = places.iter().map(share_of_row).sum::<f64>() / places.len() as f64;
        let share_of_block = |block: usize| {
            let rows = places.iter().flat_map(|&at| &self.rows[at].numbers[block * order..][..order]);
            share(&rows.copied().collect::<Vec<i64>>(), order)
        };
        let by_blocks = (0..order).map(share_of_block).sum::<f64>() / order as f64;
        (flat.is_nearly_right() || by_rows >= 0.75) && (places.len() < order || by_rows + 0.1 >= by_blocks)
    }
}
