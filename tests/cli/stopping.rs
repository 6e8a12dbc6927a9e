//! Signals, terminals, output that nobody reads, and time.

use crate::harness::{BINARY, Folder, SLOW, finish, signal, wait_until};
use crate::terminal::{on_a_terminal, read_until};
use std::io::Write;
use std::os::fd::AsRawFd;
use std::os::unix::process::ExitStatusExt;
use std::process::Child;
use std::time::Duration;

/// Waits until the saves of `SLOW` show that it has worked on for so long.
fn works_on(folder: &Folder, seconds: f64) {
    let spent = || folder.json("status s")["seconds"].as_f64().unwrap();
    let before = spent();
    wait_until(|| spent() > before + seconds);
}

/// Starts `SLOW`, and waits until it has saved another step.
fn working(folder: &Folder, start: impl FnOnce(&str) -> Child) -> Child {
    let before = folder.steps_done("s").unwrap_or(0);
    let child = start(&format!("{SLOW} --checkpoint-every 20ms"));
    wait_until(|| folder.steps_done("s") > Some(before));
    child
}

#[test]
fn every_signal_that_asks_for_an_end_saves_first() {
    let folder = Folder::new();
    for number in [libc::SIGUSR1, libc::SIGUSR2, libc::SIGQUIT, libc::SIGALRM, libc::SIGXCPU] {
        let child = working(&folder, |args| folder.spawn(args));
        signal(&child, &number.to_string());
        finish(child).exits(128 + number).says("Saved to s");
    }
}

#[test]
fn a_signal_that_was_inherited_as_ignored_stays_so() {
    let folder = Folder::new();
    let child = working(&folder, |args| folder.shell(&format!("trap '' INT HUP; exec \"$0\" {args}")));
    for name in ["INT", "HUP"] {
        signal(&child, name);
        works_on(&folder, 0.2);
    }
    signal(&child, "TERM");
    finish(child).exits(143);
}

#[test]
fn ctrl_c_erases_the_bar_saves_and_ends_a_loop() {
    let folder = Folder::new();
    let (mut shell, mut terminal) =
        on_a_terminal(&folder, &format!("for j in 0 1; do \"$0\" {SLOW}; touch next; done"));
    read_until(&mut terminal, "to go");
    terminal.write_all(b"\x03").unwrap();
    let last_words = read_until(&mut terminal, "Stopped by a signal");
    assert!(
        last_words.ends_with("\r\x1b[2KStopped by a signal") && !last_words.contains('\n'),
        "{last_words:?}"
    );
    assert!(last_words.split('\r').all(|line| line.chars().count() < 80));
    assert_eq!(shell.wait().unwrap().signal(), Some(libc::SIGINT));
    assert!(folder.steps_done("s") > Some(0) && !folder.path("next").exists());
}

#[test]
fn ctrl_s_holds_up_neither_saves_nor_a_stop() {
    let folder = Folder::new();
    let (mut child, mut terminal) =
        on_a_terminal(&folder, &format!("exec \"$0\" {SLOW} --checkpoint-every 50ms"));
    read_until(&mut terminal, "to go");
    terminal.write_all(b"\x13").unwrap();
    // The bar is drawn four times a second.
    works_on(&folder, 1.0);
    signal(&child, "TERM");
    wait_until(|| child.try_wait().unwrap().is_some());
    assert_eq!(child.wait().unwrap().code(), Some(143));
    assert_eq!(folder.files(), ["s", "s.prev"]);
}

#[test]
fn a_full_pipe_does_not_hold_up_a_stop() {
    let folder = Folder::new();
    folder.json("count --order 4 --state s");
    for args in ["count --order 4 --jobs 20000", "merge s --jobs 20000"] {
        let mut child = folder.spawn(args);
        let pipe = child.stdout.as_ref().unwrap().as_raw_fd();
        let mut waiting: libc::c_int = 0;
        // SAFETY: the call writes one `int`.
        wait_until(|| unsafe { libc::ioctl(pipe, libc::FIONREAD, &mut waiting) } == 0 && waiting > 4000);
        signal(&child, "TERM");
        wait_until(|| child.try_wait().unwrap().is_some());
        assert_eq!(child.wait().unwrap().code(), Some(143));
    }
}

#[test]
fn a_closed_pipe_changes_no_exit_code() {
    let folder = Folder::new();
    folder.json("count --order 4 --shard 0/2 --state half");
    folder.write("good", "8 1 6 3 5 7 4 9 2\n".repeat(3));
    folder.write("bad", "8 1 6 3 5 7 4 9 2\n".repeat(3) + "2 1 3 4 5 6 7 8 9\n");
    let cases = [
        ("merge half --json", 1),
        ("status half absent", 1),
        ("verify half absent", 1),
        ("square bad", 1),
        ("square good", 0),
        ("search --id 9478 --squares 6", 1),
        ("count --order 3", 0),
        (&format!("{SLOW} --time-limit 0s"), 75),
    ];
    for (args, code) in cases {
        let (_, closed) = std::io::pipe().unwrap();
        finish(folder.command(BINARY).args(args.split(' ')).stdout(closed).spawn().unwrap()).exits(code);
    }
    let endless = "(yes 8 1 6 3 5 7 4 9 2 | \"$0\" square; echo exit $? >&2) | head -n 1";
    finish(folder.shell(endless)).says("exit 141");
}

#[test]
fn suspension_counts_neither_as_work_nor_against_the_time_limit() {
    const SUSPENSION: f64 = 4.0;
    let folder = Folder::new();
    let start = std::time::Instant::now();
    let child = working(&folder, |args| folder.spawn(&format!("{args} --json --time-limit {SUSPENSION}s")));
    signal(&child, "STOP");
    std::thread::sleep(Duration::from_secs_f64(SUSPENSION));
    signal(&child, "CONT");
    let result = finish(child).exits(75).lines().remove(0);
    let awake = start.elapsed().as_secs_f64() - SUSPENSION;
    let number = |field: &str| result[field].as_f64().unwrap();
    let core_seconds = number("projected_core_hours") * 3600.0 * number("steps_done") / number("total_steps");
    assert!(awake > SUSPENSION - 1.0, "it stopped after {awake} seconds");
    assert!(number("seconds") < awake + 1.0 && core_seconds < awake, "{result}");
}

#[test]
fn an_interrupted_estimate_prints_what_it_has() {
    let folder = Folder::new();
    let (mut child, mut terminal) = on_a_terminal(&folder, "exec \"$0\" estimate --time-limit 1h --seed 5");
    read_until(&mut terminal, "±");
    signal(&child, "INT");
    read_until(&mut terminal, "3σ range");
    assert_eq!(child.wait().unwrap().code(), Some(130));
}

#[test]
fn verify_shows_its_progress_and_can_be_stopped() {
    let folder = Folder::new();
    folder.write("s", include_bytes!("../data/v2-wrong-shares.state"));
    let (mut child, mut terminal) =
        on_a_terminal(&folder, "exec \"$0\" verify s --sample 584 --simd scalar -t 1");
    read_until(&mut terminal, " of 584 steps");
    signal(&child, "TERM");
    assert_eq!(child.wait().unwrap().code(), Some(143));
}
