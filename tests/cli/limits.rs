//! A machine's limits give fewer workers or a plain error. `.ci/limits` has the cases that need root.

use crate::harness::{BINARY, Folder, Ran, finish};

/// A run that finds room after all does one step, and one that is stuck is killed.
fn with_addresses(kibibytes: u32, run: &str) -> Ran {
    let limit = if run.contains("--order 4") || run.starts_with("class") { "" } else { "--time-limit 0s" };
    finish(
        Folder::new().shell(&format!("ulimit -v {kibibytes}; exec timeout -s KILL 200 \"$0\" {run} {limit}")),
    )
}

#[test]
fn a_limit_on_addresses_is_a_plain_error() {
    for (kibibytes, run) in
        [(150_000, "count --jobs 100 --job 58"), (389_120, "total"), (100_000, "class --id 0")]
    {
        with_addresses(kibibytes, &format!("{run} --threads 2")).exits(1).says("error: too little memory");
    }
}

#[test]
fn a_limit_on_addresses_gives_fewer_threads() {
    for run in ["count --order 4 --engine hash", "total --order 4"] {
        with_addresses(150_000, &format!("{run} --threads 16")).exits(0).says("68,688").says(" of 16 ");
    }
}

#[test]
fn far_more_threads_than_cores_are_not_started() {
    let cores = std::thread::available_parallelism().unwrap().get();
    let ran = Folder::new().run("total --order 4 --threads 1024").exits(0).says("68,688");
    assert_eq!(ran.err.contains(&format!("using {} of 1024 threads", 16.max(4 * cores))), cores < 256);
}

#[test]
fn slurms_memory_limits_the_workers() {
    let folder = Folder::new();
    let args = "count --ids 9366000-9366137 --engine hash --threads 16 --dry-run --json".split(' ');
    let child = folder.command(BINARY).args(args).env("SLURM_MEM_PER_NODE", "600").spawn().unwrap();
    let plan = finish(child).exits(0).says("of 16 workers").lines().remove(0);
    assert!(plan["memory_bytes"].as_u64().unwrap() < 600 << 20);
}
