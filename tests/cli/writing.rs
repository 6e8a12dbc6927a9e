//! A file that the program writes never costs the user anything. `.ci/limits` has the cases that need root.

use crate::harness::{Folder, SLOW, finish, signal, wait_until};
use crate::terminal::{on_a_terminal, read_until};
use std::fs::{self, Permissions};
use std::os::unix::fs::{PermissionsExt, symlink};

const TABLES: [(&str, &str); 2] = [
    ("count --order 3 --per-class", "id\tset\tcount\n"),
    ("total --order 3 -q --per-batch", "prime\tbatch\tshare\n"),
];

fn text(folder: &Folder, name: &str) -> String {
    String::from_utf8(folder.read(name)).unwrap()
}

#[test]
fn streams_are_written_to_and_never_replaced() {
    for (command, header) in TABLES {
        for redirection in ["/dev/stderr 2>>log", "/dev/stdout >>log", "/dev/fd/3 3>>log", "log >>log"] {
            let folder = Folder::new();
            folder.write("log", "earlier\n");
            finish(folder.shell(&format!("\"$0\" {command} {redirection}"))).exits(0);
            assert!(text(&folder, "log").starts_with(&format!("earlier\n{header}")), "{redirection}");
            assert_eq!(folder.files(), ["log"]);
        }
        let folder = Folder::new();
        finish(folder.shell(&format!("\"$0\" {command} /dev/stdout >both"))).exits(0);
        assert!(text(&folder, "both").starts_with(header) && text(&folder, "both").contains("digest"));
        finish(folder.shell(&format!("mkfifo pipe; cat pipe & \"$0\" {command} pipe; wait")))
            .exits(0)
            .says(header);
        finish(folder.shell(&format!("\"$0\" {command} /dev/stdin <both")))
            .exits(1)
            .says("not open for writing");
    }
    let folder = Folder::new();
    finish(folder.shell("\"$0\" count --order 3 --state /dev/stdout >>log")).exits(1).says("stream");
}

#[test]
fn what_a_killed_process_left_is_not_in_the_way() {
    let folder = Folder::new();
    let script = "touch c.$$.part s.tmp s.lock; exec \"$0\" count --order 3 --per-class c --state s";
    finish(folder.shell(script)).exits(0);
}

#[test]
fn modes_and_links_are_kept() {
    let folder = Folder::new();
    let mode = |name: &str| folder.path(name).metadata().unwrap().permissions().mode() & 0o777;
    fs::create_dir(folder.path("far")).unwrap();
    for name in ["state", "table"] {
        // Two links in a row, to a file that is not there yet.
        symlink("far/link-".to_string() + name, folder.path(name)).unwrap();
        symlink(name, folder.path(&format!("far/link-{name}"))).unwrap();
    }
    let run = |primes: u32| {
        folder.json(&format!("total --order 4 --primes {primes} --state state --per-batch table"))
    };
    run(1);
    for name in ["far/state", "far/table"] {
        fs::set_permissions(folder.path(name), Permissions::from_mode(0o660)).unwrap();
    }
    run(2);
    assert_eq!(["far/state", "far/state.prev", "far/table"].map(mode), [0o660; 3]);
    assert_eq!(folder.files(), ["far", "state", "table"]);
    assert!(["state", "table", "far/link-state"].iter().all(|name| folder.path(name).is_symlink()));

    for name in ["state", "table"] {
        fs::hard_link(folder.path(&format!("far/{name}")), folder.path(&format!("twin-{name}"))).unwrap();
    }
    run(4);
    // A hard link is a backup of what was there, and stays so.
    assert_eq!(["far/state", "twin-state"].map(|name| folder.steps_done(name)), [Some(12), Some(6)]);
    assert_eq!(["table", "twin-table"].map(|name| text(&folder, name).lines().count()), [1 + 12, 1 + 6]);
    folder.run("total --order 4 --state far/state --per-batch state").exits(2).says("different files");
}

#[test]
fn a_save_never_replaces_what_another_process_wrote() {
    for other_gets_further in [true, false] {
        let folder = Folder::new();
        let interval = if other_gets_further { "10ms" } else { "1h" };
        let (mut first, mut terminal) =
            on_a_terminal(&folder, &format!("exec \"$0\" {SLOW} --checkpoint-every {interval}"));
        read_until(&mut terminal, "to go");
        signal(&first, "STOP");
        folder
            .run(SLOW)
            .exits(1)
            .says(&format!("s.lock is held by process {}", first.id()))
            .says("delete the lock");
        fs::remove_file(folder.path("s.lock")).unwrap();
        let second = folder.spawn(&format!("{SLOW} --checkpoint-every 10ms"));
        let before = folder.steps_done("s");
        wait_until(|| folder.steps_done("s") > before);
        signal(&second, "TERM");
        finish(second).exits(143);
        let theirs = folder.read("s");
        signal(&first, "CONT");
        if !other_gets_further {
            signal(&first, "TERM");
        }
        read_until(&mut terminal, "another process has written or taken s");
        let rest = read_until(&mut terminal, "\n");
        assert_eq!((first.wait().unwrap().code(), folder.read("s")), (Some(1), theirs));
        assert!(rest.contains("has every step") || folder.steps_done("s.aside").is_some());
    }
}
