//! Replays the plans of order 6 through a model of the caches: `cargo bench --bench traffic`.
//!
//! Two cores cannot show what limits many. In the model, every eight workers share a 32 MB cache that evicts what was
//! used longest ago. A batch of a pass then moves 15 GB on 8 workers and 34 GB on 64, and one of all classes a little
//! less. At 50 and 400 GB/s that takes under half as long as the arithmetic, so the sweeps should scale that far.
//! The sweep's split at 19 numbers is chosen for this traffic: 18 can be a tenth faster on two cores, but moves 18 GB.
//!
//! The library has no public items for this, so the modules that build a plan are compiled in here.

#![allow(dead_code, unused_imports, unused_macros, reason = "only a part of the library's modules is used")]

#[path = "../../src/characters/mod.rs"]
mod characters;
#[path = "../../src/meter.rs"]
mod meter;
mod model;
#[path = "../../src/modular/mod.rs"]
mod modular;
#[path = "../../src/published/mod.rs"]
mod published;
#[path = "../../src/queue.rs"]
mod queue;
#[path = "../../src/residues/mod.rs"]
mod residues;
#[path = "../../src/sets/mod.rs"]
mod sets;
#[path = "../../src/simd/mod.rs"]
mod simd;
#[path = "../../src/system/mod.rs"]
mod system;
#[path = "../../src/testing.rs"]
mod testing;

use characters::RowSums;
use characters::sweep::{Groups, Sweep};
use model::{Traffic, replay};
use sets::{Classes, Order, Set};

const WORKERS: [usize; 3] = [8, 16, 64];
/// A class's place is read, and its sum is zeroed, added to by the worker, read, and added to in the state.
const STREAMED_BYTES_A_CLASS: u32 = 2 + 6 * 8;

fn main() {
    // `cargo bench -- hash` asks for a part of the other benchmark.
    let mut wanted = std::env::args().skip(1).filter(|arg| !arg.starts_with('-')).peekable();
    if wanted.peek().is_none() || wanted.any(|word| word == "traffic") {
        total();
        count();
    }
}

fn print(run: &str, workers: usize, Traffic { gigabytes, busy }: Traffic) {
    println!("{run}, {workers} workers: {gigabytes:.1} GB a batch, {:.1}% busy", 100.0 * busy);
}

fn total() {
    let plan = modular::Plan::new(Order::SIX);
    for workers in WORKERS {
        let mut gigabytes = 0.0;
        let mut time = 0.0;
        for k in 0..6 {
            let sweep = plan.sweep_of(k);
            let traffic = replay(sweep, workers, sweep.largest_block());
            gigabytes += traffic.gigabytes;
            time += sweep.terms() as f64 / traffic.busy;
        }
        print("total", workers, Traffic { gigabytes, busy: plan.terms() as f64 / time });
    }
}

fn count() {
    let sums = RowSums::magic(Order::SIX);
    let groups = Groups::new(&sums);
    let classes = Classes::of(Order::SIX);
    let mut lows: Vec<Set> = (0..classes.count()).map(|id| groups.low(classes.set(id))).collect();
    lows.dedup();
    let sweep = Sweep::for_sets(&sums, &groups, &lows);
    for workers in WORKERS {
        let mut traffic = replay(&sweep, workers, 2 * sweep.largest_block());
        traffic.gigabytes += f64::from(classes.count() * STREAMED_BYTES_A_CLASS) / 1e9;
        print("count", workers, traffic);
    }
}
