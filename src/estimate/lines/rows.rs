//! Draws a partition into series: each row uniformly among the series that hold the least number left.

use super::{below, magic_constant};
use rand::Rng;

pub struct RowDrawer {
    order: usize,
    of_all_numbers: Subsets,
}

pub struct DrawnRows {
    pub rows: Vec<Vec<usize>>,
    /// The product of the rows' numbers of ways.
    pub ways: f64,
}

/// By size and sum: how many subsets some numbers have.
#[derive(Clone)]
struct Subsets(Vec<Vec<u64>>);

impl Subsets {
    fn add(&mut self, number: usize) {
        for size in (1..self.0.len()).rev() {
            let (smaller, larger) = self.0.split_at_mut(size);
            for (count, without) in larger[0].iter_mut().skip(number).zip(&smaller[size - 1]) {
                *count += without;
            }
        }
    }

    /// Undoes `add`.
    #[inline(always)]
    fn remove(&mut self, number: usize) {
        for size in 1..self.0.len() {
            let (smaller, larger) = self.0.split_at_mut(size);
            for (count, &without) in larger[0][number..].iter_mut().zip(&smaller[size - 1]) {
                *count = count.wrapping_sub(without);
            }
        }
    }
}

impl RowDrawer {
    pub fn new(order: usize) -> RowDrawer {
        let mut subsets = Subsets(vec![vec![0; magic_constant(order)]; order]);
        subsets.0[0][0] = 1;
        (1..=order * order).for_each(|number| subsets.add(number));
        RowDrawer { order, of_all_numbers: subsets }
    }

    /// Nothing at a dead end.
    #[inline(always)]
    pub fn draw(&self, rng: &mut impl Rng) -> Option<DrawnRows> {
        let n = self.order;
        let mut subsets = self.of_all_numbers.clone();
        let mut left: Vec<usize> = (1..=n * n).collect();
        let mut drawn = DrawnRows { rows: Vec::new(), ways: 1.0 };
        while left.len() > n {
            let least = left.remove(0);
            let sum = magic_constant(n) - least;
            subsets.remove(least);
            let ways = subsets.0[n - 1][sum];
            if ways == 0 {
                return None;
            }
            let mut row = subset_with_sum(&left, n - 1, sum, rng);
            for &number in &row {
                subsets.remove(number);
            }
            left.retain(|number| !row.contains(number));
            row.push(least);
            drawn.rows.push(row);
            drawn.ways *= ways as f64;
        }
        drawn.rows.push(left);
        Some(drawn)
    }
}

/// Uniform among those that there are, of which there is at least one.
///
/// All but one number are drawn blindly, until the one that they force is free. Each subset can come about
/// in equally many ways.
#[inline(always)]
fn subset_with_sum(numbers: &[usize], size: usize, sum: usize, rng: &mut impl Rng) -> Vec<usize> {
    let mut pool = numbers.to_vec();
    let mut is_in_pool = [false; 128];
    numbers.iter().for_each(|&number| is_in_pool[number] = true);
    loop {
        for at in 0..size - 1 {
            let other = at + below((pool.len() - at) as u64, rng) as usize;
            pool.swap(at, other);
        }
        let blind = &pool[..size - 1];
        let forced = sum.wrapping_sub(blind.iter().sum());
        if is_in_pool.get(forced) == Some(&true) && !blind.contains(&forced) {
            return [blind, &[forced]].concat();
        }
    }
}
