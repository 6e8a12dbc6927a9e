//! The report on the paper.

use crate::harness::Folder;
use serde_json::{Value, json};
use std::collections::HashSet;

#[test]
fn bad_input_is_refused_before_any_work() {
    let folder = Folder::new();
    folder.write("notes", "no state");
    folder.run("paper notes").exits(1).says("notes");
    folder.run("paper absent").exits(1).says("absent");
    folder.run("paper --markdown --json").exits(2);
}

#[test]
#[ignore = "slow"]
fn each_figure_has_one_line_and_a_wrong_share_differs() {
    let folder = Folder::new();
    folder.write("wrong", include_bytes!("../data/v2-wrong-shares.state"));
    let results = concat!(env!("CARGO_MANIFEST_DIR"), "/docs/results");
    let mut command = folder.command(env!("CARGO_BIN_EXE_semimagic"));
    let output = command.args(["paper", "--json", "wrong", results]).output().unwrap();
    assert_eq!(output.status.code(), Some(1));
    let text = String::from_utf8(output.stdout).unwrap();
    let lines: Vec<Value> = text.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    assert_eq!(lines.iter().map(|line| &line["figure"]).collect::<HashSet<_>>().len(), lines.len());
    let line = |published: &str| {
        let found = Vec::from_iter(lines.iter().filter(|line| line["published"] == published));
        assert_eq!(found.len(), 1, "{published}");
        found[0]
    };
    let cheap =
        ["32134", "113093022", "9366138", "4739", "4531580", "2704", "275305224", "3600", "218686822793"];
    for published in cheap.into_iter().chain(["14599362024620115", "1125154039419854784"]) {
        assert_eq!(
            (&line(published)["verdict"], &line(published)["ours"]),
            (&json!("matches"), &json!(published))
        );
    }
    let total = line("94590660245399996601600");
    assert_eq!(total["verdict"], if total["ours"].is_null() { "consistent" } else { "matches" });
    assert_eq!(line("14595299890506839")["command"], "semimagic count --jobs 100 --job 0");
    assert_eq!(line("14595299890506839")["verdict"], "not checked");
    assert!(line("(9.459156 ± 0.000051) × 10^22")["how"].as_str().unwrap().contains("outside"));
    let differing = Vec::from_iter(lines.iter().filter(|line| line["verdict"] == "differs"));
    assert_eq!(differing, [line("579043051200")]);
}
