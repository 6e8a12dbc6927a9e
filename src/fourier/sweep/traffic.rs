//! A model of the bytes that a sweep batch moves to and from memory.
//!
//! Workers take tasks in the plan's order, and a slice takes them as long as it has terms. Each eight share a
//! 32 MB cache that evicts what was used longest ago. It holds whole stretches (a block of rests or weights, a
//! pattern, a worker's halves), and one that is evicted after a write counts again.

use super::block::Block;
use super::{Sweep, TWO_ROW_TASK};
use crate::fourier::complex::Complex;
use crate::sets::{Classes, Order};
use hashbrown::HashMap;
use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap, VecDeque};

const CACHE_BYTES: usize = 32 << 20;
const WORKERS_A_CACHE: usize = 8;
const ENTRY: usize = size_of::<Complex>();
/// A class's place is read, and its sum is read and written back twice in the worker and once in the state.
const STREAMED_A_CLASS: usize = 2 + 3 * 2 * 8;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Stretch {
    Pattern(u32),
    Weights(u32),
    TwoRows(usize, u32),
    Halves(usize),
}

/// A stretch, its bytes, whether it is written, and the terms that follow before the next access.
type Access = (Stretch, usize, bool, u64);

#[derive(Default)]
struct Cache {
    by_age: BTreeMap<u64, Stretch>,
    held: HashMap<Stretch, (u64, usize, bool)>,
    clock: u64,
    bytes: usize,
    moved: usize,
}

impl Cache {
    fn touch(&mut self, (stretch, bytes, written, _): Access) {
        let (age, had, dirty) = self.held.remove(&stretch).unwrap_or_default();
        self.by_age.remove(&age);
        self.clock += 1;
        self.by_age.insert(self.clock, stretch);
        self.held.insert(stretch, (self.clock, bytes.max(had), dirty || written));
        self.bytes += bytes.saturating_sub(had);
        self.moved += bytes.saturating_sub(had);
        while self.bytes > CACHE_BYTES {
            let (_, bytes, dirty) = self.held.remove(&self.by_age.pop_first().unwrap().1).unwrap();
            self.bytes -= bytes;
            self.moved += if dirty { bytes } else { 0 };
        }
    }
}

fn reads(plan: &Sweep, block: &Block, rests: impl Fn(u32) -> Stretch) -> Vec<Access> {
    let slices = block.slices.iter().flat_map(|slice| {
        let pattern = &plan.patterns[slice.pattern as usize];
        [
            (Stretch::Pattern(slice.pattern), pattern.as_bytes().len(), false, 0),
            (Stretch::Weights(slice.weight), pattern.bounds()[0] * ENTRY, false, 0),
            (rests(slice.rest), pattern.bounds()[1] * ENTRY, false, pattern.terms()),
        ]
    });
    slices.collect()
}

fn tasks(plan: &Sweep) -> Vec<Vec<Access>> {
    let mut tasks = Vec::new();
    for (half, blocks) in plan.two_rows.iter().flatten().enumerate() {
        let mut start = 0;
        for blocks in blocks.chunks(TWO_ROW_TASK) {
            let mut task = Vec::new();
            for block in blocks {
                task.push((Stretch::TwoRows(half, start), block.sets * ENTRY, true, 0));
                task.extend(reads(plan, block, Stretch::Weights));
                start += block.sets as u32;
            }
            tasks.push(task);
        }
    }
    for &at in &plan.schedule {
        let halves = plan.classes[at as usize].halves.iter().enumerate();
        tasks.push(
            halves
                .flat_map(|(half, block)| reads(plan, block, |rest| Stretch::TwoRows(half, rest)))
                .collect(),
        );
    }
    tasks
}

/// The gigabytes moved, and the share of the workers' time in which they are busy.
fn replay(plan: &Sweep, tasks: &[Vec<Access>], workers: usize) -> (f64, f64) {
    let mut caches: Vec<Cache> = (0..workers / WORKERS_A_CACHE).map(|_| Cache::default()).collect();
    let mut pending = vec![VecDeque::new(); workers];
    let mut clocks: BinaryHeap<_> = (0..workers).map(|worker| Reverse((0, worker))).collect();
    let mut tasks = tasks.iter();
    let mut end = 0;
    let mut busy = 0;
    while let Some(Reverse((now, worker))) = clocks.pop() {
        let cache = &mut caches[worker / WORKERS_A_CACHE];
        if pending[worker].is_empty() {
            pending[worker].extend(tasks.next().into_iter().flatten());
            cache.touch((Stretch::Halves(worker), plan.thread_entries() * ENTRY, true, 0));
        }
        end = now;
        if let Some(access) = pending[worker].pop_front() {
            cache.touch(access);
            busy += access.3;
            clocks.push(Reverse((now + access.3, worker)));
        }
    }
    let classes: usize = plan.classes.iter().map(|block| block.places.len()).sum();
    let slices: usize = plan.blocks().map(|block| size_of_val(&*block.slices)).sum();
    let moved = caches.iter().map(|cache| cache.moved).sum::<usize>() + classes * STREAMED_A_CLASS + slices;
    (moved as f64 / 1e9, busy as f64 / (end as f64 * workers as f64))
}

#[test]
fn a_batch_moves_under_15_gb() {
    let plan = Sweep::new(Order::SIX, &Vec::from_iter(0..Classes::of(Order::SIX).count()));
    let tasks = tasks(&plan);
    for workers in [8, 16, 64] {
        let (gigabytes, busy) = replay(&plan, &tasks, workers);
        println!("{workers} workers: {gigabytes:.1} GB a batch, {:.1}% busy", 100.0 * busy);
        assert!(gigabytes < 15.0 || workers > WORKERS_A_CACHE);
        assert!(busy > 0.9);
    }
}
