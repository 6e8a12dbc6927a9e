//! The signals that ask a process to end.

use libc::c_int;
use std::io;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicI32, Ordering::SeqCst};

/// The first signal received, negated if it came from the terminal. 0 for none.
static RECEIVED: AtomicI32 = AtomicI32::new(0);

/// What each of the ending signals did once [`catch`] was through.
static ACTIONS: OnceLock<Vec<(c_int, libc::sigaction)>> = OnceLock::new();

/// A request to end.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Stop {
    signal: c_int,
    from_terminal: bool,
}

/// Every signal that ends a process by default, can be caught, and is no fault of the process itself.
fn ending_signals() -> Vec<c_int> {
    use libc::*;
    let everywhere =
        [SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGUSR1, SIGUSR2, SIGALRM, SIGVTALRM, SIGPROF, SIGXCPU];
    #[cfg(target_os = "linux")]
    let others = [SIGIO, SIGPWR, SIGSTKFLT].into_iter().chain(SIGRTMIN()..=SIGRTMAX());
    #[cfg(not(target_os = "linux"))]
    let others = [];
    everywhere.into_iter().chain(others).collect()
}

/// From now on, these signals are only noted for [`requested`].
pub fn catch() -> io::Result<()> {
    let has_default_action =
        |&signal: &c_int| action_of(signal).is_some_and(|it| it.sa_sigaction == libc::SIG_DFL);
    // One that was inherited as ignored, as under `nohup` or `&` in a script, was meant to be.
    for signal in ending_signals().into_iter().filter(has_default_action) {
        let note = move |info: &libc::siginfo_t| {
            let from_terminal = matches!(signal, libc::SIGINT | libc::SIGQUIT) && is_from_kernel(info);
            let _ =
                RECEIVED.compare_exchange(0, if from_terminal { -signal } else { signal }, SeqCst, SeqCst);
        };
        // SAFETY: the handler only reads its argument and sets an atomic.
        match unsafe { signal_hook_registry::register_sigaction(signal, note) } {
            // Emulators and debuggers keep some real-time signals for themselves.
            Err(error) if error.kind() == io::ErrorKind::InvalidInput => {}
            outcome => drop(outcome?),
        }
    }
    ACTIONS.get_or_init(|| {
        ending_signals().into_iter().filter_map(|signal| Some((signal, action_of(signal)?))).collect()
    });
    Ok(())
}

/// Undoes what a library has done to these signals since. A driver's compiler takes some for itself.
pub fn take_back() {
    for (signal, action) in ACTIONS.get().into_iter().flatten() {
        // SAFETY: the action is one that this signal has had.
        unsafe { libc::sigaction(*signal, action, std::ptr::null_mut()) };
    }
}

fn action_of(signal: c_int) -> Option<libc::sigaction> {
    // SAFETY: all zeros is a valid `sigaction`. With no new action, the call only writes the current one.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        (libc::sigaction(signal, std::ptr::null(), &mut action) == 0).then_some(action)
    }
}

#[cfg(target_os = "linux")]
fn is_from_kernel(info: &libc::siginfo_t) -> bool {
    info.si_code == libc::SI_KERNEL
}

/// Other systems do not tell the terminal from a program reliably. What counts is whether a key could have
/// sent the signal: only to the terminal's foreground process group.
#[cfg(not(target_os = "linux"))]
fn is_from_kernel(_: &libc::siginfo_t) -> bool {
    // SAFETY: both calls only read, and may be made in a signal handler.
    (0..3).any(|descriptor| unsafe { libc::tcgetpgrp(descriptor) == libc::getpgrp() })
}

pub fn requested() -> Option<Stop> {
    let received = RECEIVED.load(SeqCst);
    (received != 0).then_some(Stop { signal: received.abs(), from_terminal: received < 0 })
}

impl Stop {
    pub fn exit_code(self) -> u8 {
        128 + self.signal as u8
    }

    /// After Ctrl-C, ends the process by the signal itself: only then does a shell end its loop or script.
    pub fn pass_on(self) {
        if self.from_terminal {
            // SAFETY: the default action needs no handler.
            unsafe {
                libc::signal(self.signal, libc::SIG_DFL);
                libc::raise(self.signal);
            }
        }
    }

    /// Ends the process at once, whatever its other threads are waiting for.
    pub fn end_process(self) -> ! {
        self.pass_on();
        exit_at_once(self.exit_code())
    }
}

/// Without the libraries' own clearing up.
pub fn exit_at_once(code: u8) -> ! {
    // SAFETY: it runs no code of ours.
    unsafe { libc::_exit(code.into()) }
}

/// A write past `ulimit -f` then fails like any other, instead of ending the process.
pub fn survive_file_size_limit() {
    // SAFETY: ignoring a signal needs no handler.
    unsafe { libc::signal(libc::SIGXFSZ, libc::SIG_IGN) };
}
