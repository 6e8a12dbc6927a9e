//! Adding up the queries of one bucket, where one column's sum is fixed.
//!
//! The five open columns are sorted by a vector network and ranked among the sorted five-tuples of their
//! sum. The rank indexes a dense array of 16-bit counters that stays in L2, with no keys and no probes.

use super::profile::{Profile, insert_first, padding, sort_five};
use super::queries::{Family, LANES, OPEN, Queries, Stem};
use crate::sets::{Half, Order, factorial};
use crate::simd::{HugeVec, Simd, dispatch};
use anyhow::{Result, ensure};
use std::ops::RangeInclusive;

/// More than any bucket needs, and a power of two so that a mask can stand in for a bounds check.
const COUNTERS: usize = 1 << 21;
/// The profiles that are handed on at a time.
const BATCH: usize = 1024;

/// The ranks of the tuples that begin with the same two values.
struct Shelf {
    first_two: [u8; 2],
    /// The sum of the other three, and the values that the least of them takes.
    rest: u32,
    third: RangeInclusive<u32>,
}

pub struct Bucket {
    order: Order,
    simd: Simd,
    counters: HugeVec<[u16; COUNTERS]>,
    /// By the first two values: what to add to `rank_of_three`, wrapping.
    bases: HugeVec<[u32; 1 << 16]>,
    shelves: Vec<Shelf>,
}

/// Ranks three sorted values among those of the same sum: by their excess over the least, then the middle.
///
/// An excess e leaves e/2 + 1 middles, and those of e - 3, e - 6, ... add up to e²/12, rounded.
#[inline(always)]
fn rank_of_three(excess: u8, middle: u8) -> u16 {
    (u16::from(excess) * u16::from(excess) + 6) / 12 + u16::from(middle)
}

impl Bucket {
    pub fn new(order: Order, simd: Simd) -> Result<Bucket> {
        Ok(Bucket {
            order,
            simd,
            counters: HugeVec::zeroed(1)?,
            bases: HugeVec::zeroed(1)?,
            shelves: Vec::new(),
        })
    }

    pub fn bytes(order: Order) -> u64 {
        if order == Order::SIX { 5 << 20 } else { 3 << 20 }
    }

    /// Hands `emit` the profiles of the bucket's half-squares, each with how many have it.
    pub fn count(
        &mut self,
        queries: &Queries,
        column: u8,
        mut emit: impl FnMut(&[(Profile, u16)]) -> Result<()>,
    ) -> Result<()> {
        let used = self.lay_out(&queries.range, column)?;
        let stems = queries.families.iter().map(|family| (family, family.bucket(column)));
        self.count_stems(&stems.collect::<Vec<_>>(), used, column, &mut emit)
    }

    fn count_stems(
        &mut self,
        stems: &[(&Family, &[Stem])],
        used: usize,
        column: u8,
        emit: &mut impl FnMut(&[(Profile, u16)]) -> Result<()>,
    ) -> Result<()> {
        let arrangements = factorial(self.order.n() - 1) as usize;
        let counters = &mut self.counters[0];
        let bases = &self.bases[0];
        let (added, held) = dispatch!(self.simd, |_| {
            let mut added = 0;
            for &(family, stems) in stems {
                added += match arrangements {
                    ..=32 => add_stems::<32>(family, stems, arrangements, bases, counters),
                    _ => add_stems::<LANES>(family, stems, arrangements, bases, counters),
                };
            }
            (added, counters[..used].iter().map(|&count| u64::from(count)).sum::<u64>())
        });
        if added == held {
            return self.drain(column, emit);
        }
        // A counter wrapped, which can only lose from the total. Count each half of the stems by itself.
        counters.fill(0);
        let (front, back) = match *stems {
            [(family, stems)] => {
                ensure!(stems.len() > 1, "a profile's counter overflowed");
                let (front, back) = stems.split_at(stems.len() / 2);
                (&[(family, front)][..], &[(family, back)][..])
            }
            _ => stems.split_at(stems.len() / 2),
        };
        self.count_stems(front, used, column, emit)?;
        self.count_stems(back, used, column, emit)
    }

    /// Gives every sorted tuple of open columns its counter, and returns how many that takes.
    fn lay_out(&mut self, range: &RangeInclusive<u32>, column: u8) -> Result<usize> {
        let total = self.order.rows(Half::Lower) * self.order.magic_constant() - u32::from(column);
        let values = |place: usize, floor: u32, left: u32| {
            let later = (OPEN - 1 - place) as u32;
            let least = floor.max(*range.start()).max(left.saturating_sub(later * range.end()));
            if place < padding(self.order) { 0..=0 } else { least..=left / (later + 1) }
        };
        self.shelves.clear();
        let mut used: u32 = 0;
        for first in values(0, 0, total) {
            for second in values(1, first, total - first) {
                let rest = total - first - second;
                let third = values(2, second, rest);
                if third.is_empty() {
                    continue;
                }
                let rank =
                    |third: u32, later: u32| u32::from(rank_of_three((rest - 3 * third + later) as u8, 0));
                let start = rank(*third.end(), 0);
                let end = rank(*third.start(), 3);
                self.bases[0][(first << 8 | second) as usize] = used.wrapping_sub(start);
                used += end - start;
                self.shelves.push(Shelf { first_two: [first as u8, second as u8], rest, third });
            }
        }
        ensure!(used as usize <= COUNTERS, "a bucket has more profiles than counters");
        Ok(used as usize)
    }

    /// Emits the counters that are not 0, and leaves all of them 0.
    fn drain(&mut self, column: u8, emit: &mut impl FnMut(&[(Profile, u16)]) -> Result<()>) -> Result<()> {
        let mut batch = [(Profile::default(), 0); BATCH + LANES];
        let mut filled = 0;
        let mut counters = &mut self.counters[0][..];
        for &Shelf { first_two: [first, second], rest, ref third } in &self.shelves {
            for third in third.clone().rev() {
                let excess = rest - 3 * third;
                let row;
                (row, counters) = counters.split_at_mut(excess as usize / 2 + 1);
                for (fourth, count) in (third..).zip(row).filter(|(_, count)| **count != 0) {
                    let profile =
                        [column, first, second, third as u8, fourth as u8, (rest - third - fourth) as u8];
                    batch[filled] = (insert_first(profile), std::mem::take(count));
                    filled += 1;
                }
                if filled >= BATCH {
                    emit(&batch[..std::mem::take(&mut filled)])?;
                }
            }
        }
        emit(&batch[..filled])
    }
}

/// The hot loop. Returns the weight that it added in all.
#[inline(always)]
fn add_stems<const WIDTH: usize>(
    family: &Family,
    stems: &[Stem],
    arrangements: usize,
    bases: &[u32; 1 << 16],
    counters: &mut [u16; COUNTERS],
) -> u64 {
    // A few stems are ranked before any is counted, so the counting never waits for the vector stores.
    let mut ranked = [([0u16; WIDTH], [0u16; WIDTH]); 8];
    let mut weight = 0;
    for stems in stems.chunks(ranked.len()) {
        for (stem, (shelves, ranks)) in stems.iter().zip(&mut ranked) {
            for lane in 0..WIDTH {
                let sum = |open: usize| stem.columns[open].wrapping_add(family.arrangements[open][lane]);
                let [first, second, third, fourth, fifth] = sort_five(std::array::from_fn(sum));
                shelves[lane] = u16::from(first) << 8 | u16::from(second);
                let middle = fourth.wrapping_sub(third);
                let last = fifth.wrapping_sub(third);
                ranks[lane] = rank_of_three(middle.wrapping_add(last), middle);
            }
        }
        for (stem, (shelves, ranks)) in stems.iter().zip(&ranked) {
            for (&shelf, &rank) in shelves.iter().zip(ranks).take(arrangements) {
                let counter =
                    &mut counters[bases[usize::from(shelf)].wrapping_add(rank.into()) as usize % COUNTERS];
                *counter = counter.wrapping_add(stem.weight);
            }
            weight += u64::from(stem.weight);
        }
    }
    weight * arrangements as u64
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_counters_suffice_for_any_half() {
        let mut bucket = Bucket::new(Order::SIX, Simd::best()).unwrap();
        let most = (6..=105).map(|column| bucket.lay_out(&(6..=105), column).unwrap()).max();
        assert!(most > Some(COUNTERS / 2));
    }

    #[test]
    fn counters_that_would_wrap_lose_nothing() {
        let class = crate::sets::Classes::of(Order::SMALL[2]).set(0);
        let queries = Queries::new(Order::SMALL[2], Half::Lower, class);
        let (mut bucket, column) =
            (Bucket::new(Order::SMALL[2], Simd::best()).unwrap(), queries.buckets()[0]);
        let used = bucket.lay_out(&queries.range, column).unwrap();
        let family = queries.families.iter().find(|family| !family.bucket(column).is_empty()).unwrap();
        let stems = [Stem { weight: 5000, ..family.bucket(column)[0] }; 100];
        let mut total = 0;
        let mut add = |profiles: &[(Profile, u16)]| {
            total += profiles.iter().map(|&(_, count)| u64::from(count)).sum::<u64>();
            Ok(())
        };
        bucket.count_stems(&[(family, &stems), (family, &stems)], used, column, &mut add).unwrap();
        assert_eq!(total, 200 * 5000 * 24);
    }
}
