use crate::harness::Folder;

#[test]
fn bad_arguments_are_named_with_the_valid_range() {
    let cases = [
        ("class --id 9366138", "ids run from 0 to 9366137"),
        ("class --id 18446744073709551616", "ids run from 0 to 9366137"),
        ("class --id -1", "ids run from 0 to 9366137"),
        ("count --order 4 --ids 90", "ids run from 0 to 89"),
        ("count --jobs 100 --job 100", "jobs run from 0 to 99"),
        ("count --job 7", "--job needs --jobs"),
        ("count --jobs 0", "from 1 to 1000000"),
        ("count --threads 0", "from 1 to 1024"),
        ("count --order 7", "from 3 to 6"),
        ("count --ids 9-7", "runs backward"),
        ("count --ids ,", "empty"),
        ("count --ids 1-5 --jobs 100 --job 7", "the selection is empty"),
        ("count --shard 4/4", "from 0 to 3"),
        ("count --shard 1/0", "S from 1"),
        ("count --shard 0/2 --per-class x", "needs a whole run"),
        ("count --state x --per-class ./x", "different files"),
        ("count --time-limit soon", "such as 90s"),
        ("count --checkpoint-every 18446744073709551615s1000ms", "too long"),
        ("count --ids 2,000-3,000", "'2,000' looks like one number with grouped digits"),
        ("class --order 3 --set 1,5,5", "5 is repeated"),
        ("class --order 3 --set 1,5", "has 2 numbers, but a class of order 3 has 3"),
        ("class --order 3 --set 1,5,8", "sum is 14, but a class of order 3 has sum 15"),
        ("class --order 3 --set 1,4,10", "not a number from 1 to 9"),
        ("class --order 3 --set 2,5,8", "not in M"),
        ("class --set 1,2,3,5,7,9,10,11,12,13,29,30,31,32,33,34,35,36", "not in M"),
        ("estimate --samples 0", "from 1 to"),
        ("estimate --order 11", "from 3 to 10"),
        ("search --id 9366138", "ids run from 0 to 9366137"),
        ("search --squares 0", "from 1 to"),
    ];
    let folder = Folder::new();
    for (args, cause) in cases {
        assert_eq!(folder.run(args).exits(2).says(cause).out, "");
    }
    assert!(folder.files().is_empty());
}

#[test]
fn padded_numbers_work_and_months_are_warned_of() {
    let folder = Folder::new();
    assert_eq!(folder.json("count --order 4 --jobs 90 --job 007,008")["classes"], 2);
    assert_eq!(folder.run("class --order 4 --id 3,07-9 --json").exits(0).lines().len(), 4);
    folder.run("count --order 3 --checkpoint-every 5M -q").exits(0).says("warning: 5M means months");
}

/// Windows allows no such names.
#[test]
#[cfg(unix)]
fn escape_codes_never_reach_the_terminal() {
    let folder = Folder::new();
    let name = "a\x1b[31m\u{9b}b";
    for args in [
        "count --order 3 --state",
        "status",
        "status --json",
        "verify",
        "square",
        "class --id",
        "count --order",
        "",
    ] {
        let ran = folder.run(&format!("{args} {name}")).says("a\\u001b[31m\\u009bb");
        assert!(!(ran.out + &ran.err).contains(['\x1b', '\u{9b}']), "{args}");
    }
    assert_eq!(folder.json(&format!("status {name}"))["file"], name);
}

#[test]
fn unwritable_paths_fail_before_the_counting() {
    let folder = Folder::new();
    folder
        .run("count --per-class missing/out.tsv")
        .exits(1)
        .says("cannot write the per-class file missing/out.tsv");
    folder.run("count --per-class .").exits(1).says("it is a folder");
    folder
        .run("count --state missing/run.state")
        .exits(1)
        .says("cannot write the state file missing/run.state");
    assert!(folder.files().is_empty());
}

#[test]
fn the_per_class_file_replaces_nothing_until_it_is_whole() {
    let folder = Folder::new();
    folder.write("out.tsv", "earlier");
    folder.run("count --order 5 --engine hash --time-limit 0s --state s --per-class out.tsv").exits(75);
    assert_eq!(folder.read("out.tsv"), b"earlier");
    folder.run("count --order 3 --per-class s").exits(1).says("it is a state file");
}
