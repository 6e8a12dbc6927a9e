//! A half's queries, in compressed form and counting-sorted by one column's sum.
//!
//! Partitions that share their first row share work: the sorted profiles of their other rows are merged,
//! with weights. Putting the shared row's least number in one column then fixes that column's sum, which
//! names the bucket. A `Stem` is what remains: it stands for all (n-1)! orders of the row's other numbers.

use super::profile::{COLUMNS, Profile, arrangements, padding, sort_six};
use crate::sets::{Half, Order, Set, factorial, least, numbers, partitions, sum};
use hashbrown::HashMap;
use rayon::prelude::*;
use std::ops::RangeInclusive;

/// The columns that a stem leaves open.
pub const OPEN: usize = COLUMNS - 1;
/// Room for 5! arrangements, in whole vectors.
pub const LANES: usize = 128;
/// Column sums fit in 7 bits.
const SUMS: usize = 128;

#[derive(Clone, Copy, Default)]
pub struct Stem {
    /// The open columns' sums, without the shared row.
    pub columns: [u8; OPEN],
    pub weight: u16,
}

/// The partitions that share one row.
pub struct Family {
    /// For each open column, what each arrangement of the shared row adds to it, wrapping.
    pub arrangements: [[u8; LANES]; OPEN],
    stems: Vec<Stem>,
    bucket_starts: [u32; SUMS + 1],
}

pub struct Queries {
    order: Order,
    rows: u32,
    pub families: Vec<Family>,
    /// The values that a column of a profile can take.
    pub range: RangeInclusive<u32>,
}

impl Queries {
    pub fn new(order: Order, half: Half, class: Set) -> Queries {
        let set = order.numbers_of(half, class);
        let rows = order.rows(half);
        let mut partitions = partitions(order, half, set);
        partitions.sort_unstable();
        let families = partitions.par_chunk_by(|a, b| a[0] == b[0]);
        let families = families.map(|shared| Family::new(order, half, shared)).collect();

        let values: Vec<u32> = numbers(set).collect();
        let smallest: u32 = values.iter().take(rows as usize).sum();
        let largest: u32 = values.iter().rev().take(rows as usize).sum();
        let range = match half {
            Half::Upper => order.magic_constant() - largest..=order.magic_constant() - smallest,
            Half::Lower => smallest..=largest,
        };
        Queries { order, rows, families, range }
    }

    /// The paper finds at most 2,704 partitions of a half; each gives at most n·n! stems.
    pub fn most_bytes(order: Order) -> u64 {
        let partitions = if order == Order::SIX { 2704 } else { 200 };
        partitions * u64::from(order.n()) * factorial(order.n()) * size_of::<Stem>() as u64
    }

    /// How often each half-square is met. A half of one row has no other row to pin its columns.
    pub fn repeats(&self) -> u64 {
        if self.rows == 1 { factorial(self.order.n()) } else { 1 }
    }

    /// The column sums that have stems, fullest first so that threads finish together.
    pub fn buckets(&self) -> Vec<u8> {
        let size = |column: u8| self.families.iter().map(|family| family.bucket(column).len()).sum::<usize>();
        let mut columns: Vec<u8> = (0..SUMS as u8).filter(|&column| size(column) > 0).collect();
        columns.sort_by_cached_key(|&column| std::cmp::Reverse(size(column)));
        columns
    }
}

impl Family {
    fn new(order: Order, half: Half, partitions: &[Vec<Set>]) -> Family {
        let shared = partitions[0][0];
        let signed = |value: u8| if half == Half::Upper { value.wrapping_neg() } else { value };
        let origin = if half == Half::Upper { order.magic_constant() as u8 } else { 0 };
        let pinned = signed(sum(least(shared)) as u8);

        let mut unsorted = Vec::new();
        let mut bucket_starts = [0; SUMS + 1];
        for (mut profile, weight) in merged_profiles(partitions) {
            for value in &mut profile[padding(order)..] {
                *value = origin.wrapping_add(signed(*value));
            }
            for column in padding(order)..COLUMNS {
                let bucket = usize::from(profile[column].wrapping_add(pinned));
                let columns = std::array::from_fn(|open| profile[open + usize::from(open >= column)]);
                bucket_starts[bucket + 1] += 1;
                unsorted.push((bucket as u8, Stem { columns, weight }));
            }
        }
        for bucket in 0..SUMS {
            bucket_starts[bucket + 1] += bucket_starts[bucket];
        }
        let mut stems = vec![Stem::default(); unsorted.len()];
        let mut next = bucket_starts;
        for (bucket, stem) in unsorted {
            stems[next[usize::from(bucket)] as usize] = stem;
            next[usize::from(bucket)] += 1;
        }

        let rows = arrangements::<OPEN>(shared ^ least(shared));
        let arrangements = std::array::from_fn(|column| {
            std::array::from_fn(|lane| rows.get(lane).map_or(0, |row| signed(row[column])))
        });
        Family { arrangements, stems, bucket_starts }
    }

    pub fn bucket(&self, column: u8) -> &[Stem] {
        let column = usize::from(column);
        &self.stems[self.bucket_starts[column] as usize..self.bucket_starts[column + 1] as usize]
    }
}

/// The profiles of the partitions without their first row, and how often each arises.
fn merged_profiles(partitions: &[Vec<Set>]) -> HashMap<Profile, u16> {
    let mut merged = HashMap::new();
    for rows in partitions {
        let mut fixed: Profile = [0; COLUMNS];
        let second = rows.get(1).copied().unwrap_or(0);
        for (column, number) in fixed.iter_mut().rev().zip(numbers(second)) {
            *column = number as u8;
        }
        for moved in arrangements::<COLUMNS>(rows.get(2).copied().unwrap_or(0)) {
            let profile = sort_six(std::array::from_fn(|column| fixed[column] + moved[column]));
            let weight: &mut u16 = merged.entry(profile).or_default();
            // Twelve numbers split into two series in at most 29 ways, and 29·6! fits.
            *weight += 1;
        }
    }
    merged
}
