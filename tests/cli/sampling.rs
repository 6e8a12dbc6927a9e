use crate::harness::Folder;
use serde_json::json;

#[test]
fn square_agrees_with_every_square_that_is_drawn() {
    let folder = Folder::new();
    for choice in ["--order 3", "--order 4 --id 5", "--order 5", "", "--id 0"] {
        let sample = format!("sample {choice} --squares 4 --seed 7");
        let json = folder.run(&format!("{sample} --json --threads 1")).exits(0);
        let drawn = json.lines();
        assert!(drawn.len() == 4 && drawn.iter().all(|line| line["seed"] == 7));
        let text = folder.run(&format!("{sample} --threads 3")).exits(0);
        let [checked, from_text] =
            [json, text].map(|ran| folder.run_with_input("square --json", &ran.out).exits(0));
        assert_eq!((checked.lines().len(), &checked.out, &*from_text.err), (4, &from_text.out, ""));
        for (drawn, checked) in drawn.iter().zip(checked.lines()) {
            assert_eq!((&checked["order"], &checked["class_id"]), (&drawn["order"], &drawn["class_id"]));
            assert!(!choice.contains("--id") || checked["canonical"] == drawn["square"]);
        }
    }
}

/// It would be a breach of the docs if a new release of a library changed these.
#[test]
fn a_seed_keeps_its_squares() {
    let folder = Folder::new();
    assert_eq!(folder.json("sample --seed 1")["square"][0], json!([35, 12, 7, 1, 25, 31]));
    assert_eq!(folder.json("sample --seed 1 --id 9478")["square"][0], json!([34, 35, 2, 1, 6, 33]));
    assert_ne!(folder.json("sample --order 5")["square"], folder.json("sample --order 5")["square"]);
}

#[test]
fn what_cannot_be_drawn_is_refused_and_class_names_the_command() {
    let folder = Folder::new();
    let classes = folder.run("class --order 4 0-89 --json").exits(0).lines();
    let empty = &classes.iter().find(|class| class["count"] == "0").unwrap()["id"];
    folder.run(&format!("sample --order 4 --id {empty}")).exits(1).says("is empty");
    folder.run("sample --id 9366138").exits(2).says("out of range");
    folder.run("sample --id 1-2").exits(2).says("one class");
    folder.run("sample --squares 0").exits(2);
    folder.run("class --order 4 5").exits(0).says("`semimagic sample --order 4 --id 5`");
}

#[test]
#[cfg(unix)]
fn sampling_ends_with_its_reader() {
    let script = "(\"$0\" sample --squares 1000000000 --json; echo exit $? >&2) | head -n 1";
    let piped = crate::harness::finish(Folder::new().shell(script));
    assert_eq!((piped.lines().len(), &*piped.err), (1, "exit 0\n"));
}
