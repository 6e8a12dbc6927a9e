//! The split of sets into low and high numbers, the groups of high parts, and the patterns between groups.

use crate::fourier::runs::{SmallRuns, Term};
use crate::sets::{Order, Set, sum};

/// Names the high parts of one size and sum.
pub type GroupId = usize;

pub struct Groups {
    order: Order,
    low_bits: u32,
    /// The members of each group, in lexicographic order.
    members: Vec<Vec<Set>>,
    /// Each high part's place in its group.
    places: Vec<u16>,
}

/// Runs are sorted by length among this many neighbours, which share rests in L1.
const WINDOW: u16 = 128;
/// More than any sum of numbers.
const SUMS: usize = 1024;

impl Groups {
    /// The low numbers reach the middle, so every series has its least number among them. One more than
    /// that is a little slower on one core, but its patterns are small enough to stay in a shared L3.
    pub fn new(order: Order) -> Groups {
        let low_bits = order.cells().div_ceil(2) + 1;
        let high_bits = order.cells() - low_bits;
        let mut members = vec![Vec::new(); (high_bits as usize + 1) * SUMS];
        let mut places = vec![0; 1 << high_bits];
        for reversed in (0..1u64 << high_bits).rev() {
            let high = reversed.reverse_bits() >> (64 - order.cells());
            let group = &mut members[high.count_ones() as usize * SUMS + sum(high) as usize];
            places[(high >> low_bits) as usize] = group.len() as u16;
            group.push(high);
        }
        Groups { order, low_bits, members, places }
    }

    pub fn low(&self, set: Set) -> Set {
        set & ((1 << self.low_bits) - 1)
    }

    /// A set's place in its block.
    pub fn place(&self, set: Set) -> u16 {
        self.places[(set >> self.low_bits) as usize]
    }

    /// The high parts that complete a low part to the size and sum of this many rows, if there are any.
    pub fn completing(&self, low: Set, rows: u32) -> Option<GroupId> {
        let size = (rows * self.order.n()).checked_sub(low.count_ones())?;
        let sum = (rows * self.order.magic_constant()).checked_sub(sum(low))?;
        let group = size as usize * SUMS + sum as usize;
        self.members.get(group).is_some_and(|members| !members.is_empty()).then_some(group)
    }

    pub fn len(&self, group: GroupId) -> usize {
        self.members[group].len()
    }

    /// Every way to take a member of `rows` off a member of `sets`.
    pub fn pattern(&self, sets: GroupId, rows: GroupId) -> SmallRuns {
        let mut terms = Vec::new();
        for (out, &set) in (0..).zip(&self.members[sets]) {
            let inside = (0..).zip(&self.members[rows]).filter(|&(_, &row)| row & !set == 0);
            terms.extend(inside.map(|(a, &row)| Term { out, a, b: self.place(set ^ row) }));
        }
        SmallRuns::new(&terms, WINDOW)
    }
}
