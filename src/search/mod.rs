//! Finds the swap-free squares of a class of order 6, by meeting in the middle (docs/squares.md).
//!
//! `halves` lists the arrangements of each half that allow no swap within it. `join` pairs those whose
//! column sums fit, and tests the rows across the halves. What is left goes to the code behind `square`.

mod halves;
mod join;
mod marks;

use crate::sets::{Half, Halves, Order, Set, partitions};
use crate::simd::Simd;
use crate::square::Square;
use halves::{BUCKETS, Listed, Partition, ProfileKeys};
use rayon::prelude::*;
use std::ops::ControlFlow;

/// How many halves are held at a time, 8 bytes each. A class with more takes several rounds.
const HALVES_A_ROUND: f64 = 70e6;
/// A search uses at most so many threads, since each takes a few megabytes.
pub const MOST_THREADS: usize = 128;

pub enum Event {
    Found(Square),
    /// The fraction of the class that has been searched.
    Progress(f64),
}

/// Reports every swap-free canonical square of a class, on the current rayon pool. Their order depends on
/// the seed alone.
pub fn search_class(
    class: Set,
    seed: u64,
    simd: Simd,
    mut report: impl FnMut(Event) -> ControlFlow<()>,
) -> ControlFlow<()> {
    let of_half = |half: Half| -> Vec<Partition> {
        let splits = partitions(Order::SIX, half, Order::SIX.numbers_of(half, class));
        splits.par_iter().map(|rows| Partition::new(rows)).collect()
    };
    let partitions = Halves { upper: of_half(Half::Upper), lower: of_half(Half::Lower) };
    let expected: f64 =
        partitions.upper.iter().chain(&partitions.lower).map(Partition::expected_halves).sum();
    let rounds = (expected / HALVES_A_ROUND).ceil().max(1.0) as usize;
    let buckets: Vec<usize> = (0..BUCKETS).collect();
    for round in buckets.chunks(BUCKETS.div_ceil(rounds)) {
        let list = |half: Half, partitions: &[Partition]| -> Vec<Listed> {
            let keys = ProfileKeys::new(half, seed);
            let wanted = round[0]..round[0] + round.len();
            let numbered = partitions.par_iter().enumerate();
            numbered.map(|(number, partition)| partition.list(number, &keys, wanted.clone())).collect()
        };
        let listed = Halves {
            upper: list(Half::Upper, &partitions.upper),
            lower: list(Half::Lower, &partitions.lower),
        };
        for some in round.chunks(8 * rayon::current_num_threads()) {
            let join = |&bucket: &usize| join::swap_free_squares(&partitions, &listed, bucket, simd);
            for square in some.par_iter().flat_map_iter(join).collect::<Vec<Square>>() {
                report(Event::Found(square))?;
            }
            report(Event::Progress((some[0] + some.len()) as f64 / BUCKETS as f64))?;
        }
    }
    ControlFlow::Continue(())
}

#[cfg(test)]
mod tests;
