//! The canonical squares that have given rows.
//!
//! A *line* takes one number from each row, and has the magic sum; five rows have about 85. The columns of a
//! square are n lines that do not meet, and its magic transversals are the lines that meet every column. Sets of
//! lines are bit masks, so both come from a few ANDs.

use super::{Grid, MOST_ORDER, code_of};
use crate::sets::{Set, numbers};
use std::ops::{BitAnd, BitOr, ControlFlow, Not};

const MOST: usize = MOST_ORDER as usize;
/// A line's numbers in the first row and the last leave at most this many ways.
const MOST_LINES_A_GROUP: usize = MOST * MOST * MOST;

/// A partition. Each row rises.
pub struct Rows {
    pub n: usize,
    pub numbers: [[u8; MOST]; MOST],
}

/// A square, as the search has it.
pub trait Canonical {
    fn grid(&self) -> Grid;

    fn magic_transversals(&self) -> u32;

    /// Each by its code.
    fn for_each_magic_transversal(&self, visit: impl FnMut(usize));
}

pub trait Visitor {
    fn visit(&mut self, square: &impl Canonical) -> ControlFlow<()>;
}

/// For each row, the place of a line's number in it.
type Line = [u8; 8];

/// The lines, in a group for each number of the first row.
struct Lines {
    groups: [[Line; MOST_LINES_A_GROUP + 1]; MOST],
    sizes: [usize; MOST],
}

/// A set of the lines in one group.
trait Word:
    Copy + Default + PartialEq + BitAnd<Output = Self> + BitOr<Output = Self> + Not<Output = Self>
{
    fn single(place: usize) -> Self;
    fn len(self) -> u32;
    /// Removes the first.
    fn pop(&mut self) -> Option<usize>;
}

macro_rules! impl_word {
    ($word:ty) => {
        impl Word for $word {
            #[inline(always)]
            fn single(place: usize) -> Self {
                1 << place
            }

            #[inline(always)]
            fn len(self) -> u32 {
                self.count_ones()
            }

            #[inline(always)]
            fn pop(&mut self) -> Option<usize> {
                let first = (*self != 0).then_some(self.trailing_zeros() as usize);
                *self &= self.wrapping_sub(1);
                first
            }
        }
    };
}
impl_word!(u32);
impl_word!(u128);

/// A set of lines. Eight words of 32 bits are one vector.
#[derive(Clone, Copy, Default)]
struct LineSet<W>([W; 8]);

impl<W: Word> LineSet<W> {
    #[inline(always)]
    fn with(mut self, other: &Self, operation: impl Fn(W, W) -> W) -> Self {
        for (word, &other) in self.0.iter_mut().zip(&other.0) {
            *word = operation(*word, other);
        }
        self
    }
}

impl Rows {
    pub fn new(rows: &[Set]) -> Rows {
        let mut sorted = [[0; MOST]; MOST];
        for (row, &set) in sorted.iter_mut().zip(rows) {
            row.iter_mut().zip(numbers(set)).for_each(|(cell, number)| *cell = number as u8);
        }
        Rows { n: rows.len(), numbers: sorted }
    }

    /// Visits each square, with its columns in the order of the first row.
    #[inline(always)]
    pub fn visit(&self, visitor: &mut impl Visitor) -> ControlFlow<()> {
        match self.n {
            3 => self.visit_of::<3>(32, visitor),
            4 => self.visit_of::<4>(32, visitor),
            _ => self.visit_of::<5>(32, visitor),
        }
    }

    /// With narrow words, unless a group has more lines than this.
    #[inline(always)]
    pub(super) fn visit_of<const N: usize>(
        &self,
        most_narrow: usize,
        visitor: &mut impl Visitor,
    ) -> ControlFlow<()> {
        let lines = self.lines::<N>();
        if lines.sizes.iter().all(|&size| size <= most_narrow) {
            Search::<u32, N>::new(self, &lines).run(visitor)
        } else {
            Search::<u128, N>::new(self, &lines).run(visitor)
        }
    }

    #[inline(always)]
    fn lines<const N: usize>(&self) -> Lines {
        const ABSENT: u8 = u8::MAX;
        let magic = (N * (N * N + 1) / 2) as u8;
        let mut place_in_last = [ABSENT; 256];
        (0..N).for_each(|place| place_in_last[usize::from(self.numbers[N - 1][place])] = place as u8);
        // The ways through the rows between the first and the last, each with what it leaves for those two.
        let mut ways = [(Line::default(), magic); MOST_LINES_A_GROUP];
        let mut count = 1;
        for row in 1..N - 1 {
            for way in (0..count).rev() {
                let (mut line, left) = ways[way];
                for place in 0..N {
                    line[row] = place as u8;
                    ways[way * N + place] = (line, left.wrapping_sub(self.numbers[row][place]));
                }
            }
            count *= N;
        }
        let mut lines = Lines { groups: [[Line::default(); MOST_LINES_A_GROUP + 1]; MOST], sizes: [0; MOST] };
        for first in 0..N {
            let mut size = 0;
            // Kept or not by advancing an index, since a branch could not be predicted.
            for &(line, left) in &ways[..count] {
                let last = place_in_last[usize::from(left.wrapping_sub(self.numbers[0][first]))];
                let ends = first as u64 | u64::from(last) << (8 * (N - 1));
                lines.groups[first][size] = (u64::from_le_bytes(line) | ends).to_le_bytes();
                size += usize::from(last != ABSENT);
            }
            lines.sizes[first] = size;
        }
        lines
    }
}

struct Search<'a, W, const N: usize> {
    rows: &'a Rows,
    lines: &'a Lines,
    /// By row and place: the lines through that number.
    through: [[LineSet<W>; 8]; MOST],
    /// By row and place: the column that it has been put into.
    columns: [[u8; 8]; MOST],
    /// Of the square that has just been completed.
    transversals: LineSet<W>,
}

/// The lines that meet none of the columns so far, and those that meet all of them.
#[derive(Clone, Copy)]
struct Open<W> {
    columns: LineSet<W>,
    transversals: LineSet<W>,
}

impl<'a, W: Word, const N: usize> Search<'a, W, N> {
    #[inline(always)]
    fn new(rows: &'a Rows, lines: &'a Lines) -> Self {
        let mut through = [[LineSet::<W>::default(); 8]; MOST];
        for group in 0..N {
            for (number, line) in lines.groups[group][..lines.sizes[group]].iter().enumerate() {
                for row in 0..N {
                    let word = &mut through[row][usize::from(line[row]) % 8].0[group];
                    *word = *word | W::single(number);
                }
            }
        }
        Search { rows, lines, through, columns: [[0; 8]; MOST], transversals: LineSet::default() }
    }

    /// Makes a line the column of its group.
    #[inline(always)]
    fn take(&mut self, open: &Open<W>, group: usize, number: usize) -> Open<W> {
        let line = self.lines.groups[group][number];
        let mut meeting = LineSet::default();
        for (row, place) in line.into_iter().enumerate().take(N) {
            meeting = meeting.with(&self.through[row][usize::from(place) % 8], W::bitor);
            self.columns[row][usize::from(place) % 8] = group as u8;
        }
        Open {
            columns: open.columns.with(&meeting, |open, meeting| open & !meeting),
            transversals: open.transversals.with(&meeting, W::bitand),
        }
    }

    #[inline(always)]
    fn run(&mut self, visitor: &mut impl Visitor) -> ControlFlow<()> {
        /// The loop over a column, round those over the later ones.
        macro_rules! choose {
            ($open:ident, $($group:literal)*) => { choose!(@loop $open, $($group)*) };
            (@loop $open:ident,) => {};
            (@loop $open:ident, $group:literal $($later:literal)*) => {
                let mut candidates = $open.columns.0[$group];
                while let Some(number) = candidates.pop() {
                    let $open = self.take(&$open, $group, number);
                    if $group + 1 == N {
                        self.transversals = $open.transversals;
                        visitor.visit(self)?;
                    } else {
                        choose!(@loop $open, $($later)*);
                    }
                }
            };
        }
        let all = self.through[0].iter().fold(LineSet::default(), |all, lines| all.with(lines, W::bitor));
        let open = Open { columns: all, transversals: all };
        choose!(open, 0 1 2 3 4);
        ControlFlow::Continue(())
    }
}

impl<W: Word, const N: usize> Canonical for Search<'_, W, N> {
    fn grid(&self) -> Grid {
        let mut grid = Grid::empty(N);
        for row in 0..N {
            for place in 0..N {
                grid.set(row, self.columns[row][place].into(), self.rows.numbers[row][place]);
            }
        }
        grid
    }

    #[inline(always)]
    fn magic_transversals(&self) -> u32 {
        self.transversals.0[..N].iter().map(|word| word.len()).sum()
    }

    #[inline(always)]
    fn for_each_magic_transversal(&self, mut visit: impl FnMut(usize)) {
        for group in 0..N {
            let mut transversals = self.transversals.0[group];
            while let Some(number) = transversals.pop() {
                let line = &self.lines.groups[group][number];
                visit(code_of((0..N - 1).map(|row| self.columns[row][usize::from(line[row]) % 8])));
            }
        }
    }
}
