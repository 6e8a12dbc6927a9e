//! Splitting a half's numbers into series.
//!
//! Both halves come apart one row at a time, by rules that reach each partition exactly once.

use super::{Order, Set, factorial, for_each_subset, least, sum};
use std::ops::ControlFlow;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Half {
    /// The first ⌊n/2⌋ rows: each holds the least number that no earlier row has.
    Upper,
    /// The other rows: any split into series.
    Lower,
}

/// A thing for each half.
#[derive(Clone, Copy, Hash)]
pub struct Halves<T> {
    pub upper: T,
    pub lower: T,
}

impl Half {
    pub const BOTH: [Half; 2] = [Half::Upper, Half::Lower];

    /// The numbers that can be least in the row taken off a set of `rows` rows.
    ///
    /// An upper partition gives up its last row, which starts after the other rows' least numbers
    /// and before the least number outside the set. A lower one gives up the row with its least number.
    pub fn row_starts(self, set: Set, rows: u32) -> Set {
        match self {
            Half::Upper if rows == 1 => set & 1,
            Half::Upper => (least(!set) - 1) >> (rows - 1) << (rows - 1),
            Half::Lower => least(set),
        }
    }
}

/// Visits each series that [`Half::row_starts`] allows to be taken off `set`.
///
/// What is left may have no partition.
pub fn for_each_last_row(
    order: Order,
    half: Half,
    set: Set,
    mut visit: impl FnMut(Set) -> ControlFlow<()>,
) -> ControlFlow<()> {
    let rows = set.count_ones() / order.n();
    let mut starts = half.row_starts(set, rows);
    if rows == 1 {
        return if starts == 0 { ControlFlow::Continue(()) } else { visit(set) };
    }
    while starts != 0 {
        let start = least(starts);
        starts ^= start;
        let above = set & !(2 * start - 1);
        for_each_subset(above, order.n() - 1, order.magic_constant() - sum(start), |row| visit(row | start))?;
    }
    ControlFlow::Continue(())
}

/// The partitions of a half's numbers, with the rows ordered by their least numbers.
pub fn partitions(order: Order, half: Half, set: Set) -> Vec<Vec<Set>> {
    if set == 0 {
        return vec![Vec::new()];
    }
    let mut found = Vec::new();
    let _ = for_each_last_row(order, half, set, |row| {
        for mut rows in partitions(order, half, set ^ row) {
            rows.push(row);
            rows.sort_by_key(|&row| least(row));
            found.push(rows);
        }
        ControlFlow::Continue(())
    });
    found
}

/// Whether a half's numbers have a partition; stops at the first.
pub fn has_partition(order: Order, half: Half, set: Set) -> bool {
    partitions_up_to(order, half, set, 1) == 1
}

/// The number of partitions of a half's numbers, or `most` if there are more.
fn partitions_up_to(order: Order, half: Half, set: Set, most: u64) -> u64 {
    let mut found = u64::from(set == 0);
    if set != 0 {
        let _ = for_each_last_row(order, half, set, |row| {
            found += partitions_up_to(order, half, set ^ row, most - found);
            if found == most { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        });
    }
    found
}

/// Whether a class could have so many squares. For each pair of an upper and a lower partition, the order of the
/// first row is free and that of the last is forced, which leaves at most (n!)^(n−2) squares.
///
/// The partitions are counted only as far as need be, so this is quick for a true count.
pub fn is_possible_count(order: Order, class: impl FnOnce() -> Set, count: i64) -> bool {
    let Ok(count) = u64::try_from(count) else { return false };
    let pairs = count.div_ceil(factorial(order.n()).pow(order.n() - 2));
    if pairs <= 1 {
        return true;
    }
    let class = class();
    let lower = partitions_up_to(order, Half::Lower, order.numbers_of(Half::Lower, class), pairs);
    let upper = pairs.div_ceil(lower.max(1));
    upper == 1 || partitions_up_to(order, Half::Upper, class, upper) == upper
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sets::Classes;

    #[test]
    fn a_count_is_possible_up_to_its_bound_and_no_further() {
        for (n, id) in [(3, 1), (4, 0), (4, 40), (5, 4000), (6, 9478)] {
            let order = Order::new(n).unwrap();
            let class = Classes::of(order).set(id);
            let [upper, lower] =
                Half::BOTH.map(|half| partitions(order, half, order.numbers_of(half, class)).len());
            let bound = (upper * lower) as i64 * factorial(n).pow(n - 2) as i64;
            let verdicts =
                [-1, 0, bound, bound + 1, i64::MAX].map(|count| is_possible_count(order, || class, count));
            assert_eq!(verdicts, [false, true, true, false, false], "class {id} of order {n}");
        }
    }
}
