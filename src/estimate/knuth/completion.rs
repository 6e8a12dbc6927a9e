//! The ways to fill the last three rows of the last four columns.
//!
//! The 12 numbers have only a few splits into columns with the right sums. For each, the orders of the
//! left two columns are matched against those of the right two.

use super::{Numbers, listed};

/// The numbers of a set, in rising order.
fn members(mut set: Numbers) -> impl Iterator<Item = i32> {
    std::iter::from_fn(move || {
        let number = (set != 0).then(|| set.trailing_zeros() as i32);
        set &= set.wrapping_sub(1);
        number
    })
}

/// The triples with one sum. Twelve numbers have at most 15.
#[derive(Default)]
struct Triples {
    sets: [Numbers; 16],
    len: usize,
}

impl Triples {
    fn find(&mut self, numbers: &[i32; 12], free: Numbers, sum: i32) {
        let mut len = 0;
        for (at, &a) in numbers.iter().enumerate().take_while(|&(_, &a)| 3 * a < sum) {
            for &b in numbers[at + 1..].iter().take_while(|&&b| 2 * b < sum - a) {
                let last = 1 << (sum - a - b).min(63) & free;
                self.sets[len % 16] = 1 << a | 1 << b | last;
                len += usize::from(last != 0);
            }
        }
        self.len = len;
    }

    fn avoiding(&self, taken: Numbers) -> impl Iterator<Item = Numbers> {
        let fitting =
            (0..self.len).fold(0, |fitting, at| fitting | u64::from(self.sets[at] & taken == 0) << at);
        members(fitting).map(|at| self.sets[at as usize])
    }
}

pub struct Completer {
    columns: [Triples; 3],
    /// By two rows' sums over the left columns, a byte each: the orders that give them. All 0 between uses.
    left_orders: Box<[u8; 1 << 16]>,
}

impl Completer {
    pub fn new() -> Completer {
        Completer { columns: Default::default(), left_orders: bytemuck::zeroed_box() }
    }

    /// `free` has 12 numbers, and both the rows' and the columns' sums add up to their total.
    pub fn count(&mut self, free: Numbers, row_sums: [i32; 3], column_sums: [i32; 4]) -> u64 {
        let numbers = listed(free);
        // The last column is what the others leave, and so is the last row.
        let columns = &mut self.columns;
        columns.iter_mut().zip(column_sums).for_each(|(triples, sum)| triples.find(&numbers, free, sum));
        let wanted = pack(row_sums[0], row_sums[1]);
        let mut ways = 0;
        for first in columns[0].avoiding(0) {
            for second in columns[1].avoiding(first) {
                let mut thirds = columns[2].avoiding(first | second).peekable();
                if thirds.peek().is_none() {
                    continue;
                }
                let left = [orders(first), orders(second)];
                for_each_sum(left, |sums| self.left_orders[usize::from(sums)] += 1);
                for third in thirds {
                    let right = [orders(third), orders(free ^ first ^ second ^ third)];
                    for_each_sum(right, |sums| {
                        ways += u64::from(self.left_orders[usize::from(wanted.wrapping_sub(sums))])
                    });
                }
                for_each_sum(left, |sums| self.left_orders[usize::from(sums)] = 0);
            }
        }
        ways
    }
}

fn pack(top: i32, middle: i32) -> u16 {
    (top << 8 | middle) as u16
}

/// The top and middle cell of each order of a column.
#[inline(always)]
fn orders(column: Numbers) -> [u16; 6] {
    let [a, b, c] = listed(column);
    [pack(a, b), pack(a, c), pack(b, a), pack(b, c), pack(c, a), pack(c, b)]
}

#[inline(always)]
fn for_each_sum([left, right]: [[u16; 6]; 2], mut visit: impl FnMut(u16)) {
    for left in left {
        right.into_iter().for_each(|right| visit(left + right));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::seeded;
    use proptest::prelude::*;

    fn brute_force(free: Numbers, cell: usize, rows: [i32; 3], columns: [i32; 4]) -> u64 {
        if cell > 0 && cell.is_multiple_of(3) && columns[cell / 3 - 1] != 0 {
            return 0;
        }
        if cell == 12 {
            return (rows == [0; 3]).into();
        }
        let place = |number: i32| {
            let (mut rows, mut columns) = (rows, columns);
            rows[cell % 3] -= number;
            columns[cell / 3] -= number;
            brute_force(free ^ 1u64 << number, cell + 1, rows, columns)
        };
        members(free).map(place).sum()
    }

    proptest! {
        #![proptest_config(seeded(150))]
        #[test]
        fn completions_match_brute_force(
            cells in (13..=36)
                .prop_flat_map(|top| prop::sample::subsequence(Vec::from_iter(2..=top), 12))
                .prop_shuffle(),
            nudge in -1..=1,
        ) {
            let mut rows: [i32; 3] = std::array::from_fn(|row| cells.iter().skip(row).step_by(3).sum());
            let columns: [i32; 4] = std::array::from_fn(|column| cells[3 * column..][..3].iter().sum());
            (rows[0], rows[2]) = (rows[0] + nudge, rows[2] - nudge);
            let free = cells.iter().map(|number| 1u64 << number).sum();
            let expected = brute_force(free, 0, rows, columns);
            prop_assert!(nudge != 0 || expected > 0);
            prop_assert_eq!(Completer::new().count(free, rows, columns), expected);
        }
    }
}
