//! Runs beside a driver or a file system that misbehaves. The small C libraries here stand in for those.

use crate::gpu::device;
use crate::harness::{BINARY, Folder, finish, signal, wait_until};
use std::process::Child;

/// The Fourier engine reads this count's sums back as 800 bytes.
const COUNT: &str = "count --order 5 --ids 1000-1099";

/// Builds a library in the folder, and returns its path.
fn library(folder: &Folder, name: &str, source: &str, flags: &[&str]) -> std::path::PathBuf {
    let path = folder.path(&format!("{name}.so"));
    if !path.exists() {
        folder.write("library.c", source);
        let mut compiler = folder.command("cc");
        compiler.args(["-shared", "-fPIC", "library.c", "-o"]).arg(&path).args(flags);
        finish(compiler.spawn().unwrap()).exits(0);
    }
    path
}

/// A folder in which a device can be given the faults of `driver.c`.
struct Rig {
    folder: Folder,
    gpu: String,
}

impl Rig {
    fn new(test: &str) -> Option<Rig> {
        let folder = Folder::new();
        let gpu = format!("--gpu={}", device(&folder, test)?["number"]);
        Some(Rig { folder, gpu })
    }

    fn spawn(&self, settings: &str, args: &str) -> Child {
        let flags = ["-Wl,--no-as-needed", "-l:libOpenCL.so.1", "-ldl"];
        let driver = library(&self.folder, "driver", include_str!("driver.c"), &flags);
        let mut command = self.folder.command(BINARY);
        command
            .env("OPENCL_DYLIB_PATH", driver)
            .envs(settings.split(' ').filter_map(|it| it.split_once('=')));
        command.args(args.split_whitespace()).args([&self.gpu, "--json"]).spawn().unwrap()
    }

    /// Asserts that the state `s`, once the processor has finished it, gives what the processor alone gives.
    fn assert_unspoiled(&self, run: &str) {
        let [found, expected] =
            ["s", "clean"].map(|state| self.folder.json(&format!("{run} --state {state}")));
        assert_eq!((&found["digest"], &found["passes"]), (&expected["digest"], &expected["passes"]));
        for name in ["s", "s.prev", "clean", "clean.prev"] {
            let _ = std::fs::remove_file(self.folder.path(name));
        }
    }
}

#[test]
fn a_hand_in_that_is_wrong_or_lost_leaves_no_trace_in_the_sums() {
    let Some(rig) = Rig::new("a lying and a lost device") else { return };
    let cases = [
        ("FAULT=lie AFTER=0", "erred: it differs from the processor", 0),
        ("FAULT=lie AFTER=1", "erred: it differs from the processor", 1),
        ("FAULT=lose AFTER=2", "cannot use device", 1),
        ("FAULT=fail AFTER=2", "cannot use device", 1),
    ];
    for (fault, words, good_steps) in cases {
        let alone = rig.spawn(&format!("{fault} BYTES=800"), &format!("{COUNT} --state s -t 0"));
        let ran = finish(alone).exits(1).says(words).says("no device is left");
        // The first hand-in is dropped too if it was still being checked when the second failed.
        let kept = rig.folder.steps_done("s").unwrap();
        assert!(kept <= good_steps, "{fault}");
        assert_eq!(
            ran.err.contains("passed the larger check"),
            fault.contains("lie") && kept == 1,
            "{}",
            ran.err
        );
        rig.assert_unspoiled(COUNT);
    }
}

#[test]
fn a_launch_that_fails_is_never_stored_as_a_share() {
    let Some(rig) = Rig::new("a failed launch") else { return };
    let total = "total --order 5 --primes 1";
    finish(rig.spawn("FAULT=fail AFTER=30", &format!("{total} --state s -t 0")))
        .exits(1)
        .says("cannot use device");
    rig.assert_unspoiled(total);
}

#[test]
fn a_variant_that_fails_or_does_not_fit_gives_way_to_the_next() {
    let Some(rig) = Rig::new("the choice of a variant") else { return };
    let total = "total --order 5 --primes 1 --shard 0/73";
    let cases = [
        ("FAULT=narrow", "with 32 orbits"),
        ("FAULT=fail AFTER=0", "another variant failed"),
        ("FAULT=full BYTES=9000000", "Using device"),
    ];
    for (fault, words) in cases {
        let ran = finish(rig.spawn(fault, &format!("{total} --state s -t 0"))).exits(0).says(words);
        assert!(!fault.contains("full") || !ran.err.contains("lists"), "{}", ran.err);
        rig.assert_unspoiled(total);
    }
    finish(rig.spawn("FAULT=full BYTES=9000", &format!("{total} --state s -t 0"))).exits(1).says("memory");
}

#[test]
fn a_device_that_hangs_holds_up_neither_the_processor_nor_a_signal() {
    let Some(rig) = Rig::new("a device that hangs") else { return };
    let beside = finish(rig.spawn("FAULT=hang AFTER=0", "total --order 4 -t 1")).exits(0);
    assert_eq!(beside.lines()[0]["squares"], "68688");

    // The run cannot end by itself, so the signal is sure to find it at work.
    let total = "total --order 5 --primes 2";
    for (run, settings) in [(total, "AFTER=30"), (COUNT, "AFTER=2 BYTES=800")] {
        let child = rig.spawn(
            &format!("FAULT=hang {settings}"),
            &format!("{run} --state s --checkpoint-every 10ms -t 0"),
        );
        wait_until(|| rig.folder.steps_done("s") > Some(0));
        signal(&child, "INT");
        finish(child).exits(130).says("Saved to s");
        rig.assert_unspoiled(run);
    }
}

#[test]
#[ignore = "slow"]
fn a_device_that_hangs_for_a_minute_is_given_up() {
    let Some(rig) = Rig::new("a device that hangs for a minute") else { return };
    let total = "total --order 5 --primes 1";
    finish(rig.spawn("FAULT=hang AFTER=30", &format!("{total} --state s -t 0"))).exits(1).says("it hangs");
    assert!(rig.folder.steps_done("s") > Some(0));
    rig.assert_unspoiled(total);
}

#[test]
fn a_file_of_a_pool_that_never_opens_costs_one_note() {
    let folder = Folder::new();
    folder.json("total --order 5 --primes 1 --shard 0/73 --pool pool --state pool/evicted.state");
    let mut command = folder.command(BINARY);
    command.env("LD_PRELOAD", library(&folder, "evicted", include_str!("evicted.c"), &[]));
    command.args(
        "total --order 5 --primes 1 --pool pool --state pool/own.state --checkpoint-every 10ms".split(' '),
    );
    let ran = finish(command.spawn().unwrap()).exits(0).says("4,815 modulo 16,061");
    assert_eq!(
        (ran.err.matches("evicted.state").count(), folder.steps_done("pool/own.state")),
        (1, Some(146))
    );
}
