//! Counts over all sets of an upper half's size, which the paper states and no engine needs.

use super::{Classes, Half, Order, Set, least, sum};
use hashbrown::HashMap;
use rayon::prelude::*;
use std::sync::atomic::{AtomicU16, Ordering::Relaxed};

/// The sets of an upper half's size, by their sum.
pub fn half_sets_by_sum(order: Order) -> Vec<u64> {
    let size = (order.rows(Half::Upper) * order.n()) as usize;
    let mut ways = vec![vec![0; sum(order.all()) as usize + 1]; size + 1];
    ways[0][0] = 1;
    for number in 1..=order.cells() as usize {
        for taken in (1..=size).rev() {
            for total in number..ways[taken].len() {
                ways[taken][total] += ways[taken - 1][total - number];
            }
        }
    }
    ways.swap_remove(size)
}

/// The upper partitions of each class, in the order of the ids.
pub fn upper_partitions(order: Order) -> Vec<u16> {
    let mut by_least: HashMap<Set, Vec<Set>> = HashMap::new();
    order.series().into_iter().for_each(|row| by_least.entry(least(row)).or_default().push(row));
    let next_rows = |set: Set| by_least[&least(!set)].iter().copied().filter(move |row| row & set == 0);
    // The unions of all rows but the last, and in how many ways each is made.
    let mut unions: HashMap<Set, u16> = HashMap::from([(0, 1)]);
    for _ in 1..order.rows(Half::Upper) {
        for (set, ways) in std::mem::take(&mut unions) {
            next_rows(set).for_each(|row| *unions.entry(set | row).or_default() += ways);
        }
    }
    let places = Places::new(order);
    let counts: Vec<AtomicU16> = (0..places.count).map(|_| AtomicU16::new(0)).collect();
    let mut unions = Vec::from_iter(unions);
    // Like sets reach like places, which keeps those in the cache.
    unions.par_sort_unstable();
    unions.into_par_iter().for_each(|(set, ways)| {
        for row in next_rows(set) {
            counts[places.of(set | row)].fetch_add(ways, Relaxed);
        }
    });
    let classes = Classes::of(order);
    (0..classes.count()).into_par_iter().map(|id| counts[places.of(classes.set(id))].load(Relaxed)).collect()
}

/// Numbers the candidates for a class with two lookups. The high numbers of one fix the size and the sum of its
/// low numbers, and its place is that of its high part plus its rank among such low parts.
struct Places {
    low_bits: u32,
    rank_of_low: Vec<u32>,
    start_of_high: Vec<u32>,
    count: u32,
}

impl Places {
    fn new(order: Order) -> Places {
        let rows = order.rows(Half::Upper);
        let forced: Set = (1 << rows) - 1;
        let low_bits = order.cells() / 2;
        let mut lows: HashMap<(u32, u32), u32> = HashMap::new();
        let mut rank = |low: Set| {
            let earlier = lows.entry((low.count_ones(), sum(low))).or_default();
            std::mem::replace(earlier, *earlier + u32::from(low & forced == forced))
        };
        let rank_of_low = (0..1 << low_bits).map(&mut rank).collect();
        let mut count = 0;
        let mut start = |high: Set| {
            let size = (rows * order.n()).checked_sub(high.count_ones());
            let total = (rows * order.magic_constant()).checked_sub(sum(high << low_bits));
            let fitting = size.zip(total).and_then(|key| lows.get(&key)).copied().unwrap_or(0);
            count += fitting;
            count - fitting
        };
        let start_of_high = (0..1 << (order.cells() - low_bits)).map(&mut start).collect();
        Places { low_bits, rank_of_low, start_of_high, count }
    }

    fn of(&self, set: Set) -> usize {
        let (high, low) = (set >> self.low_bits, set & ((1 << self.low_bits) - 1));
        (self.start_of_high[high as usize] + self.rank_of_low[low as usize]) as usize
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sets::{partitions, subsets};

    #[test]
    fn the_partitions_are_those_that_a_search_finds() {
        for order in Order::SMALL {
            let classes = Classes::of(order);
            let searched =
                (0..classes.count()).map(|id| partitions(order, Half::Upper, classes.set(id)).len() as u16);
            assert_eq!(upper_partitions(order), Vec::from_iter(searched));
        }
    }

    #[test]
    fn the_sets_are_those_that_a_search_finds() {
        let order = Order::new(4).unwrap();
        let mut expected = vec![0; 137];
        subsets(order.all())
            .filter(|set| set.count_ones() == 8)
            .for_each(|set| expected[sum(set) as usize] += 1);
        assert_eq!(half_sets_by_sum(order), expected);
    }
}
