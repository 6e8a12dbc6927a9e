//! What a handful of numbers looks like.

use crate::square::{ORDERS, Square};

pub const MOST_CELLS: usize = *ORDERS.end() * *ORDERS.end();

/// Larger cells are taken for words, so that sums cannot overflow.
pub const LARGEST_CELL: f64 = 1e15;

// A hole keeps its place among the numbers as one that no cell can be.
/// `_`, `?` or `.`
pub const BLANK: i64 = -(LARGEST_CELL as i64) - 1;
/// It may be a label instead.
pub const VARIABLE: i64 = BLANK - 1;
/// In CSV. It may be lost data.
pub const EMPTY: i64 = BLANK - 2;

pub fn is_hole(number: &i64) -> bool {
    *number <= BLANK
}

/// The order of a square with this many cells.
pub fn order_of(cells: usize) -> Option<usize> {
    Some(cells.isqrt()).filter(|order| order * order == cells && ORDERS.contains(order))
}

/// Whether n numbers add up like a row of a semi-magic square of 1 to n², or of 0 to n²−1.
pub fn is_magic_sum(sum: i64, order: usize) -> bool {
    let n = order as i64;
    2 * sum == n * (n * n + 1) || 2 * sum == n * (n * n - 1)
}

/// The orders of which a list may begin with a row, largest first.
pub fn orders_begun(numbers: &[i64]) -> impl Iterator<Item = usize> {
    let most = numbers.len().min(*ORDERS.end());
    (*ORDERS.start()..=most).rev().filter(|&order| is_magic_sum(numbers[..order].iter().sum(), order))
}

/// The square of these cells, with 1 added to each if they start from 0, and whether it was.
pub fn counted_from_one(mut cells: Vec<i64>) -> (Square, bool) {
    let starts_from_0 = cells.iter().min() == Some(&0) && cells.iter().all(|&cell| cell < cells.len() as i64);
    cells.iter_mut().for_each(|cell| *cell += i64::from(starts_from_0));
    (Square::of_cells(cells), starts_from_0)
}

pub fn are_semi_magic(cells: &[i64]) -> bool {
    let begins_well = |order: usize| is_magic_sum(cells[..order].iter().sum(), order);
    order_of(cells.len()).is_some_and(begins_well) && counted_from_one(cells.to_vec()).0.is_semi_magic()
}

/// How many of 0 to `last` occur.
pub fn present(numbers: &[i64], last: usize) -> usize {
    let mut seen = vec![false; last + 1];
    let small = numbers.iter().filter(|&&number| (0..=last as i64).contains(&number));
    small.filter(|&&number| !std::mem::replace(&mut seen[number as usize], true)).count()
}

/// The share of the numbers of a square of this order that occur.
pub fn share(numbers: &[i64], order: usize) -> f64 {
    (present(numbers, order * order) as f64 / (order * order) as f64).min(1.0)
}

pub fn resembles(numbers: &[i64], order: usize) -> bool {
    4 * numbers.len() >= 3 * order * order && share(numbers, order) >= 0.75
}

/// An order below this one at which most of the numbers seem to stop.
pub fn smaller_order(numbers: &[i64], order: usize) -> Option<usize> {
    let stops_at = |&smaller: &usize| {
        let (top, cells) = (smaller * smaller, order * order);
        let within = numbers.iter().filter(|&&number| number <= top as i64).count();
        let beyond = present(numbers, cells) - present(numbers, top);
        resembles(numbers, smaller) && 3 * within > numbers.len() && 2 * beyond < cells - top
    };
    (*ORDERS.start()..order).rev().find(stops_at)
}

/// Labels above a square, or sums below it.
pub fn is_margin(numbers: &[i64]) -> bool {
    !is_hole(&numbers[0]) && (are_counting(numbers) || are_sums(numbers))
}

/// Like the labels of columns: 0 1 2 3, or 1 2 3 1 2 3.
pub fn are_counting(numbers: &[i64]) -> bool {
    let mut runs = numbers.chunk_by(|a, b| a + 1 == *b);
    runs.all(|run| run.len() == numbers.len() || run.len() >= 3 && run[0] == numbers[0])
}

/// Like the sums of columns: all the same, but perhaps for the diagonals'.
pub fn are_sums(numbers: &[i64]) -> bool {
    let common = numbers[numbers.len() / 2];
    let others = numbers.iter().filter(|&&number| number != common).count();
    others == 0 || numbers.len() >= 4 && 3 * others <= numbers.len()
}
