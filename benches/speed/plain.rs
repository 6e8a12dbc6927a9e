//! The method as section 1.5 of Ripatti's paper describes it, to time the hash engine against.
//!
//! 32-bit keys, 2²⁴ slots found by a key's low bits, linear probing, and each partition's queries
//! counting-sorted on 12 bits. In its favour, it has huge pages and a sorting network that compiles to
//! vector code. It shares nothing with the program.

const ALL: u64 = (1 << 36) - 1;
const MAGIC: u8 = 111;
const SLOTS: usize = 1 << 24;
const TAIL: usize = 1024;
/// One more than each of a sorted profile's first five sums can be.
const RADIXES: [u32; 5] = [56, 67, 84, 106, 106];
const NETWORK: [(usize, usize); 12] =
    [(0, 5), (1, 3), (2, 4), (1, 2), (3, 4), (0, 3), (2, 5), (0, 1), (2, 3), (4, 5), (1, 2), (3, 4)];

pub fn count(class: u64) -> u64 {
    let mut memory = memmap2::MmapMut::map_anon((SLOTS + TAIL) * 8).expect("memory for the table");
    #[cfg(target_os = "linux")]
    let _ = memory.advise(memmap2::Advice::HugePage);
    let table: &mut [[u32; 2]] = bytemuck::cast_slice_mut(&mut memory);
    let mut queries = Queries { keys: vec![0; 720 * 720], sorted: vec![0; 720 * 720] };
    let rest = ALL ^ class;

    for rows in partitions(class).iter().filter(|rows| rows[2].trailing_zeros() < rest.trailing_zeros()) {
        for &key in queries.of(rows, false) {
            let slot = find(table, key);
            table[slot] = [key, table[slot][1] + 1];
        }
    }
    for [key, halves] in table.iter_mut().filter(|[key, _]| *key != 0) {
        *halves *= symmetries(*key);
    }
    let squares = |rows: &[u64; 3]| {
        queries.of(rows, true).iter().map(|&key| u64::from(table[find(table, key)][1])).sum::<u64>()
    };
    partitions(rest).iter().map(squares).sum()
}

fn find(table: &[[u32; 2]], key: u32) -> usize {
    let mut slot = key as usize % SLOTS;
    while table[slot][0] != 0 && table[slot][0] != key {
        slot += 1;
    }
    slot
}

fn numbers(set: u64) -> impl Iterator<Item = u8> {
    (1..=36).filter(move |number| set >> (number - 1) & 1 == 1)
}

fn partitions(set: u64) -> Vec<[u64; 3]> {
    let subsets = std::iter::successors(Some(set), |&subset| (subset != 0).then(|| (subset - 1) & set));
    let series: Vec<u64> =
        subsets.filter(|&s| s.count_ones() == 6 && numbers(s).sum::<u8>() == MAGIC).collect();
    let pairs = series
        .iter()
        .flat_map(|&a| series.iter().filter(move |&b| a & b == 0).map(move |&b| [a, b, set ^ a ^ b]));
    pairs.filter(|rows| rows.is_sorted_by_key(|row| row.trailing_zeros())).collect()
}

/// By column, the 720 orders of a series, the rising one first.
fn arrangements(series: u64) -> [[u8; 720]; 6] {
    let mut columns = [[0; 720]; 6];
    for order in 0..720 {
        let (mut left, mut code): (Vec<u8>, usize) = (numbers(series).collect(), order);
        for column in &mut columns {
            let choices = left.len();
            column[order] = left.remove(code % choices);
            code /= choices;
        }
    }
    columns
}

fn symmetries(mut key: u32) -> u32 {
    let mut sums = [0; 6];
    for (sum, radix) in sums.iter_mut().zip(RADIXES).rev() {
        *sum = key % radix;
        key /= radix;
    }
    sums[5] = 333 - sums.iter().sum::<u32>();
    sums.chunk_by(|a, b| a == b).map(|equal| (1..=equal.len() as u32).product::<u32>()).product()
}

struct Queries {
    keys: Vec<u32>,
    sorted: Vec<u32>,
}

impl Queries {
    fn of(&mut self, rows: &[u64; 3], lower: bool) -> &[u32] {
        let [first, second, mut third] = rows.map(arrangements);
        if lower {
            third = third.map(|column| column.map(u8::wrapping_neg));
        }
        for (order, keys) in self.keys.chunks_exact_mut(720).enumerate() {
            let two_rows: [u8; 6] = std::array::from_fn(|column| first[column][0] + second[column][order]);
            let two_rows = two_rows.map(|sum| if lower { MAGIC - sum } else { sum });
            for (last, key) in keys.iter_mut().enumerate() {
                let mut sums: [u8; 6] =
                    std::array::from_fn(|column| two_rows[column].wrapping_add(third[column][last]));
                for (a, b) in NETWORK {
                    (sums[a], sums[b]) = (sums[a].min(sums[b]), sums[a].max(sums[b]));
                }
                *key = sums.iter().zip(RADIXES).fold(0, |key, (&sum, radix)| key * radix + u32::from(sum));
            }
        }
        let bucket = |key: u32| (key as usize % SLOTS) >> 12;
        let mut next = [0u32; 4096];
        self.keys.iter().for_each(|&key| next[bucket(key)] += 1);
        next.iter_mut().fold(0, |start, size| start + std::mem::replace(size, start));
        for &key in &self.keys {
            self.sorted[next[bucket(key)] as usize] = key;
            next[bucket(key)] += 1;
        }
        &self.sorted
    }
}
