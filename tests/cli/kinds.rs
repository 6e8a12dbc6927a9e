//! Magic, panmagic and associative squares.

use crate::harness::Folder;
use serde_json::json;
use std::collections::HashSet;

#[test]
fn the_small_orders_are_counted() {
    let folder = Folder::new();
    let known =
        [("associative", &["1", "48", "48544"][..]), ("magic", &["1", "880"]), ("panmagic", &["0", "48"])];
    for (kind, counts) in known {
        for (order, count) in (3..).zip(counts) {
            let result = folder.json(&format!("total --kind {kind} --order {order}"));
            assert_eq!(
                (&result["kind"], &result["squares"], &result["count"]),
                (&json!(kind), &json!(count), &json!(null))
            );
        }
    }
}

#[test]
fn every_kind_is_pooled_merged_verified_and_rechecked() {
    let folder = Folder::new();
    for (kind, order, count) in [("associative", 5, "48544"), ("magic", 4, "880"), ("panmagic", 4, "48")] {
        let run = format!("total --kind {kind} --order {order} --pool {kind}");
        folder.run(&format!("{run} --dry-run")).exits(0);
        folder.json(&format!("{run} --shard 0/3"));
        folder.run(&format!("merge {kind}")).exits(1).says(&format!("--kind {kind}"));
        assert_eq!(folder.json(&format!("{run} --shard 1-2/3"))["squares"], count);
        assert_eq!(folder.json(&format!("merge {kind} --state {kind}.state"))["squares"], count);
        folder.run(&format!("verify {kind}.state")).exits(0);
        let rechecked = folder.json(&format!("{run} --recheck"));
        assert_eq!(rechecked["steps_confirmed"], rechecked["steps"]);
    }
    folder.run("merge magic.state panmagic.state").exits(1).says("panmagic squares");
    folder.run("total --kind magic --order 4 --state panmagic.state").exits(1).says("panmagic");
}

#[test]
fn a_stored_state_of_each_kind_resumes() {
    let stored: [(&str, u32, &[u8], u64, &str); 3] = [
        ("associative", 5, include_bytes!("../data/v3-associative.state"), 6, "48544"),
        ("magic", 4, include_bytes!("../data/v3-magic.state"), 45, "880"),
        ("panmagic", 4, include_bytes!("../data/v3-panmagic.state"), 45, "48"),
    ];
    let folder = Folder::new();
    for (kind, order, bytes, steps_done, count) in stored {
        folder.write(kind, bytes);
        assert_eq!(folder.json(&format!("status {kind}"))["steps_done"], steps_done);
        assert_eq!(
            folder.json(&format!("total --kind {kind} --order {order} --state {kind}"))["squares"],
            count
        );
    }
}

#[test]
fn what_cannot_be_done_is_refused_with_the_reason() {
    let folder = Folder::new();
    folder.run("total --kind magic --order 6").exits(2).says("estimate --kind magic");
    folder.run("total --kind panmagic --order 7").exits(2);
    folder.run("total --kind associative --order 9").exits(2);
    folder.run("total --kind associative --order 7 --gpu").exits(2).says("semi-magic");
    folder.run("estimate --kind magic --order 8").exits(2).says("4 to 7");
    folder.run("list --order 6").exits(2).says("semimagic sample");
    assert!(folder.files().is_empty());
}

fn check_list(kind: &str, order: u32, count: usize) {
    let folder = Folder::new();
    let list = folder.run(&format!("list --kind {kind} --order {order}")).exits(0).out;
    assert_eq!((list.lines().count(), list.lines().collect::<HashSet<_>>().len()), (count, count));
    folder.write("list", list);
    let reports = folder.run("square list --json").exits(0).lines();
    assert_eq!(reports.len(), count);
    assert!(reports.iter().all(|report| report[kind.replace('-', "_")] == true));
}

#[test]
fn lists_hold_each_square_once() {
    check_list("semi-magic", 3, 9);
    check_list("magic", 4, 880);
    check_list("panmagic", 4, 48);
    check_list("panmagic", 5, 3600);
    check_list("associative", 4, 48);
}

#[test]
#[ignore = "slowest"]
fn slowest_lists_of_order_5_hold_each_square_once() {
    check_list("associative", 5, 48_544);
}

#[test]
fn a_list_has_a_limit_and_a_form_in_json() {
    let folder = Folder::new();
    let list = folder.run("list --order 5 --limit 7 --json").exits(0);
    assert_eq!((list.lines().len(), &list.lines()[0]["order"]), (7, &json!(5)));
    assert_eq!(folder.run_with_input("square --json", &list.out).exits(0).lines().len(), 7);
}

#[test]
#[cfg(unix)]
fn a_closed_pipe_ends_a_list_quietly() {
    let ran =
        crate::harness::finish(Folder::new().shell("(\"$0\" list --order 5; echo exit $? >&2) | head -n 1"));
    assert_eq!((ran.out.lines().count(), &*ran.err), (1, "exit 0\n"));
}
