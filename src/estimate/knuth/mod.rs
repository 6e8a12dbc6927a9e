//! Knuth's estimator for order 6, as section 3 of Ripatti's paper sets it up.
//!
//! A sample goes through every frame (a normalized first row and column), fills 13 more cells at random,
//! and counts the ways to fill the last 12.

mod completion;
mod frames;
mod squares;
mod urn;

use super::{Estimate, Estimator};
use crate::random::{Generator, generator};
use crate::simd::{Deposit, Simd, dispatch};
use completion::{Completer, Corner};
use frames::{Frames, Series};
use urn::{Urn, listed};

const MAGIC: i32 = 111;
/// Bit `v` stands for the number `v`.
type Numbers = u64;

/// The numbers that a frame leaves.
const FREE: u32 = 25;

pub struct Knuth {
    simd: Simd,
    frames: Frames,
    /// These draw the second row, the second column and the third row. One more cell of each is then forced.
    urns: (Urn<4>, Urn<3>, Urn<3>),
}

/// Exact sums of the samples and of their squares.
#[derive(Default)]
pub struct Moments {
    samples: u64,
    sum: u128,
    squares: u128,
}

/// A square in the making.
#[derive(Clone, Copy, Default)]
struct Draft {
    free: Numbers,
    /// The three lines, a byte a cell: those drawn, then the one they force. Until they are put in order,
    /// a line holds its drawn numbers as a set.
    lines: [u64; 3],
    /// The frame's row and column. The estimator keeps the row apart, since all its drafts share one.
    row: u16,
    column: u16,
}

impl Knuth {
    pub fn new(simd: Simd) -> Knuth {
        let urns = (Urn::new(FREE), Urn::new(FREE - 5), Urn::new(FREE - 5 - 4));
        Knuth { simd, frames: Frames::new(), urns }
    }

    pub fn first_rows(&self) -> usize {
        self.frames.by_row().count()
    }

    pub fn frames(&self) -> usize {
        self.frames.by_row().map(|(_, columns)| columns.len()).sum()
    }

    /// Returns the paper's F: the number of equally likely ways to draw.
    pub fn draw_factor(&self) -> u64 {
        self.urns.0.outcomes() * self.urns.1.outcomes() * self.urns.2.outcomes()
    }

    #[inline(always)]
    fn squares_found(&self, mut dealer: Dealer<impl Deposit>) -> u64 {
        let mut squares = 0;
        let mut completer = Completer::new();
        let mut drafts = Vec::new();
        for (row, columns) in self.frames.by_row() {
            drafts.clear();
            drafts.extend(columns.iter().map(|&column| Draft {
                free: row.leaving(self.frames.series(column)),
                column,
                ..Draft::default()
            }));
            self.deal(&mut dealer, &mut drafts, |_| row);
            for draft in &drafts {
                squares += completer.count(&draft.corner(row, self.frames.series(draft.column)));
            }
        }
        squares
    }

    /// Fills the 13 random cells of each draft, and keeps the drafts in which they fit.
    ///
    /// It does a line at a time for all of them, since most fail and a branch could not tell which.
    #[inline(always)]
    fn deal<'a>(
        &self,
        dealer: &mut Dealer<impl Deposit>,
        drafts: &mut Vec<Draft>,
        row: impl Fn(&Draft) -> &'a Series,
    ) {
        let column = |draft: &Draft| &self.frames.series(draft.column).numbers;
        dealer.fill(0, &self.urns.0, drafts, |draft| column(draft)[0]);
        dealer.fill(1, &self.urns.1, drafts, |draft| row(draft).numbers[0] + draft.cell(0, 0));
        dealer.fill(2, &self.urns.2, drafts, |draft| column(draft)[1] + draft.cell(1, 0));
    }
}

impl Estimator for Knuth {
    /// A sample is the number of squares that it finds.
    type Sample = u64;
    type Moments = Moments;

    fn sample(&self, seed: u64, number: u64) -> u64 {
        dispatch!(self.simd, |bits| self.squares_found(Dealer { bits, rng: generator(seed, number) }))
    }

    fn add(moments: &mut Moments, sample: u64) {
        moments.samples += 1;
        moments.sum += u128::from(sample);
        moments.squares += u128::from(sample).pow(2);
    }

    fn result(&self, &Moments { samples, sum, squares }: &Moments) -> Option<Estimate> {
        // A normalized square stands for 2·(6!)² squares, and |Q| counts them in eights.
        let scale = (720 * 720 / 4) as f64 * self.draw_factor() as f64;
        let n = samples as f64;
        let spread = || ((u128::from(samples) * squares - sum * sum) as f64 / (n - 1.0)).sqrt() / n;
        let three_sigma = (samples > 1).then(|| 3.0 * scale * spread());
        (samples > 0).then(|| Estimate { mean: scale * sum as f64 / n, three_sigma })
    }
}

impl Draft {
    fn cell(&self, line: usize, at: usize) -> i32 {
        (self.lines[line] >> (8 * at) & 0xFF) as i32
    }

    /// What is left to fill once the three lines are dealt.
    #[inline(always)]
    fn corner(&self, row: &Series, column: &Series) -> Corner {
        let beside = |at: usize| column.numbers[at + 2] + self.cell(1, at + 1);
        let above = |at: usize| row.numbers[at + 1] + self.cell(0, at + 1) + self.cell(2, at);
        Corner {
            free: self.free,
            row_sums: std::array::from_fn(|at| MAGIC - beside(at)),
            column_sums: std::array::from_fn(|at| MAGIC - above(at)),
        }
    }
}

struct Dealer<D> {
    bits: D,
    rng: Generator,
}

impl<D: Deposit> Dealer<D> {
    /// Draws `N` cells of a line in each draft, and keeps the drafts in which the number that ends it is free.
    #[inline(always)]
    fn fill<const N: usize>(
        &mut self,
        line: usize,
        urn: &Urn<N>,
        drafts: &mut Vec<Draft>,
        placed: impl Fn(&Draft) -> i32,
    ) {
        let mut kept = 0;
        for at in 0..drafts.len() {
            let mut draft = drafts[at];
            let drawn = urn.draw(self.bits, draft.free, &mut self.rng);
            let last = MAGIC - placed(&draft) - listed::<N>(drawn).iter().sum::<i32>();
            let forced = 1 << last.clamp(0, 63) & draft.free & !drawn;
            draft.free ^= drawn | forced;
            draft.lines[line] = drawn;
            drafts[kept] = draft;
            kept += usize::from(forced != 0);
        }
        drafts.truncate(kept);
        for draft in drafts {
            let cells = urn.shuffle(draft.lines[line], &mut self.rng);
            let last = MAGIC - placed(draft) - cells.iter().sum::<i32>();
            draft.lines[line] =
                cells.iter().rev().fold(last as u64, |packed, &cell| packed << 8 | cell as u64);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_factor_is_the_papers() {
        assert_eq!(Knuth::new(Simd::best()).draw_factor(), 6_977_456_640_000);
    }

    #[test]
    fn a_sample_is_the_same_on_every_instruction_set() {
        let samples: Vec<u64> =
            Simd::available().into_iter().map(|simd| Knuth::new(simd).sample(1, 2)).collect();
        assert!(samples.iter().all(|&sample| sample == samples[0] && sample > 100_000));
    }

    #[test]
    fn the_range_is_three_standard_errors() {
        let (estimator, mut moments) = (Knuth::new(Simd::best()), Moments::default());
        assert_eq!(estimator.result(&moments), None);
        [9, 11].into_iter().for_each(|sample| Knuth::add(&mut moments, sample));
        let Estimate { mean, three_sigma } = estimator.result(&moments).unwrap();
        assert!((three_sigma.unwrap() / mean - 0.3).abs() < 1e-12);
    }
}
