//! Decides what the rows at the front of the window are. The readings are tried from the surest down.

use super::certain::{Blocks, Stretch, semi_magic_stretch};
use super::leftovers::{ADVICE, Leftovers, puzzle};
use super::numbers::*;
use super::plain::Shape;
use super::rows::{Break, Row};
use super::window::Window;
use super::{Item, ReadSquare};
use crate::square::ORDERS;
use std::collections::VecDeque;

#[derive(Default)]
pub struct Finder<S> {
    pub window: Window<S>,
    pub found: VecDeque<Item>,
    leftovers: Leftovers,
    /// The width of the last row that was at the front.
    last_width: Option<usize>,
}

enum Reading {
    Shape(Shape),
    Blocks(Blocks),
    Stretch(Stretch),
    /// So many rows are left, for this reason.
    Fault(usize, String),
}

impl<S: Iterator<Item = Row>> Finder<S> {
    /// An input that is n rows of n numbers is one square, unless it reads cleanly as smaller ones with their margins.
    pub fn read_lone_grid(&mut self) {
        let Some(grid) = self.window.lone_grid() else { return };
        let line = self.window.rows[0].line;
        while self.step() {}
        let cells_of = |item: &Item| match item {
            Item::Square(read) => Some(read.square.cells.len()),
            Item::Note(_) | Item::Unread(_) => None,
        };
        let cells_read: Option<usize> = self.found.iter().map(cells_of).sum();
        if cells_read.is_none_or(|cells| cells < (grid.lines - 2).pow(2)) {
            self.found.clear();
            self.emit(grid.cells, line);
        }
    }

    /// Deals with at least one row. False if there is none.
    pub fn step(&mut self) -> bool {
        let Some(front) = self.window.get(0) else {
            self.found.extend(self.leftovers.judge());
            return false;
        };
        let (width, ends_fault) = (front.len(), self.leftovers.cause.is_some() && front.after != Break::None);
        if ends_fault || self.leftovers.numbers > 2 * MOST_CELLS {
            self.found.extend(self.leftovers.judge());
        }
        if self.front_is_margin() || self.front_is_heading() {
            self.window.rows.pop_front();
        } else if let Some(reading) = self.sure_reading().or_else(|| self.other_reading()) {
            self.accept(reading);
        } else if let Some(row) = self.window.rows.pop_front()
            && (row.is_short() || !is_margin(&row.numbers) || self.leftovers.cause.is_some())
        {
            self.leftovers.add(row);
        }
        self.last_width = Some(width);
        true
    }

    /// `a b c` or `3 x 3`, above whole squares.
    fn front_is_heading(&mut self) -> bool {
        let Row { numbers, .. } = &self.window.rows[0];
        let width = numbers.len();
        if width < 3 || !numbers.contains(&VARIABLE) {
            return false;
        }
        let names_cells = width > 8 && numbers.iter().all(is_hole);
        let height = self.window.table_height(1);
        let has_letters_below = self.window.get(1).is_some_and(|next| next.numbers.contains(&VARIABLE));
        !has_letters_below && (names_cells || height > 1 && height % width == 1)
    }

    /// Sums of columns, or labels above a square.
    fn front_is_margin(&mut self) -> bool {
        let row = &self.window.rows[0];
        if row.is_short() || !is_margin(&row.numbers) {
            return false;
        }
        let width = row.len();
        let is_magic = |order: usize| is_magic_sum(row.numbers[width / 2], order);
        let are_magic_sums = are_sums(&row.numbers) && ORDERS.take(width).any(is_magic);
        let could_be_labels = are_counting(&row.numbers) && row.numbers[0] <= 1;
        let next_width = self.window.get(1).map_or(0, Row::len);
        if are_magic_sums && next_width != width || next_width == width + 1 {
            return true;
        } else if next_width == 0 || next_width == width && !could_be_labels && !are_magic_sums {
            return false;
        }
        let row = self.window.rows.pop_front().expect("it was looked at");
        let is_above_a_square = self.sure_reading().is_some();
        self.window.rows.push_front(row);
        is_above_a_square || are_magic_sums && self.window.rows[1].after != Break::None
    }

    /// Where the numbers themselves show the square: they are each of 1 to n² once.
    fn sure_reading(&mut self) -> Option<Reading> {
        let front = &self.window.rows[0];
        let begun = if front.is_short() || front.is_fragment { self.window.stretch(0..1) } else { None };
        let reading = begun.map(Reading::Stretch).or_else(|| self.sure_reading_of_long_rows());
        reading.or_else(|| semi_magic_stretch(|most| self.window.ends_of_lines(most)).map(Reading::Stretch))
    }

    fn sure_reading_of_long_rows(&mut self) -> Option<Reading> {
        let window = &mut self.window;
        let width = Some(&window.rows[0]).filter(|row| !row.is_short())?.len();
        if let Some(flat) = window.flat().filter(|flat| are_semi_magic(&flat.cells)) {
            let below = window.column_of_rows(width.isqrt());
            if window.are_whole_squares(&below[1..]) {
                return Some(Reading::Shape(flat));
            }
        }
        let grid = window.grid();
        let is_sure = |grid: &Shape| {
            grid.lines == width && counted_from_one(grid.cells.clone()).0.has_each_number_once()
                || grid.lines == 1 && are_semi_magic(&grid.cells)
        };
        let places = window.column_of_rows(width);
        if grid.as_ref().is_some_and(is_sure) && window.are_related(&places) {
            return grid.map(Reading::Shape);
        }
        let has_holes = window.rows[0].numbers.iter().any(is_hole);
        // Within a table that could not be read, a block may straddle two squares.
        let follows_fault = self.leftovers.cause.is_some();
        let stretch = window.stretch(0..1);
        let is_nearly_a_line = window.flat().is_some_and(|flat| window.is_likely_flat(&flat))
            || grid.as_ref().is_some_and(|grid| grid.lines == 1 && grid.is_nearly_right());
        let has_square_after_label = window.stretch(1..3).is_some_and(|stretch| stretch.last_row == 0);
        let is_trusted = |blocks: &Blocks| {
            // A large square may have a small one in it.
            let resembles_larger = |grid: &Shape| blocks.order + 2 < width && grid.is_nearly_right();
            // Where the numbers can also be read one after another, the blocks have to explain them all.
            let is_only_reading = stretch.is_none() && !is_nearly_a_line && !has_square_after_label;
            let adds_to_stretch = blocks.squares.len() > 1 && !blocks.leave_a_square_out();
            // Lines with a puzzle each can have a square down through them.
            let cuts_puzzles = has_holes && blocks.squares.len() == 1 && width >= blocks.order.pow(2);
            !cuts_puzzles
                && !grid.as_ref().is_some_and(resembles_larger)
                && (is_only_reading || adds_to_stretch)
        };
        let blocks = window
            .blocks()
            .filter(|blocks| !follows_fault && is_trusted(blocks))
            .filter(|blocks| !window.is_wrapped_list(blocks));
        // Whole rows of one width were turned down above.
        let is_grid = |stretch: &Stretch| {
            grid.as_ref().is_some_and(|grid| grid.lines == width && grid.cells == stretch.cells)
        };
        blocks.map(Reading::Blocks).or(stretch.filter(|stretch| !is_grid(stretch)).map(Reading::Stretch))
    }

    /// A plain shape with a few wrong numbers, a square after some other numbers, or a plain shape of any numbers.
    fn other_reading(&mut self) -> Option<Reading> {
        let window = &mut self.window;
        let width = window.rows[0].len();
        if !window.rows[0].is_short()
            && let Some(shape) = window.wrapped_columns()
        {
            return Some(Reading::Shape(shape));
        }
        // In a list with ids, a line that lacks a cell has as many numbers as a square.
        let lacks_a_cell = [self.last_width, window.get(1).map(Row::len)].contains(&Some(width + 1));
        let flat = window.flat().filter(|flat| !lacks_a_cell && window.is_likely_flat(flat));
        let grid = window.grid().filter(|_| flat.is_none());
        let is_near = |shape: &Shape| shape.is_nearly_right() || shape.cells.contains(&BLANK);
        let is_near = flat.iter().chain(&grid).any(is_near);
        if !is_near && let Some(stretch) = window.stretch(1..width) {
            return Some(Reading::Stretch(stretch));
        }
        let doubt = grid.as_ref().and_then(|grid| window.doubt_about_grid(grid));
        // The rest of a table that could not be read is no square either.
        let is_a_square = doubt.is_none() && (flat.is_some() && is_near || self.leftovers.cause.is_none());
        if is_a_square && let Some(shape) = flat.or(grid) {
            return Some(Reading::Shape(shape));
        }
        let (rows, cause) = window.fault_at_front().or_else(|| doubt.clone().map(|doubt| (1, doubt)))?;
        Some(Reading::Fault(rows, doubt.unwrap_or(cause)))
    }

    fn accept(&mut self, reading: Reading) {
        let Row { line, follows_word, .. } = self.window.rows[0];
        match reading {
            Reading::Shape(Shape { cells, rows, .. }) => {
                let is_whole_input =
                    self.last_width.is_none() && !follows_word && self.window.get(rows).is_none();
                let taken: Vec<Row> = self.window.rows.drain(..rows).collect();
                if cells.iter().any(is_hole) {
                    self.found.extend(self.leftovers.judge());
                    self.found.extend(puzzle(&taken));
                } else if rows > 1 || is_whole_input || !cells.is_sorted_by(|a, b| a < b) {
                    // A list that only rises is an index, or the values that a cell may take.
                    self.emit(cells, line);
                }
            }
            // Even the squares that were found may straddle the true ones.
            Reading::Blocks(blocks) if blocks.leave_a_square_out() && !blocks.others.contains(&BLANK) => {
                let cause =
                    format!("beside the squares there, other numbers come close to one more; {ADVICE}");
                self.accept(Reading::Fault(blocks.rows, cause));
            }
            Reading::Blocks(blocks) => {
                blocks.squares.into_iter().for_each(|cells| self.emit(cells, line));
                let taken: Vec<Row> = self.window.rows.drain(..blocks.rows).collect();
                if blocks.others.contains(&BLANK) && blocks.others.len() >= blocks.order.pow(2) {
                    self.found.extend(puzzle(&taken));
                }
            }
            Reading::Stretch(stretch) => self.accept_stretch(stretch),
            Reading::Fault(rows, cause) => {
                if self.leftovers.cause.is_none() {
                    // A row just above that lacks a cell is likely the square's first.
                    let width = self.window.rows[0].len();
                    let above =
                        self.leftovers.rows.pop_if(|row| row.line + 1 == line && row.len() + 1 == width);
                    self.found.extend(self.leftovers.judge());
                    self.leftovers.rows.extend(above);
                    self.leftovers.cause = Some(cause);
                }
                self.window.rows.drain(..rows).for_each(|row| self.leftovers.add(row));
            }
        }
    }

    fn accept_stretch(&mut self, Stretch { cells, skipped, last_row, used }: Stretch) {
        let rows = &self.window.rows;
        let order = cells.len().isqrt();
        // Wrapped text ends in its shortest line. Anything else in n rows was meant as the rows.
        if last_row + 1 == order
            && rows.range(..last_row).any(|row| row.len() < used)
            && let Some(row) = rows.range(..order).find(|row| row.len() < order)
        {
            let cause =
                format!("line {} has {} numbers, but the square has {order} rows", row.line, row.len());
            return self.accept(Reading::Fault(order, cause));
        }
        if last_row > 0 && rows[0].after == Break::None && self.leftovers.put_out_of_step(order) {
            return self.leftovers.add(self.window.rows.pop_front().expect("it was looked at"));
        }
        let is_amid_numbers = skipped >= order && used + order <= rows[last_row].len();
        if is_amid_numbers || resembles(&rows[0].numbers[..skipped], order) {
            let cause =
                format!("{skipped} numbers come before a square and make none; is one wrong or missing?");
            return self.accept(Reading::Fault(last_row + 1, cause));
        }
        self.emit(cells, rows[0].line);
        self.window.rows.drain(..last_row);
        let last = &mut self.window.rows[0];
        last.numbers.drain(..used);
        last.is_fragment = true;
        if last.len() == 0 {
            self.window.rows.pop_front();
        }
    }

    fn emit(&mut self, cells: Vec<i64>, line: u64) {
        let (square, is_shifted) = counted_from_one(cells);
        self.found.extend(self.leftovers.judge());
        self.found.push_back(Item::Square(ReadSquare { square, line, is_shifted }));
    }
}
