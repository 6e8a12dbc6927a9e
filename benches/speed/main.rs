//! Times the program through its command line: `cargo bench`, or `cargo bench -- hash` for one part.
//!
//! Machines are noisy, so whatever is compared takes turns, and each figure is the best of its rounds.

mod plain;

use serde_json::Value;
use std::process::Command;
use std::time::Instant;

const ROUNDS: usize = 3;
const BATCHES: f64 = 318_152.0;

fn main() {
    let wanted: Vec<String> = std::env::args().skip(1).filter(|arg| !arg.starts_with('-')).collect();
    let parts: [(&str, fn()); 4] = [("hash", hash), ("sweep", sweep), ("job", job), ("estimate", estimate)];
    for (name, part) in parts {
        if wanted.is_empty() || wanted.iter().any(|word| word == name) {
            part();
        }
    }
}

/// The command's JSON, or nothing if it is refused. It runs in a new folder, so it never resumes.
fn try_run(args: &str) -> Option<Value> {
    let folder = tempfile::tempdir().expect("a scratch folder");
    let mut command = Command::new(env!("CARGO_BIN_EXE_semimagic"));
    let output =
        command.args(args.split(' ')).arg("--json").current_dir(&folder).output().expect("the program runs");
    output.status.success().then(|| serde_json::from_slice(&output.stdout).expect("JSON"))
}

fn run(args: &str) -> Value {
    try_run(args).unwrap_or_else(|| panic!("`semimagic {args}` failed"))
}

fn number(result: &Value, field: &str) -> f64 {
    result[field].as_f64().expect("a number")
}

/// Each instruction set on one thread, then the best on all cores.
fn setups() -> Vec<(&'static str, usize)> {
    let runs_here = |simd: &&str| try_run(&format!("series --order 3 --simd {simd}")).is_some();
    let mut setups: Vec<_> =
        ["avx512", "avx2", "scalar"].into_iter().filter(runs_here).map(|simd| (simd, 1)).collect();
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    setups.extend((cores > 1).then_some((setups[0].0, cores)));
    setups
}

/// Each setup's least seconds. `between` runs once a round.
fn best_times(mut between: impl FnMut(), seconds: impl Fn(&str, usize) -> f64) -> Vec<(String, f64)> {
    let setups = setups();
    let mut best: Vec<_> =
        setups.iter().map(|(simd, threads)| (format!("{simd} × {threads}"), f64::MAX)).collect();
    for _ in 0..ROUNDS {
        between();
        for ((simd, threads), (_, best)) in setups.iter().zip(&mut best) {
            *best = best.min(seconds(&format!("--simd {simd} --threads {threads}"), *threads));
        }
    }
    best
}

fn hash() {
    for id in [9478, 5475946] {
        let class = run(&format!("class --id {id}"));
        let set = class["set"]
            .as_array()
            .expect("a set")
            .iter()
            .map(|number| 1 << (number.as_u64().expect("a number") - 1))
            .sum();
        let mut plain_seconds = f64::MAX;
        let time_plain = || {
            let start = Instant::now();
            assert_eq!(class["count"], plain::count(set).to_string());
            plain_seconds = plain_seconds.min(start.elapsed().as_secs_f64());
        };
        let times =
            best_times(time_plain, |setup, _| number(&run(&format!("class --id {id} {setup}")), "seconds"));
        println!("class {id}, hash engine\n  {:12} {plain_seconds:7.2} s", "plain × 1");
        for (setup, seconds) in times {
            println!("  {setup:12} {seconds:7.2} s  {:5.1} times as fast", plain_seconds / seconds);
        }
    }
}

/// Times a shard of about `batches(threads)` batches, not counting the plan.
fn batches(title: &str, selection: &str, batches: impl Fn(usize) -> usize) {
    let times = best_times(
        || (),
        |setup, threads| {
            let shards = BATCHES as usize / batches(threads);
            let shard = run(&format!("count {selection}--shard {}/{shards} {setup}", shards / 2));
            number(&shard, "projected_core_hours") * 3600.0 / BATCHES / threads as f64
        },
    );
    println!("{title}");
    for (setup, seconds) in &times {
        let hours = seconds * BATCHES / 3600.0;
        let ratio = times[0].1 / seconds;
        println!(
            "  {setup:12} {seconds:7.3} s  {ratio:5.2} times as fast  projected {hours:.1} hours in all"
        );
    }
}

fn sweep() {
    batches("a sweep batch", "", |threads| threads);
}

fn job() {
    batches("a batch of job 7", "--jobs 100 --job 7 ", |threads| 16 * threads);
}

fn estimate() {
    let samples = 30;
    let seconds = |_| number(&run(&format!("estimate --samples {samples} --seed 1 --threads 1")), "seconds");
    let best = (0..ROUNDS).map(seconds).fold(f64::MAX, f64::min);
    println!("Knuth's estimate\n  {:.3} core-seconds a sample", best / f64::from(samples));
}
