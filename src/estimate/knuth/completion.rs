//! The ways to fill the last three rows of the last four columns.
//!
//! The 12 numbers have only a few splits into columns with the right sums. For each, the orders of the
//! left two columns are matched against those of the right two.

use super::{Numbers, listed};
use crate::random::Die;
use anyhow::{Result, ensure};
use rand::Rng;

/// The most ways to choose the first, second and third column, and then the top and the middle row.
///
/// Choices with one sum form an antichain, and these are the widths of the orders: Stanley (1980) for triples among
/// 12, 9 and 6 numbers, and de Bruijn, Tengbergen and Kruyswijk (1951) for one number out of each of four triples or
/// pairs. So a corner has at most their product of completions, which is 41,040.
pub const MOST_WAYS: [usize; 5] = [15, 8, 3, 19, 6];

/// Three rows of four cells to fill. `free` has 12 numbers, and both kinds of sums add up to their total.
pub struct Corner {
    pub free: Numbers,
    pub row_sums: [i32; 3],
    pub column_sums: [i32; 4],
}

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

    pub fn count(&mut self, &Corner { free, row_sums, column_sums }: &Corner) -> u64 {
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

impl Corner {
    /// Gives each completion the same chance, 1 in the product of `most_ways`, and else gives `None`.
    ///
    /// Each column and row is chosen by rolling a die with as many faces as there can be ways to choose it.
    pub fn draw(&self, most_ways: [usize; 5], rng: &mut impl Rng) -> Result<Option<[[i32; 4]; 3]>> {
        let numbers = listed(self.free);
        let mut columns = [self.free; 4];
        let mut triples = Triples::default();
        for at in 0..3 {
            triples.find(&numbers, self.free, self.column_sums[at]);
            let ways = triples.avoiding(self.free ^ columns[3]);
            let Some(column) = roll_for(ways, most_ways[at], rng)? else { return Ok(None) };
            columns[at] = column;
            columns[3] ^= column;
        }
        let mut rows = [[0; 4]; 3];
        for (at, row) in rows.iter_mut().enumerate() {
            let ways = rows_from(columns).filter(|row| row.iter().sum::<i32>() == self.row_sums[at]);
            // The last row is what the others leave.
            let most = most_ways.get(3 + at).copied().unwrap_or(1);
            let Some(chosen) = roll_for(ways, most, rng)? else { return Ok(None) };
            columns.iter_mut().zip(chosen).for_each(|(column, number)| *column ^= 1 << number);
            *row = chosen;
        }
        Ok(Some(rows))
    }
}

/// The way whose number is rolled, if there is one. With more ways than faces some would never come up.
fn roll_for<T>(ways: impl Iterator<Item = T>, faces: usize, rng: &mut impl Rng) -> Result<Option<T>> {
    let rolled = Die::new(faces).roll(rng);
    let mut chosen = None;
    for (number, way) in ways.enumerate() {
        ensure!(number < faces, "a square has more completions than the proved bound allows");
        if number == rolled {
            chosen = Some(way);
        }
    }
    Ok(chosen)
}

/// Every way to take one number from each column.
fn rows_from([first, second, third, fourth]: [Numbers; 4]) -> impl Iterator<Item = [i32; 4]> {
    let pairs = |left: Numbers, right: Numbers| {
        members(left).flat_map(move |one| members(right).map(move |other| (one, other)))
    };
    pairs(first, second).flat_map(move |(a, b)| pairs(third, fourth).map(move |(c, d)| [a, b, c, d]))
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
    use crate::random::generator;
    use crate::testing::{assert_uniform, seeded};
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
            prop_assert_eq!(Completer::new().count(&Corner { free, row_sums: rows, column_sums: columns }), expected);
        }
    }

    /// Consecutive numbers and even sums have about as many completions as any.
    const CROWDED: Corner = Corner { free: 0xFFF << 2, row_sums: [30; 3], column_sums: [22, 23, 22, 23] };

    #[test]
    fn each_completion_is_drawn_once_in_41040_tries() {
        let rng = &mut generator(1, 0);
        let completions = Completer::new().count(&CROWDED) as usize;
        let tries = 20 * 41_040;
        let drawn = Vec::from_iter((0..tries).filter_map(|_| CROWDED.draw(MOST_WAYS, rng).unwrap()));
        let expected = 20.0 * completions as f64;
        assert!((drawn.len() as f64 - expected).abs() < 5.0 * expected.sqrt(), "{}", drawn.len());
        assert_uniform(drawn, completions);
    }

    #[test]
    fn a_bound_that_is_too_low_is_an_error() {
        let rng = &mut generator(1, 0);
        for at in 0..5 {
            let mut too_low = MOST_WAYS;
            too_low[at] = [14, 4, 1, 8, 1][at];
            assert!((0..10_000).any(|_| CROWDED.draw(too_low, rng).is_err()), "{too_low:?}");
        }
    }
}
