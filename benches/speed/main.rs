//! Times the program through its command line: `cargo bench`, or `cargo bench -- hash` for one part.
//!
//! Machines are noisy, so whatever is compared takes turns, and each figure is the mean of its rounds.

mod plain;
mod pool;

use serde_json::Value;
use std::process::Command;
use std::time::Instant;

const BINARY: &str = env!("CARGO_BIN_EXE_semimagic");
const ROUNDS: usize = 3;

/// A run of many like batches.
struct Run {
    name: &'static str,
    command: &'static str,
    batches: usize,
    /// How many of them a thread does in a round.
    timed: usize,
}

const SWEEP: Run = Run { name: "all classes", command: "count", batches: 318_152, timed: 1 };
const PASS: Run = Run { name: "a pass of total", command: "total --primes 1", batches: 17_277, timed: 1 };
const JOB: Run = Run { name: "job 7", command: "count --jobs 100 --job 7", batches: 318_152, timed: 32 };

fn main() {
    let wanted: Vec<String> = std::env::args().skip(1).filter(|arg| !arg.starts_with('-')).collect();
    let parts: [(&str, fn()); 9] = [
        ("hash", hash),
        ("batches", batches),
        ("sustained", sustained),
        ("kinds", kinds),
        ("estimate", estimate),
        ("search", search),
        ("sample", sample),
        ("pool", pool::pool),
        ("gpu", gpu),
    ];
    for (name, part) in parts {
        if wanted.is_empty() || wanted.iter().any(|word| word == name) {
            part();
        }
    }
}

/// The command's JSON, or nothing if it is refused. It runs in a new folder, so it never resumes.
fn try_run(args: &str) -> Option<Value> {
    let folder = tempfile::tempdir().expect("a scratch folder");
    let mut command = Command::new(BINARY);
    let output =
        command.args(args.split(' ')).arg("--json").current_dir(&folder).output().expect("the program runs");
    output.status.success().then(|| serde_json::from_slice(last_line(&output.stdout)).expect("JSON"))
}

fn last_line(output: &[u8]) -> &[u8] {
    output.trim_ascii_end().rsplit(|&byte| byte == b'\n').next().unwrap_or_default()
}

fn run(args: &str) -> Value {
    try_run(args).unwrap_or_else(|| panic!("`semimagic {args}` failed"))
}

fn number(result: &Value, field: &str) -> f64 {
    result[field].as_f64().expect("a number")
}

#[derive(Clone, Copy)]
struct Setup {
    simd: &'static str,
    threads: usize,
}

impl Setup {
    /// Each instruction set on one thread, then the best on all cores.
    fn all() -> Vec<Setup> {
        let runs_here = |simd: &&str| try_run(&format!("series --order 3 --simd {simd}")).is_some();
        let simds = ["avx512", "avx2", "neon", "scalar"].into_iter().filter(runs_here);
        let mut setups: Vec<Setup> = simds.map(|simd| Setup { simd, threads: 1 }).collect();
        let threads = std::thread::available_parallelism().map_or(1, usize::from);
        setups.extend((threads > 1).then_some(Setup { threads, ..setups[0] }));
        setups
    }

    fn flags(self) -> String {
        format!("--simd {} --threads {}", self.simd, self.threads)
    }

    fn name(self) -> String {
        format!("{} × {}", self.simd, self.threads)
    }
}

/// The mean of each of `count` timings, which take turns.
fn means(count: usize, mut seconds: impl FnMut(usize) -> f64) -> Vec<f64> {
    let mut means = vec![0.0; count];
    for _ in 0..ROUNDS {
        for (which, mean) in means.iter_mut().enumerate() {
            *mean += seconds(which) / ROUNDS as f64;
        }
    }
    means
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
        let setups = Setup::all();
        let times = means(setups.len() + 1, |which| match setups.get(which) {
            Some(setup) => number(&run(&format!("class --id {id} {}", setup.flags())), "seconds"),
            None => {
                let start = Instant::now();
                assert_eq!(class["count"], plain::count(set).to_string());
                start.elapsed().as_secs_f64()
            }
        });
        let plain_seconds = times[setups.len()];
        println!("class {id}, hash engine\n  {:12} {plain_seconds:7.2} s", "plain × 1");
        for (setup, seconds) in setups.iter().zip(times) {
            println!("  {:12} {seconds:7.2} s  {:5.1} times as fast", setup.name(), plain_seconds / seconds);
        }
    }
}

impl Run {
    /// The wall time that a batch adds to a shard, whose batches are spread over the whole run.
    fn seconds_a_batch(&self, setup: Setup, length: usize) -> f64 {
        let shard = |batches: usize| {
            let shards = self.batches / batches;
            run(&format!("{} --shard {}/{shards} {}", self.command, shards / 2, setup.flags()))
        };
        let short = shard(1);
        let long = shard(1 + length * self.timed * setup.threads);
        let more = |field: &str| number(&long, field) - number(&short, field);
        more("seconds") / more("steps_done")
    }
}

/// Times each run in turn, for `length` times its usual number of batches.
fn compare_runs(setup: Setup, length: usize) {
    let runs = [SWEEP, PASS, JOB];
    let times = means(runs.len(), |which| runs[which].seconds_a_batch(setup, length));
    let hours = |which: usize| times[which] * runs[which].batches as f64 / 3600.0;
    println!("{}", setup.name());
    for (which, run) in runs.iter().enumerate() {
        println!(
            "  {:16} {:7.3} s a batch  projected {:6.1} hours  1/{:.1} of all classes",
            run.name,
            times[which],
            hours(which),
            hours(0) / hours(which)
        );
    }
}

/// Each instruction set, on one thread.
fn batches() {
    let setups = Setup::all().into_iter().filter(|setup| setup.threads == 1);
    setups.for_each(|setup| compare_runs(setup, 1));
}

/// Minutes of each run on all cores, which is what to project from.
fn sustained() {
    Setup::all().last().into_iter().for_each(|&setup| compare_runs(setup, 6));
}

/// A shard from all parts of each count, and what it projects for the whole.
fn kinds() {
    let counts = [
        ("associative --order 7 --primes 1", "50/100"),
        ("magic --order 5", "7/20"),
        ("panmagic --order 5", "7/20"),
    ];
    let setups = Vec::from_iter(Setup::all().into_iter().filter(|setup| setup.threads == 1));
    for (count, shard) in counts {
        let projections = means(setups.len(), |which| {
            let result = run(&format!("total --kind {count} --shard {shard} {}", setups[which].flags()));
            3600.0 * number(&result, "projected_core_hours")
        });
        println!("total --kind {count}");
        for (setup, seconds) in setups.iter().zip(projections) {
            println!("  {:12} projected {seconds:7.1} core-seconds", setup.name());
        }
    }
}

/// The program has this one built in, for machines that have a card and no compiler.
fn gpu() {
    if !Command::new(BINARY).args(["devices", "--bench"]).status().expect("the program runs").success() {
        println!("not every variant could be timed");
    }
}

fn search() {
    let squares = 30;
    println!("{squares} swap-free squares");
    for setup in Setup::all() {
        let seconds =
            number(&run(&format!("search --squares {squares} --seed 1 {}", setup.flags())), "seconds");
        println!("  {:12} {:7.2} s a square", setup.name(), seconds / f64::from(squares));
    }
}

fn sample() {
    let squares = 200;
    println!("{squares} random squares");
    for choice in ["--order 6", "--id 0", "--id 9478", "--order 5"] {
        let start = Instant::now();
        run(&format!("sample {choice} --squares {squares} --seed 1 --threads 1"));
        println!(
            "  {choice:12} {:7.1} core-ms a square",
            1000.0 * start.elapsed().as_secs_f64() / f64::from(squares)
        );
    }
}

fn estimate() {
    let samples = 30;
    let seconds = |_| number(&run(&format!("estimate --samples {samples} --seed 1 --threads 1")), "seconds");
    let mean = means(1, seconds)[0];
    println!("Knuth's estimate\n  {:.3} core-seconds a sample", mean / f64::from(samples));
}
