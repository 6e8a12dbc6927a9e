//! Signals, terminals, output that nobody reads, and time.

use crate::harness::{BINARY, Folder, SLOW, finish, signal, wait_until};
use std::fs::File;
use std::io::{Read, Write};
use std::os::fd::{AsRawFd, FromRawFd};
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::Child;
use std::ptr::null_mut;
use std::time::Duration;

/// Starts `SLOW`, and waits until it has saved another step.
fn working(folder: &Folder, start: impl FnOnce(&str) -> Child) -> Child {
    let before = folder.steps_done("s").unwrap_or(0);
    let child = start(&format!("{SLOW} --checkpoint-every 20ms"));
    wait_until(|| folder.steps_done("s") > Some(before));
    child
}

/// Runs a script on a terminal of its own, and returns the keyboard and screen.
fn on_a_terminal(folder: &Folder, script: &str) -> (Child, File) {
    let (mut user, mut program) = (0, 0);
    // SAFETY: it writes two new descriptors, which the files then own.
    let (user, program) = unsafe {
        assert_eq!(libc::openpty(&mut user, &mut program, null_mut(), null_mut(), null_mut()), 0);
        (File::from_raw_fd(user), File::from_raw_fd(program))
    };
    // Other tests' children must not inherit them, and copies are closed on exec.
    let (user, program) = (user.try_clone().unwrap(), program.try_clone().unwrap());
    let mut command = folder.command("bash");
    command.args(["-c", script, BINARY]).env("TERM", "xterm");
    command.stdin(program.try_clone().unwrap()).stdout(program.try_clone().unwrap()).stderr(program);
    // SAFETY: both calls may be made between fork and exec.
    unsafe {
        command.pre_exec(|| {
            libc::setsid();
            libc::ioctl(0, libc::TIOCSCTTY as _, 0);
            Ok(())
        })
    };
    (command.spawn().unwrap(), user)
}

fn read_until(screen: &mut File, words: &str) -> String {
    let mut seen = Vec::new();
    while !String::from_utf8_lossy(&seen).contains(words) {
        let mut byte = [0];
        screen.read_exact(&mut byte).unwrap_or_else(|_| panic!("{}", String::from_utf8_lossy(&seen)));
        seen.extend(byte);
    }
    String::from_utf8(seen).unwrap()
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
    for name in ["INT", "HUP", "TERM"] {
        signal(&child, name);
        std::thread::sleep(Duration::from_millis(200));
    }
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
    std::thread::sleep(Duration::from_secs(1));
    let before = folder.steps_done("s");
    wait_until(|| folder.steps_done("s") > before);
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
    folder.write("bad", "8 1 6 3 5 7 4 9 2\n".repeat(3) + "1 2 3 4 5 6 7 8 9\n");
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
fn suspension_is_not_booked_as_work() {
    const SUSPENSION: f64 = 4.0;
    let folder = Folder::new();
    let start = std::time::Instant::now();
    let child = working(&folder, |args| folder.spawn(&format!("{args} --json")));
    signal(&child, "STOP");
    std::thread::sleep(Duration::from_secs_f64(SUSPENSION));
    signal(&child, "CONT");
    let before = folder.steps_done("s").unwrap();
    wait_until(|| folder.steps_done("s") > Some(before + 2));
    signal(&child, "TERM");
    let result = finish(child).exits(143).lines().remove(0);
    let awake = start.elapsed().as_secs_f64() - SUSPENSION;
    let number = |field: &str| result[field].as_f64().unwrap();
    let core_seconds = number("projected_core_hours") * 3600.0 * number("steps_done") / number("total_steps");
    assert!(number("seconds") < awake + 1.0 && core_seconds < awake, "{result}");
}

#[test]
fn an_interrupted_estimate_prints_what_it_has() {
    let folder = Folder::new();
    let child = folder.spawn("estimate --time-limit 1h --seed 5");
    std::thread::sleep(Duration::from_secs(2));
    signal(&child, "INT");
    finish(child).exits(130).says("3σ range");
}
