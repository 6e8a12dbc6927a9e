//! The classes M′ and their ids.
//!
//! A candidate is a set with an upper half's size and sum that holds 1 to ⌊n/2⌋, as every class must.
//! A table of counts ranks and unranks candidates, and a short list says which of them are no classes.

use super::partitions::has_partition;
use super::{Half, Order, Set, numbers, set_of, sum};
use anyhow::{Result, bail, ensure};
use rayon::prelude::*;
use std::sync::OnceLock;

/// The ranks of the candidates of order 6 that are no classes; [`Classes::generate`] finds them again.
const ORDER_6_REJECTS: [u32; 9] =
    [3645525, 4052629, 5192162, 5311738, 5737425, 5737426, 6879638, 6879639, 6879640];

#[derive(Hash)]
pub struct Classes {
    order: Order,
    /// The numbers that every class holds.
    forced: Set,
    /// The size and sum of a class's other numbers.
    size: u32,
    sum: u32,
    /// By next number, size and sum: the subsets of the numbers from there on.
    ways: Vec<u32>,
    rejects: Vec<u32>,
}

impl Classes {
    pub fn of(order: Order) -> &'static Classes {
        static BY_ORDER: [OnceLock<Classes>; 7] = [const { OnceLock::new() }; 7];
        BY_ORDER[order.n() as usize].get_or_init(|| Classes::new(order))
    }

    fn new(order: Order) -> Classes {
        let rows = order.rows(Half::Upper);
        let forced = set_of(1..=rows);
        let size = rows * order.n() - rows;
        let sum = rows * order.magic_constant() - sum(forced);
        let ways = vec![0; ((order.cells() + 2) * (size + 1) * (sum + 1)) as usize];
        let mut classes = Classes { order, forced, size, sum, ways, rejects: Vec::new() };
        classes.count_ways();
        classes.rejects = match order {
            Order::SIX => ORDER_6_REJECTS.to_vec(),
            _ => (0..classes.candidates()).filter(|&rank| classes.is_reject(rank)).collect(),
        };
        classes
    }

    fn count_ways(&mut self) {
        let nothing_left = self.slot(self.order.cells() + 1, 0, 0);
        self.ways[nothing_left] = 1;
        for next in self.free_numbers().rev() {
            for size in 0..=self.size {
                for sum in 0..=self.sum {
                    let slot = self.slot(next, size, sum);
                    self.ways[slot] =
                        self.ways[self.slot(next + 1, size, sum)] + self.taking(next, size, sum);
                }
            }
        }
    }

    fn free_numbers(&self) -> std::ops::RangeInclusive<u32> {
        self.forced.count_ones() + 1..=self.order.cells()
    }

    fn slot(&self, next: u32, size: u32, sum: u32) -> usize {
        ((next * (self.size + 1) + size) * (self.sum + 1) + sum) as usize
    }

    /// The ways to finish a set that take `next` as their least number.
    fn taking(&self, next: u32, size: u32, sum: u32) -> u32 {
        if size == 0 || sum < next { 0 } else { self.ways[self.slot(next + 1, size - 1, sum - next)] }
    }

    fn candidates(&self) -> u32 {
        self.ways[self.slot(*self.free_numbers().start(), self.size, self.sum)]
    }

    fn unrank(&self, mut rank: u32) -> Set {
        let mut set = self.forced;
        let mut size = self.size;
        let mut sum = self.sum;
        for next in self.free_numbers() {
            let taking = self.taking(next, size, sum);
            if rank < taking {
                set |= set_of([next]);
                size -= 1;
                sum -= next;
            } else {
                rank -= taking;
            }
        }
        set
    }

    fn rank(&self, set: Set) -> u32 {
        let mut rank = 0;
        let mut size = self.size;
        let mut sum = self.sum;
        for next in self.free_numbers() {
            if set & set_of([next]) != 0 {
                size -= 1;
                sum -= next;
            } else {
                rank += self.taking(next, size, sum);
            }
        }
        rank
    }

    fn half_without_partition(&self, set: Set) -> Option<Half> {
        Half::BOTH
            .into_iter()
            .find(|&half| !has_partition(self.order, half, self.order.numbers_of(half, set)))
    }

    fn is_reject(&self, rank: u32) -> bool {
        self.half_without_partition(self.unrank(rank)).is_some()
    }

    pub fn count(&self) -> u32 {
        self.candidates() - self.rejects.len() as u32
    }

    /// Generates every candidate, checks it for both partitions, and returns the number of classes.
    pub fn generate(&self) -> Result<u32> {
        let rejects: Vec<u32> =
            (0..self.candidates()).into_par_iter().filter(|&r| self.is_reject(r)).collect();
        ensure!(rejects == self.rejects, "the generated classes differ from the index of ids");
        Ok(self.candidates() - rejects.len() as u32)
    }

    /// The set of an id below [`Classes::count`].
    pub fn set(&self, id: u32) -> Set {
        self.unrank(self.rejects.iter().fold(id, |rank, &reject| rank + u32::from(reject <= rank)))
    }

    /// The id of a set of numbers up to n², or the reason why it is no class.
    pub fn id(&self, set: Set) -> Result<u32> {
        let order = self.order;
        let rows = self.order.rows(Half::Upper);
        let size = rows * order.n();
        let total = rows * order.magic_constant();
        let found = set.count_ones();
        ensure!(found == size, "the set has {found} numbers, but a class of order {order} has {size}");
        let found = sum(set);
        ensure!(found == total, "the set's sum is {found}, but a class of order {order} has sum {total}");
        if let Some(missing) = numbers(self.forced & !set).next() {
            bail!(
                "the set is not a class (not in M′): it lacks {missing}, and every class holds 1 to {rows}"
            );
        }
        match self.half_without_partition(set) {
            Some(Half::Upper) => bail!(
                "the set is not a class (not in M′): it has no upper partition, a split into series in which \
                 each row holds the least number that no earlier row has"
            ),
            Some(Half::Lower) => {
                bail!("the set is not a class (not in M′): the other numbers have no partition into series")
            }
            None => {
                let rank = self.rank(set);
                Ok(rank - self.rejects.partition_point(|&reject| reject < rank) as u32)
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::published;
    use crate::sets::partitions;

    #[test]
    fn series_and_classes_match_the_known_figures() {
        for (n, series, classes) in [(3, 8, 2), (4, 86, 90), (5, 1394, 7862), (6, 32134, 9366138)] {
            let order = Order::new(n).unwrap();
            assert_eq!(order.series().len(), series);
            assert_eq!(Classes::of(order).generate().unwrap(), classes);
            assert_eq!(Classes::of(order).count(), classes);
        }
    }

    #[test]
    fn partition_totals_match_oeis() {
        for (order, expected) in Order::SMALL.into_iter().zip([2, 392, 3245664]) {
            let classes = Classes::of(order);
            let ways = |id, half| partitions(order, half, order.numbers_of(half, classes.set(id))).len();
            let total: usize =
                (0..classes.count()).map(|id| ways(id, Half::Upper) * ways(id, Half::Lower)).sum();
            assert_eq!(total, expected);
        }
    }

    #[test]
    fn published_classes_have_their_ids() {
        let classes = Classes::of(Order::SIX);
        assert_eq!(published::classes().count(), 20);
        for class in published::classes() {
            assert_eq!(classes.set(class.id), class.set);
            assert_eq!(classes.id(class.set).unwrap(), class.id);
        }
    }

    #[test]
    fn ids_step_over_rejects_in_lexicographic_order() {
        let classes = Classes::of(Order::SIX);
        for reject in ORDER_6_REJECTS {
            assert!(classes.id(classes.unrank(reject)).unwrap_err().to_string().contains("not in M′"));
            for id in reject - 12..reject + 3 {
                assert_eq!(classes.id(classes.set(id)).unwrap(), id);
                assert!(numbers(classes.set(id)).lt(numbers(classes.set(id + 1))));
            }
        }
    }
}
