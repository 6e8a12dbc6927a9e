//! The ways to fill the last three rows of the last four columns.
//!
//! The 12 numbers have only a few splits into columns with the right sums. For each, the orders of the
//! left two columns are matched against those of the right two.

use super::{Numbers, members};

/// The triples with one sum. Twelve numbers have at most 15.
struct Triples {
    sets: [Numbers; 16],
    len: usize,
}

impl Triples {
    fn new(numbers: &[i32; 12], free: Numbers, sum: i32) -> Triples {
        let mut triples = Triples { sets: [0; 16], len: 0 };
        for (at, &a) in numbers.iter().enumerate().take_while(|&(_, &a)| 3 * a < sum) {
            for &b in numbers[at + 1..].iter().take_while(|&&b| 2 * b < sum - a) {
                let last = 1 << (sum - a - b).min(63) & free;
                triples.sets[triples.len % 16] = 1 << a | 1 << b | last;
                triples.len += usize::from(last != 0);
            }
        }
        triples
    }

    fn avoiding(&self, taken: Numbers) -> impl Iterator<Item = Numbers> {
        let fitting =
            (0..self.len).fold(0, |fitting, at| fitting | u64::from(self.sets[at] & taken == 0) << at);
        members(fitting).map(|at| self.sets[at as usize])
    }
}

/// `free` has 12 numbers, and both the rows' and the columns' sums add up to their total.
pub fn completions(free: Numbers, row_sums: [i32; 3], column_sums: [i32; 4]) -> u64 {
    let mut numbers = members(free);
    let numbers = [0; 12].map(|_| numbers.next().unwrap_or(0));
    // The last column is what the others leave.
    let columns = [0, 1, 2].map(|column| Triples::new(&numbers, free, column_sums[column]));
    let mut ways = 0;
    for first in columns[0].avoiding(0) {
        for second in columns[1].avoiding(first) {
            for third in columns[2].avoiding(first | second) {
                ways += orders([first, second, third, free ^ first ^ second ^ third], row_sums);
            }
        }
    }
    ways
}

/// The ways to order four columns so that the rows have these sums, which are below 256.
fn orders(columns: [Numbers; 4], row_sums: [i32; 3]) -> u64 {
    // Two rows in the bytes of one number; the third row follows from them.
    let pack = |top: i32, middle: i32| (top << 8) as u16 + middle as u16;
    let [first, second, third, fourth] = columns.map(|column| {
        let mut numbers = members(column);
        let [a, b, c] = [0; 3].map(|_| numbers.next().unwrap_or(0));
        [pack(a, b), pack(a, c), pack(b, a), pack(b, c), pack(c, a), pack(c, b)]
    });
    // In whole vectors: what the right two columns have to give, or something that they cannot.
    let mut wanted = [u16::MAX; 40];
    for (at, wanted) in wanted[..36].iter_mut().enumerate() {
        *wanted = pack(row_sums[0], row_sums[1]).wrapping_sub(first[at / 6] + second[at % 6]);
    }
    let mut matches = [0u16; 40];
    for given in third.into_iter().flat_map(|left| fourth.map(|right| left + right)) {
        for (matches, &wanted) in matches.iter_mut().zip(&wanted) {
            *matches = matches.wrapping_add((wanted == given).into());
        }
    }
    matches.iter().sum::<u16>().into()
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
            cells in (13..=36).prop_flat_map(|top| prop::sample::subsequence(Vec::from_iter(2..=top), 12)).prop_shuffle(),
            nudge in -1..=1,
        ) {
            let mut rows: [i32; 3] = std::array::from_fn(|row| cells.iter().skip(row).step_by(3).sum());
            let columns: [i32; 4] = std::array::from_fn(|column| cells[3 * column..][..3].iter().sum());
            (rows[0], rows[2]) = (rows[0] + nudge, rows[2] - nudge);
            let free = cells.iter().map(|number| 1u64 << number).sum();
            let expected = brute_force(free, 0, rows, columns);
            prop_assert!(nudge != 0 || expected > 0);
            prop_assert_eq!(completions(free, rows, columns), expected);
        }
    }
}
