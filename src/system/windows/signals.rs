//! The console's events that ask a process to end. Each has the exit code of the like signal on Unix.

use std::io;
use std::sync::atomic::{AtomicU8, Ordering::SeqCst};
use windows_sys::Win32::Foundation::TRUE;
use windows_sys::Win32::System::Console::{
    CTRL_BREAK_EVENT, CTRL_C_EVENT, CTRL_CLOSE_EVENT, SetConsoleCtrlHandler,
};
use windows_sys::Win32::System::Threading::{GetCurrentProcess, TerminateProcess};
use windows_sys::core::BOOL;

const SIGHUP: u8 = 1;
const SIGINT: u8 = 2;
const SIGQUIT: u8 = 3;
const SIGTERM: u8 = 15;

/// The signal that stands for the first event received. 0 for none.
static RECEIVED: AtomicU8 = AtomicU8::new(0);

/// A request to end.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Stop {
    signal: u8,
}

/// From now on, these events are only noted for [`requested`].
pub fn catch() -> io::Result<()> {
    // SAFETY: the handler may run on any thread, at any time.
    match unsafe { SetConsoleCtrlHandler(Some(note), TRUE) } {
        0 => Err(io::Error::last_os_error()),
        _ => Ok(()),
    }
}

/// Windows calls it on a new thread.
extern "system" fn note(event: u32) -> BOOL {
    let signal = match event {
        CTRL_C_EVENT => SIGINT,
        CTRL_BREAK_EVENT => SIGQUIT,
        CTRL_CLOSE_EVENT => SIGHUP,
        _ => SIGTERM,
    };
    let _ = RECEIVED.compare_exchange(0, signal, SeqCst, SeqCst);
    if matches!(event, CTRL_C_EVENT | CTRL_BREAK_EVENT) {
        return TRUE;
    }
    // After any other event, Windows ends the process as soon as this returns, or else in five seconds.
    loop {
        std::thread::park();
    }
}

pub fn requested() -> Option<Stop> {
    let signal = RECEIVED.load(SeqCst);
    (signal != 0).then_some(Stop { signal })
}

impl Stop {
    pub fn exit_code(self) -> u8 {
        128 + self.signal
    }

    /// The shell has had the same event, so there is nothing to tell it.
    pub fn pass_on(self) {}

    /// Ends the process at once, whatever its other threads are waiting for.
    pub fn end_process(self) -> ! {
        exit_at_once(self.exit_code())
    }
}

/// Without the libraries' own clearing up.
pub fn exit_at_once(code: u8) -> ! {
    // SAFETY: it runs no code of ours.
    unsafe { TerminateProcess(GetCurrentProcess(), code.into()) };
    std::process::exit(code.into())
}

/// Here a library adds its handler to ours, so there is nothing to undo.
pub fn take_back() {}

/// Windows has no such limit.
pub fn survive_file_size_limit() {}
