#[cfg(unix)]
use crate::harness::signal;
use crate::harness::{Folder, finish, resealed, wait_until};
#[cfg(unix)]
use std::io::{BufRead, BufReader};
use std::time::Duration;

/// Hours of work in short steps.
#[cfg(unix)]
const ENDLESS: &str = "count --ids 0-99 --engine fourier --threads 1";
#[cfg(unix)]
const ENDLESS_STATE: &str = "semimagic-order6-ids0-99.state";
const SHORT: &str = "count --order 5 --ids 0-99 --engine hash --threads 1 --state s";

/// A run that was stopped, with a previous state, and the digest that it should end with.
fn stopped() -> (Folder, serde_json::Value) {
    let folder = Folder::new();
    for _ in 0..2 {
        folder.run(&format!("{SHORT} --time-limit 0s")).exits(75).says("Saved to s");
    }
    assert!(folder.steps_done("s") > folder.steps_done("s.prev") && folder.steps_done("s.prev") > Some(0));
    let digest = folder.json("count --order 5 --ids 0-99")["digest"].clone();
    (folder, digest)
}

#[test]
fn kills_at_many_moments_change_no_sum() {
    for run in ["count --order 5 --engine fourier", "count --order 5 --engine hash --ids 0-799"] {
        let folder = Folder::new();
        let undisturbed = folder.json(&format!("{run} --state calm"));
        let mut progress = Vec::new();
        for moment in 0..16 {
            let mut child =
                folder.spawn(&format!("{run} --state s --checkpoint-every 1ms --threads {}", 1 + moment % 3));
            let before = folder.steps_done("s");
            // Every other kill waits for a save, so that a slow machine gets somewhere too.
            wait_until(|| {
                moment % 2 == 0 || folder.steps_done("s") > before || child.try_wait().unwrap().is_some()
            });
            std::thread::sleep(Duration::from_millis(3 * moment));
            child.kill().unwrap();
            assert!(!finish(child).err.contains("warning"));
            progress.push(folder.steps_done("s"));
        }
        assert!(progress.is_sorted() && progress[1] < progress[15]);
        let resumed = folder.json(&format!("{run} --state s"));
        assert_eq!(resumed["digest"], undisturbed["digest"]);
        let sums = |name| {
            let bytes = folder.read(name);
            bytes[48..bytes.len() - 32].to_vec()
        };
        assert!(sums("s") == sums("calm"));
    }
}

#[test]
#[cfg(unix)]
fn signals_save_and_a_second_process_is_refused() {
    let folder = Folder::new();
    for (name, code) in [("INT", 130), ("TERM", 143), ("HUP", 129)] {
        let before = folder.steps_done(ENDLESS_STATE).unwrap_or(0);
        let child = folder.spawn(&format!("{ENDLESS} --checkpoint-every 100ms"));
        wait_until(|| folder.steps_done(ENDLESS_STATE) > Some(before));
        folder.run(ENDLESS).exits(1).says("in use by another semimagic process");
        folder.run(&format!("status {ENDLESS_STATE}")).exits(0).says("order 6, ids 0-99").says("time left");
        signal(&child, name);
        finish(child).exits(code).says(&format!("Saved to {ENDLESS_STATE}"));
    }
    assert_eq!(folder.files(), [ENDLESS_STATE.to_string(), format!("{ENDLESS_STATE}.prev")]);
    folder.run("count --ids 0-99 --time-limit 0s").exits(75).says("Resuming").says("fourier engine");
}

#[test]
fn a_finished_state_is_kept_and_not_counted_again() {
    let (folder, digest) = stopped();
    let spent = folder.json("status s")["seconds"].as_f64();
    let first = folder.json(SHORT);
    assert!(first["digest"] == digest && first["seconds"].as_f64() > spent);
    let bytes = folder.read("s");
    assert_eq!(folder.json(SHORT), first);
    assert_eq!(folder.read("s"), bytes);
}

#[test]
fn a_damaged_state_gives_way_to_the_previous_one_or_stops_the_run() {
    let (folder, digest) = stopped();
    let (whole, previous) = (folder.read("s"), folder.read("s.prev"));
    let mut altered = whole.clone();
    altered[whole.len() / 2] ^= 4;
    for damaged in [&whole[..whole.len() - 1], &whole[..5], &[], &altered] {
        let folder = Folder::new();
        folder.write("s", damaged);
        folder.run("status s").exits(1).says("damaged");
        folder.run(SHORT).exits(1).says("damaged");
        folder.write("s.prev", include_bytes!("../data/v1-hash.state"));
        folder.run(SHORT).exits(1).says("another run");
        assert_eq!(folder.read("s"), damaged);

        folder.write("s.prev", &previous);
        let resumed = folder.run(&format!("{SHORT} --json --quiet")).exits(0).says("warning: cannot use s");
        assert_eq!((&resumed.lines()[0]["digest"], folder.read("s.damaged")), (&digest, damaged.to_vec()));
    }
}

#[test]
fn other_files_are_never_overwritten() {
    let (folder, _) = stopped();
    let ours = folder.read("s");
    let cases = [
        ("s", b"my notes".to_vec(), "not a semimagic state file"),
        ("s.prev", b"my notes".to_vec(), "not a semimagic state file"),
        ("s.tmp", b"my notes".to_vec(), "in the way"),
        ("s", include_bytes!("../data/v1-fourier.state").to_vec(), "belongs to another run"),
        ("s", resealed(&ours, |body| body[8] = 4), "format version 4"),
    ];
    for (name, bytes, cause) in cases {
        let folder = Folder::new();
        folder.write(name, &bytes);
        folder.run(SHORT).exits(1).says(cause);
        assert_eq!((folder.files(), folder.read(name)), (vec![name.to_string()], bytes));
    }
    folder
        .run("count --order 5 --ids 0-99 --engine fourier --state s")
        .exits(1)
        .says("belongs to another run");
    assert_eq!(folder.read("s"), ours);
}

#[test]
#[cfg(unix)]
fn a_failing_save_warns_keeps_the_old_state_and_is_tried_again() {
    let folder = Folder::new();
    let mut child = folder.spawn(&format!("{ENDLESS} --state s --checkpoint-every 50ms"));
    let mut log = BufReader::new(child.stderr.take().unwrap()).lines().map(Result::unwrap);
    wait_until(|| folder.steps_done("s") > Some(0));
    let block = || wait_until(|| std::fs::create_dir(folder.path("s.tmp")).is_ok());
    block();
    assert!(log.any(|line| line.contains("cannot write the state file s") && line.contains("goes on")));
    let kept = folder.steps_done("s").unwrap();
    std::fs::remove_dir(folder.path("s.tmp")).unwrap();
    assert!(log.any(|line| line.contains("Saved the state")));
    assert!(folder.steps_done("s").unwrap() > kept);

    block();
    signal(&child, "TERM");
    let last: Vec<String> = log.collect();
    assert!(last.concat().contains("s.rescued"), "{last:?}");
    finish(child).exits(143);
    assert!(folder.steps_done("s.rescued") >= folder.steps_done("s"));
}

#[test]
#[cfg(unix)]
fn a_write_that_is_cut_short_leaves_the_old_state_whole() {
    let folder = Folder::new();
    // The state outgrows the limit, of 1 or 2 kB, as classes are added.
    let limited =
        "ulimit -f 2; exec \"$0\" count --order 5 --ids 0-599 --engine hash --state s --checkpoint-every 1ms";
    finish(folder.shell(limited)).exits(0).says("cannot write the state file").says("canonical squares");
    assert!(folder.steps_done("s").unwrap() < 600 && !folder.path("s.tmp").exists());
}

#[test]
fn version_1_states_resume() {
    let folder = Folder::new();
    folder.write("hash", include_bytes!("../data/v1-hash.state"));
    folder.write("fourier", include_bytes!("../data/v1-fourier.state"));
    for (state, run) in
        [("hash", "count --order 5 --jobs 100 --job 7"), ("fourier", "count --order 5 --ids 1000-1199")]
    {
        let status = folder.json(&format!("status {state}"));
        assert!(
            status["engine"] == state
                && status["complete"] == false
                && status["steps_done"].as_u64() > Some(0)
        );
        assert_eq!(folder.json(&format!("{run} --state {state}"))["digest"], folder.json(run)["digest"]);
    }
}
