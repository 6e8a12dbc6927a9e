//! What is said of time spent and time left. The times in these states are made up, so nothing here is timed.

use crate::harness::{Folder, resealed};
use serde_json::{Value, json};

/// 178 steps of order 5, from a machine that took an hour for each.
fn from_a_slow_machine() -> Folder {
    let folder = Folder::new();
    let seconds = (178.0 * 3600.0f64).to_le_bytes();
    let edit = |body: &mut [u8]| body[32..48].copy_from_slice(&[seconds; 2].concat());
    folder.write("s", resealed(include_bytes!("../data/v2-modular.state"), edit));
    folder
}

fn number(result: &Value, field: &str) -> f64 {
    result[field].as_f64().unwrap()
}

#[test]
fn a_dry_run_counts_what_the_state_and_the_pool_hold() {
    let folder = from_a_slow_machine();
    let before = folder.read("s");
    for place in ["--state s", "--pool ."] {
        let plan = folder.json(&format!("total --order 5 {place} --dry-run"));
        assert_eq!((&plan["steps"], &plan["steps_done"]), (&json!(584), &json!(178)));
        let part = number(&plan, "projected_core_hours_left") / number(&plan, "projected_core_hours");
        assert!((part - 406.0 / 584.0).abs() < 1e-9);
    }
    folder.run("total --order 4 --state s --dry-run").exits(0).says("s is no whole state of this run");
    assert_eq!((folder.files(), folder.read("s")), (vec!["s".to_string()], before));
    folder.json("count --order 4 --state count");
    folder.run("count --order 4 --state count --dry-run").exits(0).says("of which 0 are left");
}

#[test]
fn the_time_left_is_at_this_machines_pace_or_says_that_it_is_not() {
    let folder = from_a_slow_machine();
    folder.run("status s").exits(0).says("as fast as those that did the steps so far (406 core-hours");
    let stopped = folder.run("total --order 5 --state s --time-limit 0s --json").exits(75).lines().remove(0);
    for result in [stopped, folder.json("status s")] {
        assert!(
            number(&result, "projected_core_hours_left") < 10.0
                && number(&result, "projected_core_hours") > 100.0
        );
    }
}

#[test]
fn fewer_primes_show_their_own_time() {
    let folder = from_a_slow_machine();
    folder
        .run("total --order 5 --primes 1 --state s")
        .exits(0)
        .says("(146 core-hours), without the later passes");
    let result = folder.json("total --order 5 --primes 1 --state s");
    assert_eq!(number(&result, "seconds").round(), 146.0 * 3600.0);
}
