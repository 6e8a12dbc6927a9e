//! `devices` and `--gpu`. `faulty` has the devices that misbehave, and `.ci/opencl` the cases for a certain driver.

use crate::harness::Folder;
#[cfg(target_os = "linux")]
use crate::harness::finish;
use serde_json::{Value, json};
use std::io::Write;

/// The first usable device. Without one a test fails in CI, and elsewhere says that it was skipped.
pub fn device(folder: &Folder, test: &str) -> Option<Value> {
    let device =
        folder.run("devices --json").exits(0).lines().into_iter().find(|device| device["usable"] == true);
    if device.is_none() {
        assert!(std::env::var_os("SEMIMAGIC_NEEDS_DEVICE").is_none(), "there is no OpenCL device");
        // The test runner would hide what `eprintln!` prints.
        let _ = writeln!(std::io::stderr(), "skipped, for want of an OpenCL device: {test}");
    }
    device
}

#[test]
fn a_device_is_one_more_worker() {
    let folder = Folder::new();
    let Some(device) = device(&folder, "total --gpu") else { return };
    let gpu = format!("--gpu {}", device["number"]);
    assert!(device["reason"].is_null() && device["memory_bytes"].as_u64() > Some(0));
    for order in [3, 4] {
        let run = format!("total --order {order} --primes 8");
        let alone = folder.json(&format!("{run} {gpu} --threads 0"));
        assert_eq!((&alone["digest"], &alone["steps_confirmed"]), (&folder.json(&run)["digest"], &json!(0)));
        let [row] = &alone["contributions"].as_array().unwrap()[..] else { panic!("{alone}") };
        assert_eq!(
            (&row["hardware"], &row["steps"], &row["unit"]),
            (&device["name"], &alone["steps"], &json!("device"))
        );
    }
    folder.json(&format!("total --order 5 --primes 1 --shard 0/4 --pool pool {gpu} --threads 0"));
    let together = folder.json(&format!("total --order 5 --primes 1 --pool pool {gpu}"));
    assert_eq!(together["passes"][0]["residue"], 4815);

    let plan = folder.json(&format!("total --order 4 --dry-run {gpu} --threads 0"));
    assert!(
        plan["projected_hours_left"].as_f64() > Some(0.0)
            && plan["projected_core_hours"].as_f64() > Some(0.0)
    );
    folder
        .run("total --order 4 --gpu 999")
        .exits(2)
        .says("device 999 is out of range")
        .says("semimagic devices");
}

#[test]
fn a_device_rechecks_and_mends() {
    let folder = Folder::new();
    let Some(device) = device(&folder, "total --gpu --recheck") else { return };
    folder.write("s", include_bytes!("../data/v2-wrong-shares.state"));
    let recheck =
        format!("total --order 5 --state s --recheck --shard 0-1/20 --gpu {} -t 0 --json", device["number"]);
    let result = folder.run(&recheck).exits(0).says("step 41 (").lines().remove(0);
    // The contribution that was outvoted no longer vouches for the steps of the other shards.
    assert_eq!((&result["count"], &result["steps_confirmed"]), (&Value::Null, &json!(60)));
    assert_eq!(folder.json("total --order 5 --state s")["count"], "321690584");
}

#[test]
fn a_device_counts_whole_and_scattered_selections_as_the_processor_does() {
    let folder = Folder::new();
    let Some(device) = device(&folder, "count --gpu").filter(|device| device["can_count"] == true) else {
        return;
    };
    for selection in ["--order 3", "--order 4", "--order 4 --ids 3,17,80-89", "--order 5 --jobs 100 --job 7"]
    {
        let alone = folder.json(&format!("count {selection} --gpu {} -t 0", device["number"]));
        let expected = folder.json(&format!("count {selection} --engine hash"));
        assert_eq!((&alone["engine"], &alone["digest"]), (&json!("fourier"), &expected["digest"]));
    }
}

#[test]
fn a_count_goes_from_the_processor_to_a_device_and_back_and_merges() {
    let folder = Folder::new();
    let Some(device) = device(&folder, "resuming count --gpu").filter(|it| it["can_count"] == true) else {
        return;
    };
    let on_the_device = format!("--gpu {} -t 0", device["number"]);
    let first = "count --order 5 --engine fourier --shard 0/2 --state first";
    let mut steps_done = Some(0);
    for workers in ["-t 1", &on_the_device] {
        folder.run(&format!("{first} {workers} --time-limit 0s")).exits(75);
        assert!(folder.steps_done("first") > std::mem::replace(&mut steps_done, folder.steps_done("first")));
    }
    folder.json(first);
    folder.json(&format!("count --order 5 --shard 1/2 --state second {on_the_device}"));
    assert_eq!(folder.read("second")[8], 1, "the format version");
    assert_eq!(folder.json("merge first second")["digest"], folder.json("count --order 5")["digest"]);
    let left = folder.run("count --order 5 --state second --shard 1/2 --gpu 999").exits(2);
    left.says("out of range");
}

#[test]
fn the_hash_engine_has_no_use_for_a_device() {
    let folder = Folder::new();
    folder.run("count --order 4 --engine hash --gpu").exits(2).says("hash");
    folder.write("s", include_bytes!("../data/v1-hash.state"));
    folder.run("count --order 5 --jobs 100 --job 7 --state s --gpu").exits(2).says("hash");
}

#[test]
fn the_bench_checks_and_times_the_variants_of_every_run() {
    let folder = Folder::new();
    let Some(device) = device(&folder, "devices --bench").filter(|it| it["can_count"] == true) else {
        return;
    };
    let lines =
        folder.run(&format!("devices --order 4 --bench {} --json", device["number"])).exits(0).lines();
    for run in ["a pass of total", "job 7", "all classes"] {
        let timings = Vec::from_iter(lines.iter().filter(|line| line["run"] == run));
        assert!(
            timings.len() > 2 && timings.iter().all(|line| line["seconds_a_batch"].as_f64() >= Some(0.0))
        );
        assert!(
            timings[1..].iter().all(|it| it["checked_order"] == 4 && it["bytes_a_term"].as_f64() > Some(0.0))
        );
    }
}

#[test]
fn no_threads_is_only_for_a_gpu() {
    let folder = Folder::new();
    folder.run("total --threads 0").exits(2).says("only for a run with --gpu");
    folder.run("total --gpu first").exits(2).says("a list of numbers");
}

#[test]
#[cfg(target_os = "linux")]
fn without_a_driver_only_the_gpu_is_missing_and_without_the_option_none_is_touched() {
    let folder = Folder::new();
    let without = |args: &str| {
        finish(folder.shell(&format!("OCL_ICD_VENDORS=\"$PWD\" OCL_ICD_FILENAMES= exec \"$0\" {args}")))
    };
    assert_eq!(without("devices --json").exits(0).says("no OpenCL driver").out, "");
    for args in ["total --gpu", "total --gpu 0", "devices --bench"] {
        without(args).exits(1).says("no OpenCL driver was found; install");
    }
    assert!(folder.files().is_empty());
    let libraries =
        |args: &str| finish(folder.shell(&format!("LD_DEBUG=files exec \"$0\" {args}"))).exits(0).err;
    assert!(!libraries("total --order 4").contains("OpenCL"));
    assert!(libraries("devices").contains("libOpenCL") || !cfg!(target_env = "gnu"));
}
