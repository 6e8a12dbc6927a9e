//! One total from many runs: merges, pools, and what is shown of them.

use crate::harness::{Folder, finish, resealed};
#[cfg(unix)]
use crate::harness::{signal, wait_until};
use serde_json::{Value, json};
use std::fs;

const COUNT: &str = "321690584";
/// The first pass of order 5, and 32 steps of the second.
const STORED: &[u8] = include_bytes!("../data/v2-modular.state");

fn steps_computed(result: &Value) -> u64 {
    result["contributions"].as_array().unwrap().iter().map(|row| row["steps"].as_u64().unwrap()).sum()
}

#[test]
fn unlike_shards_and_primes_merge_in_any_order_with_any_repeats() {
    let folder = Folder::new();
    fs::create_dir(folder.path("mail")).unwrap();
    assert_eq!(folder.json("total --order 4 --primes 3 --shard 0-2/4 --state a")["shard"], "0-2/4");
    folder.json("total --order 4 --primes 1 --shard 1/2 --state mail/b.state");
    folder.json("total --order 4 --primes 8 --shard 3,7/8 --state mail/c.state");
    let whole = folder.json("total --order 4 --primes 3");
    let first = folder.json("merge a mail --state all");
    assert_eq!((&first["digest"], &first["kind"]), (&whole["digest"], &json!("semi-magic")));
    assert_eq!((&first["steps_confirmed"], steps_computed(&first)), (&json!(1), 10));
    for files in ["mail/c.state mail a a mail/b.state", "all a mail all", "all"] {
        let mut again = folder.json(&format!("merge {files}"));
        for time in ["seconds", "projected_core_hours"] {
            assert!((again[time].as_f64().unwrap() - first[time].as_f64().unwrap()).abs() < 1e-9);
            again[time] = first[time].clone();
        }
        assert_eq!(again, first, "{files}");
    }
    assert_eq!(folder.json("merge all --primes 2")["steps_done"], 6);
    folder.run("merge all --primes 4").exits(1).says("with 10 of 12 steps done");
    folder.run("count --order 4 --shard 0-1/4").exits(2).says("one shard at a time");
}

#[test]
fn a_stored_pass_is_continued_in_shards_and_not_done_again() {
    let folder = Folder::new();
    folder.write("a", STORED);
    fs::create_dir(folder.path("pool")).unwrap();
    folder.write("pool/stored.state", STORED);
    assert_eq!(folder.json("total --order 5 --primes 2 --shard 0/2 --state a")["steps_done"], 146);
    folder.json("total --order 5 --primes 2 --shard 1/2 --pool pool");
    let merged = folder.json("merge a pool --primes 2");
    assert_eq!((&merged["complete"], steps_computed(&merged)), (&json!(true), 292));
    assert_eq!(folder.read("pool/stored.state"), STORED);
}

#[test]
fn an_unfinished_merge_writes_what_there_is() {
    let folder = Folder::new();
    folder.json("total --order 4 --shard 0/3 --state a");
    folder.json("total --order 4 --shard 1/3 --state b");
    let ran = folder
        .run("merge a --state all --per-batch some.tsv --json")
        .exits(1)
        .says("missing shards of 3: 1-2");
    assert_eq!((&ran.lines()[0]["steps_done"], folder.steps_done("all")), (&json!(2), Some(2)));
    assert_eq!(folder.read("some.tsv").split(|&byte| byte == b'\n').count(), 1 + 2 + 1);
    folder.run("merge b --state all").exits(1).says("held already");
    assert_eq!(folder.steps_done("all"), Some(4));
}

#[test]
fn three_runs_share_a_pool() {
    let folder = Folder::new();
    let runs = ["auto", "auto", "scalar"].map(|simd| {
        folder.spawn(&format!(
            "total --order 5 --pool a/pool --checkpoint-every 40ms -t 1 --simd {simd} --json"
        ))
    });
    for run in runs {
        let result = finish(run).exits(0).lines().remove(0);
        assert_eq!((&result["count"], &result["disputed"]), (&json!(COUNT), &json!([])));
    }
    let files = folder.run("status a/pool --json").exits(0).lines();
    assert!(files.len() == 3 && files.iter().all(|file| file["complete"] == false));
    folder.run("status a/pool").exits(0).says("These 3 files together").says("gives the result");

    let before = folder.files_in("a/pool");
    assert_eq!(folder.json("total --order 5 --pool a/pool --shard 1/7")["count"], COUNT);
    assert_eq!(folder.files_in("a/pool"), before, "a run with nothing to add leaves no file");
    folder.run("total --order 5 --pool a/pool --state own").exits(0).says("own lies outside the pool");
    assert!(!folder.run("total --order 5 --pool a/pool --state a/pool/own").exits(0).err.contains("outside"));
    folder.run("total --order 5 --pool own").exits(1).says("it is not a folder");
}

#[test]
fn a_bad_file_in_a_pool_costs_one_note() {
    let folder = Folder::new();
    folder.json("total --order 5 --primes 1 --pool pool --shard 0/146");
    folder.json("total --order 4 --state pool/small.state");
    folder.json("count --order 5 --ids 0 --state pool/count.state");
    folder.write("pool/half.state", &STORED[..200]);
    folder.write("pool/empty.state", "");
    folder.write("pool/newer.state", resealed(STORED, |body| body[8] = 9));
    folder.write("pool/notes.txt", "not a state");
    for command in ["total --order 5 --primes 1 --pool pool --checkpoint-every 1ms", "merge pool"] {
        let ran = folder.run(command).exits(0).says("4,815 modulo 16,061");
        for name in ["small", "count", "half", "empty", "newer"] {
            assert_eq!(ran.err.matches(&format!("{name}.state")).count(), 1, "{name}: {}", ran.err);
        }
        assert!(!ran.err.contains("notes") && !ran.err.contains("warning"));
    }
    folder.run("merge pool pool/half.state").exits(1).says("cannot use pool/half.state");
}

#[cfg(unix)]
const SLOW_TOTAL: &str = "total --order 5 --primes 8 --simd scalar -t 1 --pool pool --checkpoint-every 20ms";

#[test]
#[cfg(unix)]
fn a_file_that_arrives_during_a_run_is_read_once_it_is_whole() {
    let folder = Folder::new();
    folder.json("total --order 5 --primes 8 --state all");
    fs::create_dir(folder.path("pool")).unwrap();
    folder.write("pool/friend.state", &folder.read("all")[..1000]);
    let child = folder.spawn(&format!("{SLOW_TOTAL} --state pool/own --json"));
    wait_until(|| folder.steps_done("pool/own") > Some(0));
    folder.write("pool/friend.state", folder.read("all"));
    assert_eq!(finish(child).exits(0).lines()[0]["count"], COUNT);
    assert!(folder.steps_done("pool/own") < Some(8 * 146));
}

#[test]
#[cfg(unix)]
fn a_pool_that_vanishes_loses_no_work() {
    for (own, kept_in) in [("pool/own", "own.rescued"), ("outside", "outside")] {
        let folder = Folder::new();
        fs::create_dir(folder.path("pool")).unwrap();
        folder.write("pool/stored.state", STORED);
        let run = format!("{SLOW_TOTAL} --state {own} --json");
        let child = folder.spawn(&run);
        wait_until(|| folder.steps_done(own) > Some(0));
        fs::rename(folder.path("pool"), folder.path("gone")).unwrap();
        wait_until(|| folder.steps_done(kept_in) > Some(178));
        signal(&child, "TERM");
        let stopped = finish(child).exits(143).says("Cannot read the pool").says(kept_in).lines().remove(0);
        assert_eq!(stopped["steps_done"].as_u64(), folder.steps_done(kept_in));

        fs::remove_dir_all(folder.path("gone")).unwrap();
        let resumed = folder.run(&format!("{run} --time-limit 0s")).exits(75).lines().remove(0);
        assert!(resumed["steps_done"].as_u64() > stopped["steps_done"].as_u64());
        assert_eq!(resumed["steps_done"].as_u64(), folder.steps_done(own));
        assert!(!folder.path("own.rescued").exists());
    }
}

#[test]
#[cfg(unix)]
fn a_pool_that_turns_into_an_empty_folder_loses_no_work_and_names_no_host() {
    let folder = Folder::new();
    fs::create_dir(folder.path("pool")).unwrap();
    folder.write("pool/stored.state", STORED);
    let child = folder.spawn(&format!("{SLOW_TOTAL} --state pool/own.state --json"));
    wait_until(|| folder.steps_done("pool/own.state") > Some(0));
    signal(&child, "STOP");
    let host = finish(folder.shell("uname -n")).out;
    assert!(!String::from_utf8(folder.read("pool/own.state.lock")).unwrap().contains(host.trim()));
    fs::rename(folder.path("pool"), folder.path("drive")).unwrap();
    fs::create_dir(folder.path("pool")).unwrap();
    signal(&child, "CONT");
    wait_until(|| folder.steps_done("pool/own.state") > Some(178));
    signal(&child, "TERM");
    let stopped = finish(child).exits(143).says("warning").lines().remove(0);
    assert_eq!(stopped["steps_done"].as_u64(), folder.steps_done("pool/own.state"));
}

#[test]
#[cfg(unix)]
fn an_older_an_empty_or_a_namesakes_copy_of_its_own_file_stops_no_run() {
    let folder = Folder::new();
    folder.json("total --order 5 --primes 8 --shard 5/73 --state namesake");
    fs::create_dir(folder.path("pool")).unwrap();
    let child = folder.spawn(&format!("{SLOW_TOTAL} --state pool/own.state --json"));
    wait_until(|| folder.steps_done("pool/own.state") > Some(0));
    let steps_in_pool =
        || folder.run("merge pool --json").lines().first().and_then(|it| it["steps_done"].as_u64());
    for copy in [folder.read("pool/own.state"), Vec::new(), folder.read("namesake")] {
        let before = steps_in_pool();
        folder.write("copy", copy);
        fs::rename(folder.path("copy"), folder.path("pool/own.state")).unwrap();
        wait_until(|| steps_in_pool() > before.map(|steps| steps + 16));
    }
    signal(&child, "TERM");
    assert_eq!(finish(child).exits(143).lines()[0]["steps_done"].as_u64(), steps_in_pool());
}

#[test]
fn a_state_names_no_path_and_somebody_elses_text_stays_text() {
    let folder = Folder::new();
    let result = folder.json("total --order 4 --pool secret");
    let name = format!("secret/{}", folder.files_in("secret")[0]);
    let (state, hardware) = (folder.read(&name), result["contributions"][0]["hardware"].as_str().unwrap());
    assert!(!String::from_utf8_lossy(&state).contains("secret"));
    let start = state.windows(hardware.len()).position(|window| window == hardware.as_bytes()).unwrap();
    let with_hardware = |text: &[u8]| {
        let length = (text.len() as u32).to_le_bytes();
        resealed(&[&state[..start - 4], &length, text, &state[start + hardware.len()..]].concat(), |_| ())
    };
    let forged = "x\n  count  1\x1b[2J\t\u{202e}\"";
    folder.write("forged", with_hardware(forged.as_bytes()));
    folder.run("status forged").exits(0).says("x\\u000a  count  1\\u001b[2J\\u0009\\u202e\"");
    assert_eq!(folder.json("merge forged")["contributions"][0]["hardware"], forged);
    for (text, code) in [(&[b'x'; 256][..], 0), (&[b'x'; 257], 1), (b"\xff", 1)] {
        folder.write("forged", with_hardware(text));
        folder.run("status forged").exits(code);
    }
}

#[test]
fn a_version_3_state_resumes() {
    let folder = Folder::new();
    folder.write("s", include_bytes!("../data/v3-semi-magic.state"));
    let status = folder.json("status s");
    assert_eq!(
        (&status["shard"], &status["steps_done"], steps_computed(&status)),
        (&json!("0,2-3/40"), &json!(24), 192)
    );
    let result = folder.json("total --order 5 --state s");
    assert_eq!((&result["count"], &result["steps_confirmed"]), (&json!(COUNT), &json!(5)));
}
