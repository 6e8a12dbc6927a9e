//! What users of a shell expect: completions, a manual page, and short ways to say things.

use crate::harness::Folder;
use serde_json::Value;

/// The commands and the long options that `--help` lists.
fn words_of_the_help(folder: &Folder) -> Vec<String> {
    let help = folder.run("--help").exits(0).out;
    let listed =
        help.lines().skip_while(|line| *line != "Commands:").skip(1).take_while(|line| !line.is_empty());
    let commands: Vec<&str> = listed.filter_map(|line| line.split_whitespace().next()).collect();
    let mut words = Vec::new();
    for command in commands.into_iter().filter(|&command| command != "help") {
        let help = folder.run(&format!("{command} --help")).exits(0).out;
        let options = help.lines().filter_map(|line| line.get(6..)?.strip_prefix("--")?.split(' ').next());
        words.extend(options.chain([command]).map(String::from));
    }
    assert!(words.iter().any(|word| word == "per-batch") && words.iter().any(|word| word == "square"));
    words
}

#[test]
fn completions_and_the_manual_know_every_command_and_option() {
    let folder = Folder::new();
    let words = words_of_the_help(&folder);
    for args in ["completions bash", "completions zsh", "completions fish", "completions PowerShell", "man"] {
        let text = folder.run(args).exits(0).out.replace("\\-", "-");
        assert!(text.is_ascii() && words.iter().all(|word| text.contains(word)), "{args}");
    }
    folder.run("completions csh").exits(2).says("bash");
}

#[test]
fn primecounts_habits_work() {
    let folder = Folder::new();
    let counts = |args: &str| -> Vec<Value> {
        let lines = folder.run(&format!("class --order 4 --json {args}")).exits(0).lines();
        lines.iter().map(|line| Value::from([line["id"].clone(), line["count"].clone()])).collect()
    };
    assert_eq!(counts("1e1 7 20-21 -t 3"), counts("--id 7,10,20,21"));
    folder.run("class 7 --id 8").exits(2);
    folder.run("class 1e7").exits(2).says("id 1e7 is out of range");
    assert_eq!(folder.json("estimate --order 4 --samples 2.5e2 -t1")["samples"], 250);
    assert_eq!(folder.json("count --order 4 --jobs 1e1 --job 7 --shard 1/1e1")["shard"], "1/10");
    folder.run("search --squares 1.5e0").exits(2).says("whole number");
}

#[test]
fn status_alone_shows_the_states_in_this_folder() {
    let folder = Folder::new();
    assert_eq!(folder.run("status").exits(0).says("no state files in this folder").out, "");
    for args in ["--shard 10/12", "--shard 9/12", "--state mine", "--state lost"] {
        folder.json(&format!("count --order 4 {args}"));
    }
    std::fs::remove_file(folder.path("lost")).unwrap();
    folder.write("mine.tmp", folder.read("mine"));
    folder.write("notes", "SEMI");
    let shown = |code| -> Vec<Value> {
        folder.run("status --json").exits(code).lines().iter().map(|line| line["file"].clone()).collect()
    };
    let states = [
        "lost.prev",
        "mine",
        "semimagic-order4-all-shard9of12.state",
        "semimagic-order4-all-shard10of12.state",
    ];
    assert_eq!(shown(0), states);
    folder.write("cut.state", "");
    assert_eq!(shown(1), states);
    std::fs::create_dir(folder.path("runs")).unwrap();
    folder.write("runs/first", folder.read("mine"));
    folder.run("status runs").exits(0).says("first");
}
