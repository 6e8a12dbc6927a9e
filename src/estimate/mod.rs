//! Knuth's estimator for order 6, as section 3 of Ripatti's paper sets it up.
//!
//! A sample goes through every frame (a normalized first row and column), fills 13 more cells at random,
//! and counts the ways to fill the last 12. It shares no code with the engines, so it checks them.

mod completion;
mod frames;
mod urn;

use completion::completions;
use frames::Frames;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use urn::Urn;

const MAGIC: i32 = 111;
/// Bit `v` stands for the number `v`.
type Numbers = u64;

/// The cells drawn freely in the second row, the second column and the third row. One more is then forced.
const DRAWN: [usize; 3] = [4, 3, 3];
/// The numbers that a frame leaves.
const FREE: usize = 25;

pub struct Estimator {
    frames: Frames,
    urns: [Urn; 3],
}

/// Exact sums of the samples and of their squares.
#[derive(Default)]
pub struct Moments {
    samples: u64,
    sum: u128,
    squares: u128,
}

impl Moments {
    pub fn add(&mut self, sample: u64) {
        self.samples += 1;
        self.sum += u128::from(sample);
        self.squares += u128::from(sample).pow(2);
    }

    pub fn samples(&self) -> u64 {
        self.samples
    }
}

/// A square in the making.
#[derive(Clone, Copy, Default)]
struct Draft {
    free: Numbers,
    /// Which of the row's columns frames it.
    column: u32,
    /// The second row, the second column and the third row: the cells drawn, then the one that they force.
    lines: [[u8; 5]; 3],
}

impl Estimator {
    pub fn new() -> Estimator {
        let urns = [FREE, FREE - DRAWN[0] - 1, FREE - DRAWN[0] - DRAWN[1] - 2];
        Estimator { frames: Frames::new(), urns: [0, 1, 2].map(|line| Urn::new(urns[line], DRAWN[line])) }
    }

    /// The paper's F: the number of equally likely ways to draw.
    fn draw_factor(&self) -> u64 {
        self.urns.iter().map(Urn::outcomes).product()
    }

    /// |Q| and its 3σ, as far as there are samples for them.
    pub fn result(&self, &Moments { samples, sum, squares }: &Moments) -> (Option<f64>, Option<f64>) {
        // A normalized square stands for 2·(6!)² squares, and |Q| counts them in eights.
        let (scale, n) = ((720 * 720 / 4) as f64 * self.draw_factor() as f64, samples as f64);
        let spread = || ((u128::from(samples) * squares - sum * sum) as f64 / (n - 1.0)).sqrt() / n;
        ((samples > 0).then(|| scale * sum as f64 / n), (samples > 1).then(|| 3.0 * scale * spread()))
    }

    /// The squares that sample `number` finds. Each sample has its own stream of the generator.
    pub fn sample(&self, seed: u64, number: u64) -> u64 {
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        rng.set_stream(number);
        let (mut squares, mut drafts) = (0, Vec::new());
        // A line at a time for all of a row's frames, since most drafts fail and a branch could not tell which.
        for (row, columns) in self.frames.by_row() {
            let column = |draft: &Draft| &self.frames.column(columns[draft.column as usize]).numbers;
            drafts.clear();
            drafts.extend((0..).zip(columns).map(|(column, &at)| Draft {
                free: row.leaving(self.frames.column(at)),
                column,
                ..Draft::default()
            }));
            let cell = |draft: &Draft, line: usize| i32::from(draft.lines[line][0]);
            self.fill::<0>(&mut drafts, &mut rng, |draft| column(draft)[0]);
            self.fill::<1>(&mut drafts, &mut rng, |draft| row.numbers[0] + cell(draft, 0));
            self.fill::<2>(&mut drafts, &mut rng, |draft| column(draft)[1] + cell(draft, 1));
            squares += drafts.iter().map(|draft| draft.completions(&row.numbers, column(draft))).sum::<u64>();
        }
        squares
    }

    /// Draws a line of each draft, and keeps the drafts in which the number that ends it is free.
    fn fill<const LINE: usize>(
        &self,
        drafts: &mut Vec<Draft>,
        rng: &mut ChaCha8Rng,
        placed: impl Fn(&Draft) -> i32,
    ) {
        let mut kept = 0;
        for at in 0..drafts.len() {
            let mut draft = drafts[at];
            let (drawn, mut last) =
                (self.urns[LINE].draw(draft.free, rng.next_u64()), MAGIC - placed(&draft));
            for (cell, number) in draft.lines[LINE].iter_mut().zip(drawn).take(DRAWN[LINE]) {
                (*cell, last, draft.free) = (number, last - i32::from(number), draft.free ^ 1 << number);
            }
            let bit = 1 << last.clamp(0, 63) & draft.free;
            (draft.lines[LINE][DRAWN[LINE]], draft.free) = (last as u8, draft.free ^ bit);
            drafts[kept] = draft;
            kept += usize::from(bit != 0);
        }
        drafts.truncate(kept);
    }
}

impl Draft {
    /// `row` and `column` are the frame's numbers after the corner.
    fn completions(&self, row: &[i32; 5], column: &[i32; 5]) -> u64 {
        let [second_row, second_column, third_row] = self.lines.map(|line| line.map(i32::from));
        let row_sums = std::array::from_fn(|at| MAGIC - column[at + 2] - second_column[at + 1]);
        let column_sums = std::array::from_fn(|at| MAGIC - row[at + 1] - second_row[at + 1] - third_row[at]);
        completions(self.free, row_sums, column_sums)
    }
}

/// The numbers of a set, in rising order.
fn members(mut set: Numbers) -> impl Iterator<Item = i32> {
    std::iter::from_fn(move || {
        let number = (set != 0).then(|| set.trailing_zeros() as i32);
        set &= set.wrapping_sub(1);
        number
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_factor_is_the_papers() {
        assert_eq!(Estimator::new().draw_factor(), 6_977_456_640_000);
    }

    #[test]
    fn the_range_is_three_standard_errors() {
        let (estimator, mut moments) = (Estimator::new(), Moments::default());
        assert_eq!(estimator.result(&moments), (None, None));
        [9, 11].into_iter().for_each(|sample| moments.add(sample));
        let (estimate, three_sigma) = estimator.result(&moments);
        assert!((three_sigma.unwrap() / estimate.unwrap() - 0.3).abs() < 1e-12);
    }
}
