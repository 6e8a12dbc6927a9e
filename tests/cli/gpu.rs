//! `devices` and `total --gpu`. `.ci/opencl` has the cases that need a certain driver.

use crate::harness::Folder;
#[cfg(unix)]
use crate::harness::{finish, signal, wait_until};
use serde_json::{Value, json};
use std::io::Write;

/// The first usable device. Without one a test fails in CI, and elsewhere says that it was skipped.
fn device(folder: &Folder, test: &str) -> Option<Value> {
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
#[cfg(unix)]
fn signals_stop_and_save_a_run_on_a_device() {
    let folder = Folder::new();
    let Some(device) = device(&folder, "stopping total --gpu") else { return };
    let run = format!(
        "total --order 5 --primes 8 --state s --checkpoint-every 10ms --gpu {} -t 0",
        device["number"]
    );
    for (name, number) in [("INT", libc::SIGINT), ("USR1", libc::SIGUSR1)] {
        let before = folder.steps_done("s").unwrap_or(0);
        let mut child = folder.spawn(&run);
        wait_until(|| folder.steps_done("s") > Some(before) || child.try_wait().unwrap().is_some());
        signal(&child, name);
        let ran = finish(child);
        // A real card may be through before the signal comes.
        if folder.steps_done("s") < Some(8 * 146) {
            ran.exits(128 + number).says("Saved to s").says("with the devices here");
        }
    }
    folder.run("verify s --sample 20").exits(0);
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
