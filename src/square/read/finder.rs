//! Decides what the rows at the front of the window are. The readings are tried from the surest down.

use super::Item;
use super::ReadSquare;
use super::certain::{Blocks, Stretch};
use super::leftovers::{Leftovers, is_margin};
use super::numbers::{
    Presence, are_counting, are_each_number_once, are_semi_magic, are_sums, counted_from_one, is_magic_sum,
    order_of,
};
use super::plain::Shape;
use super::rows::{Break, Row};
use super::window::Window;
use crate::square::ORDERS;
use anyhow::{Result, bail, ensure};
use std::collections::VecDeque;

pub struct Finder<S> {
    pub window: Window<S>,
    pub found: VecDeque<Item>,
    leftovers: Leftovers,
}

enum Reading {
    Shape(Shape),
    Blocks(Blocks),
    Stretch(Stretch),
}

impl<S: Iterator<Item = Row>> Finder<S> {
    pub fn new(source: S) -> Finder<S> {
        let window = Window { source, rows: VecDeque::new() };
        Finder { window, found: VecDeque::new(), leftovers: Leftovers::default() }
    }

    /// Deals with at least one row. False if there is none.
    pub fn step(&mut self) -> Result<bool> {
        if self.window.get(0).is_none() {
            self.judge_leftovers()?;
            return Ok(false);
        }
        if self.front_is_margin() {
            self.window.rows.pop_front();
            return Ok(true);
        }
        match self.sure_reading().map_or_else(|| self.other_reading(), |reading| Ok(Some(reading)))? {
            Some(reading) => self.accept(reading)?,
            None => {
                self.window.ensure_front_is_harmless(self.leftovers.last.as_ref())?;
                let row = self.window.rows.pop_front().expect("it was looked at");
                if row.is_short() || !is_margin(&row.numbers) {
                    self.found.extend(self.leftovers.add(row)?.map(Item::Note));
                }
            }
        }
        Ok(true)
    }

    /// Sums of columns, or labels above a square.
    fn front_is_margin(&mut self) -> bool {
        let row = &self.window.rows[0];
        if row.is_short() || !is_margin(&row.numbers) {
            return false;
        }
        let width = row.len();
        let is_whole_square = order_of(width).is_some() && row.numbers[0] == 1;
        let are_magic_sums = are_sums(&row.numbers)
            && ORDERS.take(width).any(|order| is_magic_sum(row.numbers[width / 2], order));
        let could_be_labels = are_counting(&row.numbers) && row.numbers[0] <= 1;
        let next_width = self.window.get(1).map_or(0, Row::len);
        if are_magic_sums && next_width != width || next_width == width + 1 {
            return true;
        }
        let is_just_a_row = next_width == width && !could_be_labels && !are_magic_sums;
        if is_just_a_row
            || next_width == 0
            || is_whole_square && next_width <= width && !self.window.front_labels_larger_square()
        {
            return false;
        }
        let row = self.window.rows.pop_front().expect("it was looked at");
        let is_above_a_square = self.sure_reading().is_some();
        self.window.rows.push_front(row);
        is_above_a_square || are_magic_sums && self.window.rows[1].after != Break::None
    }

    /// Where the numbers themselves show the square: they are each of 1 to n² once.
    fn sure_reading(&mut self) -> Option<Reading> {
        let window = &mut self.window;
        let front = &window.rows[0];
        if (front.is_short() || front.is_fragment)
            && let Some(stretch) = window.stretch(0..1)
        {
            return Some(Reading::Stretch(stretch));
        }
        let of_rows = if window.rows[0].is_short() { None } else { self.sure_reading_of_long_rows() };
        of_rows.or_else(|| self.window.line_ends().map(Reading::Stretch))
    }

    fn sure_reading_of_long_rows(&mut self) -> Option<Reading> {
        let window = &mut self.window;
        let width = window.rows[0].len();
        if let Some(flat) = window.flat().filter(|flat| are_semi_magic(&flat.cells)) {
            let below = window.column_of_rows(width.isqrt());
            if window.are_whole_squares(&below[1..]) {
                return Some(Reading::Shape(flat));
            }
        }
        let grid = window.grid();
        let is_sure = |grid: &Shape| {
            grid.lines == width && are_each_number_once(&grid.cells)
                || grid.lines == 1 && are_semi_magic(&grid.cells)
        };
        if grid.as_ref().is_some_and(is_sure) {
            return grid.map(Reading::Shape);
        }
        let stretch = window.stretch(0..1);
        let is_nearly_a_line = window.flat().is_some_and(|flat| window.is_likely_flat(&flat))
            || grid.as_ref().is_some_and(|grid| grid.lines == 1 && grid.is_nearly_right());
        let is_trusted = |blocks: &Blocks| {
            // A large square may have a small one in it.
            let resembles_larger = |grid: &Shape| blocks.order + 2 < width && grid.is_nearly_right();
            // Where the numbers can also be read one after another, the blocks have to explain them all.
            let is_only_reading = stretch.is_none() && !is_nearly_a_line;
            let adds_to_stretch = blocks.squares.len() > 1 && !blocks.leave_a_square_out();
            !grid.as_ref().is_some_and(resembles_larger) && (is_only_reading || adds_to_stretch)
        };
        window.blocks().filter(is_trusted).map(Reading::Blocks).or(stretch.map(Reading::Stretch))
    }

    /// A plain shape with a few wrong numbers, a square after some other numbers, or a plain shape of any numbers.
    fn other_reading(&mut self) -> Result<Option<Reading>> {
        let window = &mut self.window;
        let Row { line, .. } = window.rows[0];
        let width = window.rows[0].len();
        let flat = window.flat().filter(|flat| window.is_likely_flat(flat));
        let grid = window.grid().filter(|_| flat.is_none());
        if !flat.iter().chain(&grid).any(Shape::is_nearly_right)
            && let Some(stretch) = window.stretch(1..width)
        {
            return Ok(Some(Reading::Stretch(stretch)));
        }
        if let Some(doubt) = grid.as_ref().and_then(|grid| window.doubt_about_grid(grid)) {
            bail!("line {line} is ambiguous: {doubt}");
        }
        Ok(flat.or(grid).map(Reading::Shape))
    }

    fn accept(&mut self, reading: Reading) -> Result<()> {
        let line = self.window.rows[0].line;
        let before = self.leftovers.last.take();
        match reading {
            Reading::Shape(Shape { cells, rows, .. }) => {
                self.ensure_in_step(before.as_ref(), rows)?;
                self.emit(cells, line, before.as_ref())?;
                self.window.rows.drain(..rows);
            }
            Reading::Blocks(blocks) => {
                // Then even the squares that were found may straddle the true ones.
                ensure!(
                    !blocks.leave_a_square_out(),
                    "line {line}: other numbers beside the squares there come close to one more, which is not \
                     semi-magic or is cut short; to have it checked, give it alone"
                );
                for cells in blocks.squares {
                    self.emit(cells, line, None)?;
                }
                self.window.rows.drain(..blocks.rows);
            }
            Reading::Stretch(stretch) => self.accept_stretch(stretch)?,
        }
        Ok(())
    }

    fn accept_stretch(&mut self, Stretch { cells, skipped, last_row, used }: Stretch) -> Result<()> {
        let line = self.window.rows[0].line;
        let first = &self.window.rows[0];
        let skipped = &first.numbers[..skipped];
        let order = cells.len().isqrt();
        // Wrapped text ends in its shortest line. Anything else in n rows was meant as the rows.
        let width = |at: usize| self.window.rows[at].len();
        if last_row + 1 == order
            && (0..last_row).any(|at| width(at) < used)
            && let Some(at) = (0..order).find(|&at| width(at) < order)
        {
            bail!(
                "line {}: this row has {} numbers, but the square has {order} rows",
                self.window.rows[at].line,
                width(at)
            );
        }
        let is_amid_numbers = skipped.len() >= order && used + order <= self.window.rows[last_row].len();
        ensure!(
            !is_amid_numbers && !Presence::of(skipped).resembles(order),
            "line {line}: {} numbers there come before a square and make none; is one of them wrong or missing?",
            skipped.len()
        );
        self.emit(cells, line, None)?;
        self.window.rows.drain(..last_row);
        let last = &mut self.window.rows[0];
        last.numbers.drain(..used);
        last.is_fragment = true;
        if last.len() == 0 {
            self.window.rows.pop_front();
        }
        Ok(())
    }

    /// If a square's first row could not be read, its other rows and the next square's first may still make one.
    fn ensure_in_step(&self, before: Option<&Row>, rows: usize) -> Result<()> {
        let first = &self.window.rows[0];
        let Some(before) = before.filter(|row| row.lacks_a_cell_above(first)) else {
            return Ok(());
        };
        let has_gap = (1..rows).any(|at| self.window.rows[at].after != Break::None);
        let could_be_missing_row =
            before.numbers.iter().all(|number| self.window.rows[rows - 1].numbers.contains(number));
        ensure!(
            !(has_gap && could_be_missing_row),
            "line {} is ambiguous: it may be a title, or a row with a bad cell",
            before.line
        );
        Ok(())
    }

    fn emit(&mut self, cells: Vec<i64>, line: u64, before: Option<&Row>) -> Result<()> {
        self.judge_leftovers()?;
        let (square, is_shifted) = counted_from_one(cells);
        if let Some(Row { numbers, in_prose: false, line: above, .. }) = before
            && let [heading] = numbers[..]
            && heading != square.order() as i64
            && *above < line
        {
            let note = format!(
                "line {line}: the {heading} that stands alone above this square was taken for a heading"
            );
            self.found.push_back(Item::Note(note));
        }
        self.found.push_back(Item::Square(ReadSquare { square, line, is_shifted }));
        Ok(())
    }

    fn judge_leftovers(&mut self) -> Result<()> {
        self.found.extend(self.leftovers.judge()?.map(Item::Note));
        Ok(())
    }
}
