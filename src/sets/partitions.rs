//! Splitting a half's numbers into series.
//!
//! Both halves come apart one row at a time, by rules that reach each partition exactly once.

use super::{Order, Set, for_each_subset, least, sum};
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
    let complete = |row: Set| match has_partition(order, half, set ^ row) {
        true => ControlFlow::Break(()),
        false => ControlFlow::Continue(()),
    };
    set == 0 || for_each_last_row(order, half, set, complete).is_break()
}
