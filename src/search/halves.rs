//! The arrangements of a half that allow no swap of two or three cells within it.
//!
//! The first row stays in rising order, and an arrangement is an order for each of the other two. Whether
//! two rows go together depends only on their order relative to each other.

use super::marks::{ALL_MARKS, Marker, Row, Side, clash};
use crate::sets::{Half, Order, Set, numbers};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use std::ops::Range;
use std::sync::LazyLock;

const ORDERS: usize = 720;
const BUCKET_BITS: u32 = 10;
pub const BUCKETS: usize = 1 << BUCKET_BITS;

struct Permutations {
    all: Vec<[u8; 6]>,
    /// At `[p][q]`: the order of a row in order q, seen from a row in order p.
    relative: Vec<[u16; ORDERS]>,
}

static PERMUTATIONS: LazyLock<Permutations> = LazyLock::new(|| {
    let digits = |code: u32| std::array::from_fn(|at| (code / 6u32.pow(5 - at as u32) % 6) as u8);
    let is_permutation = |digits: &[u8; 6]| (0..6).all(|digit| digits.contains(&digit));
    let all: Vec<[u8; 6]> = (0..6u32.pow(6)).map(digits).filter(is_permutation).collect();
    let seen_from = |p: &[u8; 6], q: &[u8; 6]| {
        let mut relative = [0; 6];
        for (&from_p, &from_q) in p.iter().zip(q) {
            relative[usize::from(from_p)] = from_q;
        }
        all.binary_search(&relative).expect("it is a permutation") as u16
    };
    let relative = all.iter().map(|p| std::array::from_fn(|q| seen_from(p, &all[q]))).collect();
    Permutations { all, relative }
});

#[inline(always)]
fn in_order(row: &Row, order: &[u8; 6]) -> Row {
    order.map(|place| row[usize::from(place)])
}

/// An arrangement in 64 bits: from the top, its profile's key, its partition's number, and two orders.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Arrangement(u64);

impl Arrangement {
    const ORDER_BITS: u32 = 10;
    const PARTITION_BITS: u32 = 16;
    const KEY_SHIFT: u32 = 2 * Self::ORDER_BITS + Self::PARTITION_BITS;

    fn new(key: u64, partition: usize, second: u16, third: u16) -> Arrangement {
        let orders = u64::from(second) << Self::ORDER_BITS | u64::from(third);
        Arrangement(key << Self::KEY_SHIFT | (partition as u64) << (2 * Self::ORDER_BITS) | orders)
    }

    pub fn key(self) -> u64 {
        self.0 >> Self::KEY_SHIFT
    }

    #[inline(always)]
    pub fn rows(self, partitions: &[Partition]) -> [Row; 3] {
        let field = |shift: u32, bits: u32| (self.0 >> shift) as usize % (1 << bits);
        let [first, second, third] = &partitions[field(2 * Self::ORDER_BITS, Self::PARTITION_BITS)].rows;
        let order = |shift: u32| &PERMUTATIONS.all[field(shift, Self::ORDER_BITS)];
        [*first, in_order(second, order(Self::ORDER_BITS)), in_order(third, order(0))]
    }
}

/// A profile's key is the sum of a random number for each column sum, so it needs no sorting. Halves that fit
/// have equal keys. Others rarely do, and then fail the final check.
pub struct ProfileKeys([u64; 128]);

impl ProfileKeys {
    pub fn new(half: Half, seed: u64) -> ProfileKeys {
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        let mut keys: [u64; 128] = std::array::from_fn(|_| rng.next_u64());
        if half == Half::Lower {
            keys[..=Order::SIX.magic_constant() as usize].reverse();
        }
        ProfileKeys(keys)
    }
}

pub struct Partition {
    rows: [Row; 3],
    /// The orders of the second row that go with the first.
    seconds: Vec<u16>,
    /// The same for the third.
    thirds: Vec<u16>,
    /// By the third's order relative to the second: whether those two go together.
    fits: [bool; ORDERS],
}

/// Some buckets' arrangements of one partition.
pub struct Listed {
    first_bucket: usize,
    /// Where each bucket starts, and where the last ends.
    starts: Vec<u32>,
    arrangements: Vec<Arrangement>,
}

impl Listed {
    pub fn bucket(&self, bucket: usize) -> &[Arrangement] {
        let at = bucket - self.first_bucket;
        &self.arrangements[self.starts[at] as usize..self.starts[at + 1] as usize]
    }
}

impl Partition {
    pub fn new(rows: &[Set]) -> Partition {
        let rows: [Row; 3] = std::array::from_fn(|row| {
            let mut numbers = numbers(rows[row]);
            std::array::from_fn(|_| numbers.next().expect("a row has six numbers") as u8)
        });
        let fits = |fixed: &Row, other: &Row| -> [bool; ORDERS] {
            let fixed = [Marker::new(Side::First).marks::<ALL_MARKS>(fixed)];
            let marker = Marker::new(Side::Second);
            std::array::from_fn(|order| {
                !clash(&fixed, &[marker.marks(&in_order(other, &PERMUTATIONS.all[order]))])
            })
        };
        let orders =
            |fits: [bool; ORDERS]| (0..ORDERS as u16).filter(|&order| fits[usize::from(order)]).collect();
        Partition {
            rows,
            seconds: orders(fits(&rows[0], &rows[1])),
            thirds: orders(fits(&rows[0], &rows[2])),
            fits: fits(&rows[1], &rows[2]),
        }
    }

    /// As if the three pairs of rows were independent, and no two columns had equal sums.
    pub fn expected_halves(&self) -> f64 {
        let fitting = self.fits.iter().filter(|&&fits| fits).count();
        (self.seconds.len() * self.thirds.len() * fitting) as f64 / ORDERS as f64
    }

    /// The arrangements whose profiles fall into these buckets. `number` is the partition's own.
    pub fn list(&self, number: usize, keys: &ProfileKeys, buckets: Range<usize>) -> Listed {
        assert!(number < 1 << Arrangement::PARTITION_BITS);
        let Permutations { all, relative } = &*PERMUTATIONS;
        let third_rows: Vec<Row> = all.iter().map(|order| in_order(&self.rows[2], order)).collect();
        // Kept or not by advancing an index, since a branch could not be predicted.
        let mut fitting = [0; ORDERS + 1];
        let mut found: Vec<(u16, Arrangement)> = Vec::new();
        for &second in &self.seconds {
            let relative = &relative[usize::from(second)];
            let mut count = 0;
            for &third in &self.thirds {
                fitting[count] = third;
                count += usize::from(self.fits[usize::from(relative[usize::from(third)])]);
            }
            let second_row = in_order(&self.rows[1], &all[usize::from(second)]);
            let mut kept = found.len();
            found.resize(kept + count, Default::default());
            for &third in &fitting[..count] {
                let mut key = 0u64;
                let mut sums_seen = 0u128;
                for (column, &bottom) in third_rows[usize::from(third)].iter().enumerate() {
                    let sum = (self.rows[0][column] + second_row[column] + bottom) % 128;
                    key = key.wrapping_add(keys.0[usize::from(sum)]);
                    sums_seen |= 1 << sum;
                }
                let bucket = (key >> (64 - BUCKET_BITS)) as usize;
                found[kept] = (bucket as u16, Arrangement::new(key, number, second, third));
                // Two columns with equal sums would allow a swap of three cells.
                kept += usize::from((sums_seen.count_ones() == 6) & buckets.contains(&bucket));
            }
            found.truncate(kept);
        }
        sorted_by_bucket(&found, buckets)
    }
}

fn sorted_by_bucket(found: &[(u16, Arrangement)], buckets: Range<usize>) -> Listed {
    let mut starts = vec![0u32; buckets.len() + 1];
    for &(bucket, _) in found {
        starts[usize::from(bucket) - buckets.start + 1] += 1;
    }
    for at in 1..starts.len() {
        starts[at] += starts[at - 1];
    }
    let mut next = starts.clone();
    let mut arrangements = vec![Arrangement::default(); found.len()];
    for &(bucket, arrangement) in found {
        let place = &mut next[usize::from(bucket) - buckets.start];
        arrangements[*place as usize] = arrangement;
        *place += 1;
    }
    Listed { first_bucket: buckets.start, starts, arrangements }
}
