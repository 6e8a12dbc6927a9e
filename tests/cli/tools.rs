use crate::harness::Folder;
use serde_json::{Value, json};

#[test]
fn a_seeded_estimate_lands_near_the_exact_value() {
    let result = Folder::new().json("estimate --samples 40 --seed 2018");
    let (estimate, sigma) =
        (result["estimate"].as_f64().unwrap(), result["three_sigma"].as_f64().unwrap() / 3.0);
    assert!((estimate - 94_590_660_245_399_996_601_600.0).abs() < 4.0 * sigma && sigma < 0.003 * estimate);
}

#[test]
fn a_seed_keeps_its_released_estimate_of_order_6() {
    let result = Folder::new().json("estimate --samples 3 --seed 1");
    let number = |field: &str| format!("{:.12e}", result[field].as_f64().unwrap());
    assert_eq!((&*number("estimate"), &*number("three_sigma")), ("9.444403976852e22", "1.136330763677e21"));
}

#[test]
fn other_orders_are_compared_with_what_is_published() {
    let folder = Folder::new();
    folder.run("estimate --order 4 --samples 500 --seed 1").exits(0).says("68,688").says("inside the range");
    folder
        .run("estimate --order 9 --samples 50 --seed 1")
        .exits(0)
        .says("Trump")
        .says(" 10^84")
        .says("inside");
    let on =
        |threads: u32| folder.json(&format!("estimate --order 7 --samples 50 --seed 1 --threads {threads}"));
    assert_eq!((&on(1)["estimate"], &on(1)["order"]), (&on(3)["estimate"], &json!(7)));
}

#[test]
fn search_finds_all_of_a_class_the_same_on_any_threads() {
    let folder = Folder::new();
    let all =
        folder.run("search --id 9478 --squares 6 --seed 1 --json").exits(1).says("hold 5 swap-free squares");
    assert!(all.lines().iter().all(|line| line["class_id"] == 9478 && line["seed"] == 1));
    folder.write("found", &all.out);
    let checked = folder.run("square found --json").exits(0).lines();
    assert!(checked.iter().all(|square| square["swap_free"] == true));
    assert!(
        checked.iter().map(|square| &square["normalized"]).eq(all.lines().iter().map(|line| &line["square"]))
    );

    let first = folder.run("search --id 9478 --seed 1 --threads 3").exits(0);
    let piped = folder.run_with_input("square --json", &first.out).exits(0);
    assert_eq!(piped.lines(), checked[..1]);
    folder.run("search --squares 99 --time-limit 0s").exits(75).says("with 0 swap-free squares of 99");
}

#[test]
fn awkward_inputs_are_read_or_refused_as_listed() {
    let data = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/data/squares");
    let folder = Folder::new();
    for line in include_str!("../data/squares/expected.tsv").lines().skip(1) {
        let [file, must, squares, first] = line.split('\t').collect::<Vec<_>>()[..] else { panic!("{line}") };
        folder.write("given", std::fs::read(format!("{data}/{file}")).unwrap());
        let ran = folder.run("square given --json");
        if must == "refuse" || must == "read or refuse" && ran.code == Some(1) {
            assert_eq!(ran.exits(1).says("line ").out, "", "{file}");
            continue;
        }
        let found = ran.exits(0).lines();
        folder.write("first", first);
        assert_eq!(
            (found.len(), &found[0]),
            (squares.parse().unwrap(), &folder.json("square first")),
            "{file}"
        );
    }
}

#[test]
fn wrapped_matrices_and_a_plain_grid_with_equal_sums_get_their_verdicts() {
    let folder = Folder::new();
    for text in
        [include_str!("../data/squares/wrapped-matlab.txt"), include_str!("../data/squares/wrapped-r.txt")]
    {
        let ran = folder.run_with_input("square --json", text).exits(0);
        assert!(ran.lines()[0]["order"] == 15 && ran.lines()[0]["magic"] == true && ran.err.is_empty());
    }
    let equal_sums = include_str!("../data/squares/equal-sums.txt");
    for text in [equal_sums, &format!("A title\n{equal_sums}\n{equal_sums}")] {
        let ran = folder.run_with_input("square", text).exits(1).says("every row and column sums to 54");
        assert_eq!(ran.err, "");
    }
}

#[test]
fn equal_sums_of_other_numbers_and_skipped_comments_are_mentioned() {
    let folder = Folder::new();
    folder.write("primes", "# 8 1 6 3 5 7 4 9 2\n17 89 71\n113 59 5\n47 29 101\n");
    let ran = folder.run("square primes").exits(1).says("problems  every row and column sums to 177, but");
    ran.says("line 1: a square in a comment was skipped");
    assert_eq!(
        folder.run("square primes --json").lines()[0]["problems"][0],
        "17 is outside the range 1 to 9"
    );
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
    folder.run_with_input("square", "8 1 6 3 5 7 4 9 2\n").exits(0).says("semimagic class --order 3 --id 1");
    folder.run("square").exits(1).says("no square");
    #[cfg(unix)]
    folder.run("square /dev/zero").exits(1).says("line 1 has a zero byte");
}
