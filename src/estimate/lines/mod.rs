//! An estimate for any order: draw the rows, then the columns, each uniformly among those that are possible.
//!
//! Every canonical square is reached by one sequence of draws, with probability 1 over the product of the
//! numbers of ways. So that product, or 0 at a dead end, has the mean |C|. For magic squares, it is multiplied by
//! the part of the drawn square's arrangements that are magic.

mod columns;
mod rows;

use super::{Estimate, Estimator};
use crate::diagonals::magic_arrangements;
use crate::random::generator;
use crate::sets::factorial;
use crate::simd::{Simd, dispatch};
use columns::ColumnDrawer;
use rand::Rng;
use rows::RowDrawer;

/// A sample is the mean of so many draws, which brings it close to a normal distribution.
const ROW_DRAWS: u32 = 32;
const COLUMN_DRAWS: u32 = 4;

pub struct Lines {
    order: usize,
    only_magic: bool,
    simd: Simd,
    rows: RowDrawer,
}

/// Welford's running mean and sum of squared deviations.
#[derive(Default)]
pub struct Moments {
    samples: f64,
    mean: f64,
    deviations: f64,
}

fn magic_constant(order: usize) -> usize {
    order * (order * order + 1) / 2
}

/// Uniform below `end`, by Lemire's method. Written out so that a seed's result depends on no library.
#[inline(always)]
fn below(end: u64, rng: &mut impl Rng) -> u64 {
    loop {
        let product = u128::from(rng.next_u64()) * u128::from(end);
        if product as u64 >= end || product as u64 >= end.wrapping_neg() % end {
            return (product >> 64) as u64;
        }
    }
}

impl Lines {
    /// Estimates the semi-magic squares of an order from 3 to 10.
    pub fn new(order: usize, simd: Simd) -> Lines {
        Lines { order, only_magic: false, simd, rows: RowDrawer::new(order) }
    }

    /// Estimates the magic squares of an order from 3 to 7.
    pub fn of_magic(order: usize, simd: Simd) -> Lines {
        Lines { only_magic: true, ..Lines::new(order, simd) }
    }

    /// The part of a square's arrangements that are counted.
    fn part_counted(&self, cells: &[u8]) -> f64 {
        if !self.only_magic {
            return 1.0;
        }
        magic_arrangements(self.order, cells) as f64 / factorial(self.order as u32).pow(2) as f64
    }

    #[inline(always)]
    fn canonical_squares(&self, rng: &mut impl Rng) -> f64 {
        let mut columns = ColumnDrawer::new(self.order);
        let mut total = 0.0;
        for _ in 0..ROW_DRAWS {
            let Some(drawn) = self.rows.draw(rng) else { continue };
            for _ in 0..COLUMN_DRAWS {
                let ways = drawn.ways * columns.draw(&drawn.rows, rng);
                if ways > 0.0 {
                    total += ways * self.part_counted(&columns.cells);
                }
            }
        }
        total / f64::from(ROW_DRAWS * COLUMN_DRAWS)
    }
}

impl Estimator for Lines {
    type Sample = f64;
    type Moments = Moments;

    fn sample(&self, seed: u64, number: u64) -> f64 {
        dispatch!(self.simd, |_| self.canonical_squares(&mut generator(seed, number)))
    }

    fn add(moments: &mut Moments, sample: f64) {
        moments.samples += 1.0;
        let surprise = sample - moments.mean;
        moments.mean += surprise / moments.samples;
        moments.deviations += surprise * (sample - moments.mean);
    }

    fn result(&self, &Moments { samples, mean, deviations }: &Moments) -> Option<Estimate> {
        let orders_of_lines = factorial(self.order as u32) as f64;
        let squares_each = orders_of_lines * orders_of_lines / 8.0;
        let standard_error = (deviations / (samples - 1.0) / samples).sqrt();
        let three_sigma = (samples > 1.0).then_some(3.0 * squares_each * standard_error);
        (samples > 0.0).then_some(Estimate { mean: squares_each * mean, three_sigma })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::published;
    use crate::sets::Kind;
    use rayon::prelude::*;

    fn estimate(kind: Kind, n: u32, seed: u64, samples: u64) -> Estimate {
        let new = if kind == Kind::Magic { Lines::of_magic } else { Lines::new };
        new(n as usize, Simd::best()).run(seed, samples, &Default::default())
    }

    #[test]
    #[ignore = "slowest"]
    fn slowest_the_range_holds_the_exact_total_as_often_as_it_claims() {
        for (kind, n) in
            [(Kind::SemiMagic, 4), (Kind::SemiMagic, 5), (Kind::Magic, 4), (Kind::Magic, 5), (Kind::Magic, 6)]
        {
            let exact = published::count(kind, n).unwrap() as f64;
            let sigmas = |seed| {
                let Estimate { mean, three_sigma } = estimate(kind, n, seed, 100);
                3.0 * (mean - exact) / three_sigma.unwrap()
            };
            let errors: Vec<f64> = (0..600).into_par_iter().map(sigmas).collect();
            let beyond = |most: f64| errors.iter().filter(|error| error.abs() > most).count();
            // A normal distribution expects 190, 27 and 1.6.
            assert!((155..230).contains(&beyond(1.0)) && (13..45).contains(&beyond(2.0)) && beyond(3.0) <= 6);
            assert!(
                (errors.iter().sum::<f64>() / 600.0).abs() < 0.2,
                "{kind} squares of order {n} are biased"
            );
        }
    }

    #[test]
    fn every_order_lands_near_its_published_figure() {
        let semi_magic = [3, 6, 7, 8, 9, 10].map(|n| (Kind::SemiMagic, n));
        for (kind, n) in semi_magic.into_iter().chain((4..=7).map(|n| (Kind::Magic, n))) {
            let exact = || published::count(kind, n).unwrap() as f64;
            let theirs = published::estimate(kind, n).map_or_else(exact, |estimate| estimate.squares);
            let Estimate { mean, three_sigma } = estimate(kind, n, 1, if n == 4 { 1000 } else { 100 });
            assert!(
                (mean - theirs).abs() < three_sigma.unwrap() && three_sigma.unwrap() < 0.2 * mean,
                "{kind} squares of order {n}"
            );
        }
    }

    #[test]
    fn a_sample_is_the_same_on_every_instruction_set() {
        let sample = |simd| Lines::new(8, simd).sample(1, 2);
        assert!(
            Simd::available()
                .into_iter()
                .all(|simd| sample(simd) == sample(Simd::Scalar) && sample(simd) > 0.0)
        );
    }
}
