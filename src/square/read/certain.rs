//! Finds semi-magic squares at the front of the window, whatever surrounds them.
//!
//! No rule about the layout is needed to trust one: numbers that are 1 to n², with 2n right sums, are no accident.

use super::numbers::*;
use super::rows::{Break, LONGEST_ROW, Row};
use super::window::Window;
use crate::square::ORDERS;
use std::collections::BTreeSet;

/// Squares that stand in the same rows.
pub struct Blocks {
    pub order: usize,
    /// From left to right.
    pub squares: Vec<Vec<i64>>,
    /// The other numbers of those rows: labels, sums, or a square that is not semi-magic.
    pub others: Vec<i64>,
    /// How many rows of the window they reach over.
    pub rows: usize,
}

/// A square whose cells follow one another, however the rows are broken.
#[derive(Default)]
pub struct Stretch {
    pub cells: Vec<i64>,
    /// The numbers of the first row that come before it.
    pub skipped: usize,
    /// The row in which it ends, and how many of that row's numbers it uses up.
    pub last_row: usize,
    pub used: usize,
}

impl<S: Iterator<Item = Row>> Window<S> {
    pub fn blocks(&mut self) -> Option<Blocks> {
        let first = &self.rows[0].numbers;
        let begun: BTreeSet<usize> = (0..first.len()).flat_map(|at| orders_begun(&first[at..])).collect();
        begun.into_iter().rev().flat_map(|order| [(order, false), (order, true)]).find_map(
            |(order, by_lines)| {
                let (strips, rows) = self.strips(order, by_lines)?;
                Some(blocks_in(strips, rows)).filter(|blocks| !blocks.squares.is_empty())
            },
        )
    }

    /// The next `order` long rows, or whole lines where brackets cut those up, and how many rows they reach over.
    fn strips(&mut self, order: usize, by_lines: bool) -> Option<(Vec<Vec<i64>>, usize)> {
        let mut strips = Vec::new();
        let mut starts = Vec::new();
        let mut end = 0;
        while strips.len() < order {
            let start = if end == 0 { 0 } else { self.next_long(end - 1)? };
            let line = self.rows[start].line;
            let mut strip = self.rows[start].numbers.clone();
            end = start + 1;
            while by_lines && let Some(row) = self.get(end).filter(|row| row.line == line) {
                strip.extend(&row.numbers);
                end += 1;
                if strip.len() > LONGEST_ROW / 8 {
                    return None;
                }
            }
            if !strip.windows(order).any(|row| is_magic_sum(row.iter().sum(), order)) {
                return None;
            }
            strips.push(strip);
            starts.push(start);
        }
        self.are_related(&starts).then_some((strips, end))
    }

    /// Whether the block cuts through a wrong square that fills fewer rows.
    pub fn is_wrapped_list(&mut self, blocks: &Blocks) -> bool {
        let Stretch { cells, last_row, used, .. } = self.following(0, blocks.order * blocks.order);
        let fills_fewer_rows = (1..blocks.order - 1).contains(&last_row) && used == self.rows[last_row].len();
        blocks.squares.len() == 1 && fills_fewer_rows && share(&cells, blocks.order) > 0.85
    }

    /// A square that begins at one of these places in the first row.
    pub fn stretch(&mut self, starts: std::ops::Range<usize>) -> Option<Stretch> {
        let stretch = starts
            .into_iter()
            .find_map(|skipped| semi_magic_stretch(|most| self.following(skipped, most)))?;
        self.is_one_list(&stretch).then_some(stretch)
    }

    /// A list may be wrapped anywhere. But words begin something new, and so does a line with a square of its own,
    /// perhaps after an id.
    fn is_one_list(&self, stretch: &Stretch) -> bool {
        let (first, last) = (&self.rows[0], &self.rows[stretch.last_row]);
        let begins_anew = |at: usize| {
            let row = &self.rows[at];
            row.line > self.rows[at - 1].line && (row.follows_word || row.after == Break::Words)
        };
        let has_its_own =
            last.line > first.line && last.numbers.windows(stretch.cells.len()).take(3).any(are_semi_magic);
        !(1..=stretch.last_row).any(begins_anew) && (first.is_fragment || !has_its_own)
    }

    /// Up to `most` numbers, from this place in the first row on.
    pub fn following(&mut self, skipped: usize, most: usize) -> Stretch {
        let mut stretch = Stretch { skipped, ..Stretch::default() };
        for at in 0.. {
            let Some(row) = self.get(at).filter(|_| stretch.cells.len() < most) else { break };
            let start = if at == 0 { skipped.min(row.len()) } else { 0 };
            stretch.used = row.len().min(start + most - stretch.cells.len());
            stretch.cells.extend(&row.numbers[start..stretch.used]);
            stretch.last_row = at;
        }
        stretch
    }

    /// Up to `most` cells, one at the end of each line, after its index or its row and column.
    pub fn ends_of_lines(&mut self, most: usize) -> Stretch {
        const MOST_ON_A_LINE: usize = 4;
        let mut stretch = Stretch::default();
        let (mut on_this_line, mut last_index) = (Vec::new(), Vec::new());
        for at in 0.. {
            let Some(row) = self.get(at).filter(|_| stretch.cells.len() < most) else { break };
            let (line, used) = (row.line, row.len());
            on_this_line.extend(row.numbers.iter().copied().take(MOST_ON_A_LINE + 1));
            if on_this_line.len() > MOST_ON_A_LINE {
                break;
            } else if self.get(at + 1).is_none_or(|next| next.line != line) {
                let cell = on_this_line.pop();
                // Indexes rise. Without that, the last column of a list of squares can be a square by chance.
                if on_this_line < last_index {
                    break;
                }
                last_index = std::mem::take(&mut on_this_line);
                stretch.cells.extend(cell);
                (stretch.last_row, stretch.used) = (at, used);
            }
        }
        stretch
    }
}

/// `take` gives up to so many numbers, always from the same start.
pub fn semi_magic_stretch(mut take: impl FnMut(usize) -> Stretch) -> Option<Stretch> {
    let start = take(*ORDERS.end()).cells;
    orders_begun(&start).map(|order| take(order * order)).find(|stretch| are_semi_magic(&stretch.cells))
}

/// The squares of as many rows as there are strips.
fn blocks_in(strips: Vec<Vec<i64>>, rows: usize) -> Blocks {
    let order = strips.len();
    let mut blocks = Blocks { order, squares: Vec::new(), others: Vec::new(), rows };
    let mut left: Vec<&[i64]> = strips.iter().map(Vec::as_slice).collect();
    let mut offset = 0;
    while offset + order <= left[0].len() {
        let Some(offsets) = block_at(&left, offset) else {
            offset += 1;
            continue;
        };
        let mut cells = Vec::new();
        for (strip, offset) in left.iter_mut().zip(offsets) {
            blocks.others.extend(&strip[..offset]);
            cells.extend(&strip[offset..offset + order]);
            *strip = &strip[offset + order..];
        }
        blocks.squares.push(cells);
        offset = 0;
    }
    blocks.others.extend(left.concat());
    blocks
}

/// Where in each strip a square stands whose first row is at `offset`. Some strips may have a label or a sum
/// that others lack.
fn block_at(strips: &[&[i64]], offset: usize) -> Option<Vec<usize>> {
    const MOST_EXTRA: usize = 3;
    let order = strips.len();
    let first = &strips[0][offset..offset + order];
    let sum = first.iter().sum::<i64>();
    if !is_magic_sum(sum, order) {
        return None;
    }
    let fits = |strip: &[i64], at: usize| {
        strip.get(at..at + order).is_some_and(|row| row.iter().sum::<i64>() == sum)
    };
    let from_left = |strip: &[i64]| Some(offset).filter(|&at| fits(strip, at));
    let from_right =
        |strip: &[i64]| (offset + strip.len()).checked_sub(strips[0].len()).filter(|&at| fits(strip, at));
    let nearby =
        |strip: &[i64]| (offset.saturating_sub(MOST_EXTRA)..=offset + MOST_EXTRA).find(|&at| fits(strip, at));
    [&from_left as &dyn Fn(&[i64]) -> Option<usize>, &from_right, &nearby].into_iter().find_map(|align| {
        let later = strips[1..].iter().map(|strip| align(strip));
        let offsets: Vec<usize> = std::iter::once(Some(offset)).chain(later).collect::<Option<_>>()?;
        let cells = strips.iter().zip(&offsets).flat_map(|(strip, &at)| &strip[at..at + order]);
        are_semi_magic(&Vec::from_iter(cells.copied())).then_some(offsets)
    })
}

impl Blocks {
    /// Whether what stands beside the squares could be another.
    pub fn leave_a_square_out(&self) -> bool {
        self.others.len() + self.order >= self.order * self.order && resembles(&self.others, self.order)
    }
}
