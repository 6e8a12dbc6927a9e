//! Sets of numbers as bit masks, and their subsets of a given size and sum.

use std::ops::ControlFlow;

/// Bit `v - 1` stands for the number `v`.
pub type Set = u64;

/// The set's least number, as a set; empty if the set is.
pub fn least(set: Set) -> Set {
    set & set.wrapping_neg()
}

/// The set's numbers in rising order.
pub fn numbers(mut set: Set) -> impl Iterator<Item = u32> {
    std::iter::from_fn(move || {
        let number = (set != 0).then(|| set.trailing_zeros() + 1);
        set ^= least(set);
        number
    })
}

/// The set of these numbers, each from 1 to 64.
pub fn set_of(numbers: impl IntoIterator<Item = u32>) -> Set {
    numbers.into_iter().fold(0, |set, number| set | 1 << (number - 1))
}

/// Appends a set's numbers, separated by commas.
pub fn push_set(text: &mut Vec<u8>, set: Set) {
    for number in numbers(set).map(|number| number as u8) {
        if number >= 10 {
            text.push(b'0' + number / 10);
        }
        text.extend([b'0' + number % 10, b',']);
    }
    text.pop();
}

pub fn sum(set: Set) -> u32 {
    numbers(set).sum()
}

/// Every subset, from the set itself down to the empty one.
pub fn subsets(set: Set) -> impl Iterator<Item = Set> {
    std::iter::successors(Some(set), move |&part| (part != 0).then(|| (part - 1) & set))
}

/// Visits, in lexicographic order, the subsets of `from` that have `size >= 2` numbers and this sum.
pub fn for_each_subset(
    from: Set,
    size: u32,
    sum: u32,
    mut visit: impl FnMut(Set) -> ControlFlow<()>,
) -> ControlFlow<()> {
    let mut search = Search { mirrored: from.reverse_bits(), top_sums: [0; 8], visit: &mut visit };
    for (rank, bit) in numbers(search.mirrored).take(size as usize).enumerate() {
        search.top_sums[rank + 1] = search.top_sums[rank] + 65 - bit;
    }
    search.extend(0, from, size, sum)
}

struct Search<'a, F> {
    mirrored: Set,
    /// The sums of the 0, 1, 2, ... largest numbers on offer.
    top_sums: [u32; 8],
    visit: &'a mut F,
}

impl<F: FnMut(Set) -> ControlFlow<()>> Search<'_, F> {
    fn extend(&mut self, chosen: Set, mut from: Set, size: u32, sum: u32) -> ControlFlow<()> {
        if size == 2 {
            return self.finish(chosen, from, sum);
        }
        let too_small = sum.saturating_sub(self.top_sums[size as usize - 1] + 1);
        from &= Set::MAX.checked_shl(too_small).unwrap_or(0);
        for number in numbers(from) {
            if size * number + size * (size - 1) / 2 > sum {
                break;
            }
            let bit = least(from);
            from ^= bit;
            self.extend(chosen | bit, from, size - 1, sum - number)?;
        }
        ControlFlow::Continue(())
    }

    /// Finds all last pairs at once, by laying the set against its mirror image.
    #[inline(always)]
    fn finish(&mut self, chosen: Set, from: Set, sum: u32) -> ControlFlow<()> {
        if !(3..128).contains(&sum) {
            return ControlFlow::Continue(());
        }
        let partners = (u128::from(self.mirrored) << 64 >> (129 - sum)) as Set;
        let below_half = (1 << ((sum - 1) / 2)) - 1;
        for number in numbers(from & partners & below_half) {
            (self.visit)(chosen | set_of([number, sum - number]))?;
        }
        ControlFlow::Continue(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::seeded;
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(seeded(200))]
        #[test]
        fn subsets_match_a_plain_filter(
            pool in prop::collection::btree_set(1u32..=36, 0..13), size in 2u32..=6, target in 0u32..150
        ) {
            let pool: Vec<u32> = pool.into_iter().collect();
            let mut expected: Vec<Vec<u32>> = (0..1u64 << pool.len())
                .map(|picks| numbers(picks).map(|i| pool[i as usize - 1]).collect::<Vec<_>>())
                .filter(|subset| subset.len() == size as usize && subset.iter().sum::<u32>() == target)
                .collect();
            expected.sort();
            let mut found = Vec::new();
            let _ = for_each_subset(set_of(pool), size, target, |subset| {
                found.push(numbers(subset).collect::<Vec<_>>());
                ControlFlow::Continue(())
            });
            prop_assert_eq!(found, expected);
        }
    }
}
