//! What a handful of numbers looks like.

use crate::square::{ORDERS, Square};

pub const MOST_CELLS: usize = *ORDERS.end() * *ORDERS.end();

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
pub fn orders_begun(numbers: impl Iterator<Item = i64>) -> Vec<usize> {
    let mut sum = 0;
    let mut orders = Vec::new();
    for (order, number) in (1..=*ORDERS.end()).zip(numbers) {
        sum += number;
        if ORDERS.contains(&order) && is_magic_sum(sum, order) {
            orders.insert(0, order);
        }
    }
    orders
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

pub fn are_each_number_once(cells: &[i64]) -> bool {
    counted_from_one(cells.to_vec()).0.has_each_number_once()
}

/// Which of 0 to 1,024 occur.
pub struct Presence([bool; MOST_CELLS + 1]);

impl Presence {
    pub fn of(numbers: &[i64]) -> Presence {
        let mut present = [false; MOST_CELLS + 1];
        for &number in numbers {
            if let Some(slot) = usize::try_from(number).ok().and_then(|number| present.get_mut(number)) {
                *slot = true;
            }
        }
        Presence(present)
    }

    fn count(&self, first: usize, last: usize) -> usize {
        self.0[first..=last].iter().filter(|&&present| present).count()
    }

    /// The share of the numbers of a square of this order that occur.
    pub fn share(&self, order: usize) -> f64 {
        self.count(0, order * order).min(order * order) as f64 / (order * order) as f64
    }

    /// Most numbers of a square of this order occur.
    pub fn resembles(&self, order: usize) -> bool {
        self.share(order) >= 0.75
    }
}

/// An order below this one at which most of the numbers seem to stop.
pub fn smaller_order(numbers: &[i64], order: usize) -> Option<usize> {
    let presence = Presence::of(numbers);
    let stops_at = |&smaller: &usize| {
        let within = numbers.iter().filter(|&&number| number <= (smaller * smaller) as i64).count();
        let beyond = presence.count(smaller * smaller + 1, order * order);
        presence.resembles(smaller)
            && 3 * within > numbers.len()
            && 2 * beyond < order * order - smaller * smaller
    };
    (*ORDERS.start()..order).rev().find(stops_at)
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
