//! What sharing a total costs: steps done twice, and the time to read many states.

use super::{BINARY, number, run};
use serde_json::Value;
use sha2::{Digest, Sha256};
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::time::Instant;

const TRIALS: usize = 10;
const STATES: u32 = 1000;
const STEPS_OF_ORDER_6: u32 = 4 * 17_277;

pub fn pool() {
    let interval = three_runs(1.0).seconds / 100.0;
    let mut percents: Vec<f64> = (0..TRIALS).map(|_| three_runs(interval).percent_twice).collect();
    percents.sort_by(f64::total_cmp);
    println!("three unlike runs of order 5 in a pool, saving every {:.0} ms", 1000.0 * interval);
    println!(
        "  steps done twice: median {:.1}%, most {:.1}%, in {TRIALS} trials",
        percents[TRIALS / 2],
        percents[TRIALS - 1]
    );

    println!("merging {STATES} states of order 6");
    for (name, shards) in [("a shard each", STATES), ("three whole passes each", 1)] {
        let folder = tempfile::tempdir().expect("a scratch folder");
        (0..STATES).for_each(|number| write_made_up_state(folder.path(), number, shards));
        let start = Instant::now();
        let output =
            Command::new(BINARY).args(["merge", "--json"]).arg(folder.path()).output().expect("it runs");
        let seconds = start.elapsed().as_secs_f64();
        let result: Value = serde_json::from_slice(&output.stdout).expect("JSON");
        assert_eq!(result["steps_done"], STEPS_OF_ORDER_6 / 4 * 3);
        println!("  {name:24} {seconds:5.2} s");
    }
}

struct Shared {
    seconds: f64,
    percent_twice: f64,
}

fn three_runs(interval: f64) -> Shared {
    let folder = tempfile::tempdir().expect("a scratch folder");
    let pool = folder.path().to_str().expect("a plain name");
    let start = Instant::now();
    let spawn = |machine: &str| {
        let args = format!("total --order 5 --quiet --checkpoint-every {:.0}ms {machine}", 1000.0 * interval);
        let mut command = Command::new(BINARY);
        command.args(args.split(' ')).args(["--pool", pool]).stdout(Stdio::null()).spawn().expect("it runs")
    };
    let runs: [Child; 3] = ["--threads 2", "--threads 1", "--threads 1 --simd scalar"].map(spawn);
    runs.into_iter().for_each(|mut run| assert!(run.wait().expect("it ends").success()));
    let seconds = start.elapsed().as_secs_f64();
    let merged = run(&format!("merge {pool}"));
    let computed: f64 =
        merged["contributions"].as_array().expect("rows").iter().map(|row| number(row, "steps")).sum();
    Shared { seconds, percent_twice: 100.0 * (computed / number(&merged, "steps") - 1.0) }
}

/// In format 2, with the first three passes of its shard done and every share 1.
fn write_made_up_state(folder: &Path, number: u32, shards: u32) {
    let steps: Vec<u32> = (number % shards..STEPS_OF_ORDER_6 / 4 * 3).step_by(shards as usize).collect();
    let mut done = vec![0u64; STEPS_OF_ORDER_6.div_ceil(64) as usize];
    steps.iter().for_each(|&step| done[step as usize / 64] |= 1 << (step % 64));
    let mut bytes = b"SEMIMAGC".to_vec();
    bytes.extend([2, 6, 3, 4, number % shards, shards].into_iter().flat_map(u32::to_le_bytes));
    bytes.extend([f64::from(number); 2].into_iter().flat_map(f64::to_le_bytes));
    bytes.extend(steps.iter().map(|&step| 2 * u64::from(step) + 1).sum::<u64>().to_le_bytes());
    bytes.extend([0, done.len() as u32].into_iter().flat_map(u32::to_le_bytes));
    bytes.extend(done.into_iter().flat_map(u64::to_le_bytes));
    bytes.extend(1u16.to_le_bytes().repeat(steps.len()));
    bytes.extend(Sha256::digest(&bytes));
    std::fs::write(folder.join(format!("{number}.state")), bytes).expect("it can be written");
}
