use crate::harness::{Folder, finish, signal};
use serde_json::{Value, json};

#[test]
fn a_seeded_estimate_lands_near_the_exact_value() {
    let result = Folder::new().json("estimate --samples 40 --seed 2018");
    let (estimate, sigma) =
        (result["estimate"].as_f64().unwrap(), result["three_sigma"].as_f64().unwrap() / 3.0);
    assert!((estimate - 94_590_660_245_399_996_601_600.0).abs() < 4.0 * sigma && sigma < 0.003 * estimate);
}

#[test]
fn an_estimate_depends_on_seed_and_samples_alone() {
    let folder = Folder::new();
    let timed = folder.json("estimate --time-limit 200ms --threads 3");
    let again =
        folder.json(&format!("estimate --samples {} --seed {} --threads 1", timed["samples"], timed["seed"]));
    assert_eq!((&timed["estimate"], &timed["three_sigma"]), (&again["estimate"], &again["three_sigma"]));
    assert_ne!(
        folder.json("estimate --samples 1 --seed 1")["estimate"],
        folder.json("estimate --samples 1 --seed 2")["estimate"]
    );
}

#[test]
fn an_interrupted_estimate_prints_what_it_has() {
    let folder = Folder::new();
    let child = folder.spawn("estimate --time-limit 1h --seed 5");
    std::thread::sleep(std::time::Duration::from_secs(2));
    signal(&child, "INT");
    finish(child).exits(130).says("3σ range");
}

#[test]
fn squares_are_reported_one_a_line() {
    let folder = Folder::new();
    folder.write("squares", "7 0 5\n2 4 6\n3 8 1\n\n1 2 3\n4 5 6\n7 8 9\n");
    let squares = folder.run("square squares --json").exits(1).says("shifted up by 1").lines();
    assert_eq!(squares[0]["normalized"], json!([[1, 5, 9], [6, 7, 2], [8, 3, 4]]));
    for (field, value) in
        [("magic", true), ("panmagic", false), ("self_complement", true), ("swap_free", false)]
    {
        assert_eq!(squares[0][field], value, "{field}");
    }
    assert_eq!((&squares[1]["semi_magic"], &squares[1]["canonical"]), (&json!(false), &Value::Null));
    assert_eq!(squares[1]["problems"][0], "row 1 sums to 6, 9 less than 15");
    finish(folder.shell("echo 8 1 6 3 5 7 4 9 2 | \"$0\" square"))
        .exits(0)
        .says("semimagic class --order 3 --id 1");
    folder.run("square").exits(1).says("no square");
    folder.run("square /dev/zero").exits(1).says("line 1 has a zero byte");
}
