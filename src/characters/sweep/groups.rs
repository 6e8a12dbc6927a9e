//! The split of sets into low and high numbers, and the groups of high parts.

use crate::characters::RowSums;
use crate::sets::{Set, sum};

/// Names the high parts of one size and sum.
pub type GroupId = usize;

pub struct Groups {
    /// The low numbers are 1 to this.
    split: u32,
    /// The members of each group, in lexicographic order.
    members: Vec<Vec<Set>>,
    /// Each high part's place in its group.
    places: Vec<u16>,
}

/// More than any sum of numbers.
const SUMS: usize = 1024;

impl Groups {
    /// Every row has its least number among the low ones. For series it would do if they reached the middle.
    /// One more is a little slower on one core, but its patterns are small enough to stay in a shared L3.
    pub fn new(sums: &RowSums) -> Groups {
        let cells = sums.order.cells();
        let least_numbers = sums.rows().into_iter().map(|row| row.trailing_zeros() + 1);
        let split = least_numbers.fold(cells.div_ceil(2) + 1, u32::max);
        let high_numbers = cells - split;
        let mut members = vec![Vec::new(); (high_numbers as usize + 1) * SUMS];
        let mut places = vec![0; 1 << high_numbers];
        for reversed in (0..1u64 << high_numbers).rev() {
            let high = reversed.reverse_bits() >> (64 - cells);
            let group = &mut members[high.count_ones() as usize * SUMS + sum(high) as usize];
            places[(high >> split) as usize] = group.len() as u16;
            group.push(high);
        }
        Groups { split, members, places }
    }

    pub fn low(&self, set: Set) -> Set {
        set & ((1 << self.split) - 1)
    }

    /// A set's place in its block.
    pub fn place(&self, set: Set) -> u16 {
        self.places[(set >> self.split) as usize]
    }

    /// The high parts that complete a low part to this size and sum, if there are any.
    pub(super) fn completing(&self, low: Set, size: u32, total: u32) -> Option<GroupId> {
        let size = size.checked_sub(low.count_ones())?;
        let total = total.checked_sub(sum(low))?;
        let group = size as usize * SUMS + total as usize;
        self.members.get(group).is_some_and(|members| !members.is_empty()).then_some(group)
    }

    pub(super) fn members(&self, group: GroupId) -> &[Set] {
        &self.members[group]
    }
}
