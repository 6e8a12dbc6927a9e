//! A model of the bytes that a sweep batch moves to and from memory.
//!
//! Workers take tasks in the plan's order, and a slice takes them as long as it has terms. Each eight share a
//! 32 MB cache that evicts what was used longest ago. It holds whole stretches (a block of rests or weights, a
//! pattern, a worker's halves), and one that is evicted after a write counts again.

use crate::characters::sweep::{Block, Sweep, TWO_ROW_TASK};
use crate::sets::Half;
use hashbrown::HashMap;
use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap, VecDeque};

const CACHE_BYTES: usize = 32 << 20;
const WORKERS_A_CACHE: usize = 8;
/// The bytes of a value, of either number type.
const ENTRY: usize = 128;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Stretch {
    Pattern(u32),
    Weights(u32),
    TwoRows(Half, u32),
    Halves(usize),
}

#[derive(Clone, Copy)]
struct Access {
    stretch: Stretch,
    bytes: usize,
    written: bool,
    /// The terms that follow before the next access.
    terms: u64,
}

impl Access {
    fn read(stretch: Stretch, bytes: usize) -> Access {
        Access { stretch, bytes, written: false, terms: 0 }
    }

    fn write(stretch: Stretch, bytes: usize) -> Access {
        Access { stretch, bytes, written: true, terms: 0 }
    }
}

#[derive(Default)]
struct Held {
    age: u64,
    bytes: usize,
    written: bool,
}

#[derive(Default)]
struct Cache {
    by_age: BTreeMap<u64, Stretch>,
    held: HashMap<Stretch, Held>,
    clock: u64,
    bytes: usize,
    moved: usize,
}

impl Cache {
    fn touch(&mut self, Access { stretch, bytes, written, .. }: Access) {
        let before = self.held.remove(&stretch).unwrap_or_default();
        self.by_age.remove(&before.age);
        self.clock += 1;
        self.by_age.insert(self.clock, stretch);
        let now =
            Held { age: self.clock, bytes: bytes.max(before.bytes), written: written || before.written };
        self.held.insert(stretch, now);
        self.bytes += bytes.saturating_sub(before.bytes);
        self.moved += bytes.saturating_sub(before.bytes);
        while self.bytes > CACHE_BYTES {
            let (_, oldest) = self.by_age.pop_first().unwrap();
            let evicted = self.held.remove(&oldest).unwrap();
            self.bytes -= evicted.bytes;
            self.moved += if evicted.written { evicted.bytes } else { 0 };
        }
    }
}

fn reads(plan: &Sweep, block: &Block, rests: impl Fn(u32) -> Stretch) -> Vec<Access> {
    let slices = block.slices.iter().flat_map(|slice| {
        let pattern = &plan.patterns[slice.pattern as usize];
        [
            Access::read(Stretch::Pattern(slice.pattern), pattern.runs.as_bytes().len()),
            Access::read(Stretch::Weights(slice.weight), pattern.weights * ENTRY),
            Access {
                terms: pattern.runs.terms(),
                ..Access::read(rests(slice.rest), pattern.rests() * ENTRY)
            },
        ]
    });
    slices.collect()
}

fn tasks(plan: &Sweep) -> Vec<Vec<Access>> {
    let mut tasks = Vec::new();
    for (half, blocks) in [(Half::Upper, &plan.two_rows.upper), (Half::Lower, &plan.two_rows.lower)] {
        let mut start = 0;
        for blocks in blocks.iter().flat_map(|blocks| blocks.chunks(TWO_ROW_TASK)) {
            let mut task = Vec::new();
            for block in blocks {
                task.push(Access::write(Stretch::TwoRows(half, start), block.sets * ENTRY));
                task.extend(reads(plan, block, Stretch::Weights));
                start += block.sets as u32;
            }
            tasks.push(task);
        }
    }
    for (_, blocks) in plan.scheduled() {
        let mut task = reads(plan, &blocks.upper, |rest| Stretch::TwoRows(Half::Upper, rest));
        task.extend(reads(plan, &blocks.lower, |rest| Stretch::TwoRows(Half::Lower, rest)));
        tasks.push(task);
    }
    tasks
}

pub struct Traffic {
    pub gigabytes: f64,
    /// The share of the workers' time in which they are busy.
    pub busy: f64,
}

/// One batch of a sweep of order 6. Each worker has `own_entries` values of its own.
pub fn replay(plan: &Sweep, workers: usize, own_entries: usize) -> Traffic {
    let mut caches: Vec<Cache> = (0..workers / WORKERS_A_CACHE).map(|_| Cache::default()).collect();
    let mut pending = vec![VecDeque::new(); workers];
    let mut clocks: BinaryHeap<_> = (0..workers).map(|worker| Reverse((0, worker))).collect();
    let mut tasks = tasks(plan).into_iter();
    let mut end = 0;
    let mut busy = 0;
    while let Some(Reverse((now, worker))) = clocks.pop() {
        let cache = &mut caches[worker / WORKERS_A_CACHE];
        if pending[worker].is_empty() {
            pending[worker].extend(tasks.next().into_iter().flatten());
            cache.touch(Access::write(Stretch::Halves(worker), own_entries * ENTRY));
        }
        end = now;
        if let Some(access) = pending[worker].pop_front() {
            cache.touch(access);
            busy += access.terms;
            clocks.push(Reverse((now + access.terms, worker)));
        }
    }
    let slices: usize = plan.all_blocks().map(|block| size_of_val(&*block.slices)).sum();
    let moved = caches.iter().map(|cache| cache.moved).sum::<usize>() + slices;
    Traffic { gigabytes: moved as f64 / 1e9, busy: busy as f64 / (end as f64 * workers as f64) }
}
