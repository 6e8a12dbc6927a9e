//! Runs the binary on a terminal.

use crate::harness::{BINARY, Folder};
use std::fs::File;
use std::io::Read;
use std::os::fd::FromRawFd;
use std::os::unix::process::CommandExt;
use std::process::Child;
use std::ptr::null_mut;

/// Runs a script on a terminal of its own, and returns the keyboard and screen.
pub fn on_a_terminal(folder: &Folder, script: &str) -> (Child, File) {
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

pub fn read_until(screen: &mut File, words: &str) -> String {
    let mut seen = Vec::new();
    while !String::from_utf8_lossy(&seen).contains(words) {
        let mut byte = [0];
        screen.read_exact(&mut byte).unwrap_or_else(|_| panic!("{}", String::from_utf8_lossy(&seen)));
        seen.extend(byte);
    }
    String::from_utf8(seen).unwrap()
}
