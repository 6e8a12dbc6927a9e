//! What the unit tests share.

use crate::sets::{Classes, Order, factorial, numbers, set_of};
use proptest::test_runner::{Config, RngSeed};

/// Property tests draw the same cases in every run.
pub fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(2018), failure_persistence: None, ..Config::default() }
}

pub fn on_threads<T: Send>(threads: usize, work: impl FnOnce() -> T + Send) -> T {
    rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(work)
}

/// Every semi-magic square with 1 in its corner, cell by cell. Orders 3 and 4 only.
pub fn squares_with_one_in_the_corner(order: Order) -> Vec<Vec<u32>> {
    fn fill(order: Order, cells: &mut Vec<u32>, found: &mut Vec<Vec<u32>>) {
        let n = order.n() as usize;
        let filled = cells.len();
        let off = |sum: u32| sum != order.magic_constant();
        if filled.is_multiple_of(n) && off(cells[filled - n..].iter().sum())
            || filled > n * n - n && off(cells.iter().rev().step_by(n).sum())
        {
            return;
        }
        if filled == n * n {
            return found.push(cells.clone());
        }
        for number in numbers(order.all() ^ set_of(cells.iter().copied())) {
            cells.push(number);
            fill(order, cells, found);
            cells.pop();
        }
    }
    let mut found = Vec::new();
    fill(order, &mut vec![1], &mut found);
    found
}

/// |C_m| by id, straight from the definition.
pub fn brute_force_counts(order: Order) -> Vec<u64> {
    let classes = Classes::of(order);
    let mut counts = vec![0; classes.count() as usize];
    for square in squares_with_one_in_the_corner(order) {
        let mut rows: Vec<&[u32]> = square.chunks(order.n() as usize).collect();
        rows.sort_by_key(|row| row.iter().min());
        let class = set_of(rows[..rows.len() / 2].concat());
        counts[classes.id(class).unwrap() as usize] += 1;
    }
    counts.iter().map(|count| count / factorial(order.n() - 1).pow(2)).collect()
}

/// Asserts that all of so many outcomes occur, and that Pearson's χ² is within five standard deviations of its mean.
#[track_caller]
pub fn assert_uniform<T: std::hash::Hash + Eq>(draws: impl IntoIterator<Item = T>, outcomes: usize) {
    let mut times = hashbrown::HashMap::<T, f64>::new();
    draws.into_iter().for_each(|draw| *times.entry(draw).or_default() += 1.0);
    assert_eq!(times.len(), outcomes);
    let expected = times.values().sum::<f64>() / outcomes as f64;
    let chi_square: f64 = times.values().map(|found| (found - expected).powi(2) / expected).sum();
    let freedom = outcomes as f64 - 1.0;
    assert!((chi_square - freedom).abs() < 5.0 * (2.0 * freedom).sqrt(), "χ² = {chi_square} on {freedom}");
}
