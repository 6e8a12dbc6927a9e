//! A machine's limits give fewer workers or a plain error. `.ci/limits` has the cases that need root.

use crate::harness::{BINARY, Folder, finish};

#[test]
fn a_limit_on_addresses_is_a_plain_error() {
    for (kibibytes, run) in
        [(150_000, "count --jobs 100 --job 58"), (389_120, "total"), (100_000, "class --id 0")]
    {
        let script = format!("ulimit -v {kibibytes}; exec \"$0\" {run} --threads 2");
        finish(Folder::new().shell(&script)).exits(1).says("error: too little memory");
    }
    let many_threads = "ulimit -v 500000; exec \"$0\" count --order 4 --engine hash --threads 1000";
    finish(Folder::new().shell(many_threads)).exits(0).says("68,688").says("warning: using");
}

#[test]
fn slurms_memory_limits_the_workers() {
    let folder = Folder::new();
    let args = "count --ids 9366000-9366137 --engine hash --threads 16 --dry-run --json".split(' ');
    let child = folder.command(BINARY).args(args).env("SLURM_MEM_PER_NODE", "600").spawn().unwrap();
    let plan = finish(child).exits(0).says("of 16 workers").lines().remove(0);
    assert!(plan["memory_bytes"].as_u64().unwrap() < 600 << 20);
}
