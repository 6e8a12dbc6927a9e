//! Requests to stop. A command polls for them and ends in good order. If it cannot, as when nobody reads
//! its output, a watchdog ends the process for it, though never while it has work to save.

use crate::files::remove_temporary_files;
use crate::system::signals::{self, Stop};
use crate::threads;
use anyhow::{Context, Result};
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::time::Duration;

const TICK: Duration = Duration::from_millis(50);
/// How long a command has for its last words.
const PATIENCE: Duration = Duration::from_secs(2);

static HAS_WORK_TO_SAVE: AtomicBool = AtomicBool::new(false);
static HAS_PRINTED: AtomicBool = AtomicBool::new(false);

/// Shows that signals are being caught.
pub struct Signals(());

impl Signals {
    pub fn catch() -> Result<Signals> {
        Signals::catch_with(PATIENCE)
    }

    /// For a command that does not poll. It ends at once, but leaves no file half written.
    pub fn end_cleanly() -> Result<()> {
        Signals::catch_with(Duration::ZERO).map(drop)
    }

    fn catch_with(patience: Duration) -> Result<Signals> {
        threads::spawn(move || watch(patience))?;
        signals::catch().context("cannot catch signals")?;
        Ok(Signals(()))
    }

    pub fn received(&self) -> Option<Stop> {
        signals::requested()
    }
}

/// Keeps the watchdog off until it is dropped. Nothing may wait for output meanwhile.
pub struct WorkToSave(());

impl WorkToSave {
    pub fn new() -> WorkToSave {
        HAS_WORK_TO_SAVE.store(true, SeqCst);
        WorkToSave(())
    }
}

impl Drop for WorkToSave {
    fn drop(&mut self) {
        HAS_WORK_TO_SAVE.store(false, SeqCst);
    }
}

/// Output that moves is given more time.
pub(super) fn note_printing() {
    HAS_PRINTED.store(true, SeqCst);
}

fn watch(patience: Duration) {
    let mut waited = Duration::ZERO;
    loop {
        std::thread::sleep(TICK);
        let Some(stop) = signals::requested() else { continue };
        let is_alive = HAS_WORK_TO_SAVE.load(SeqCst) || HAS_PRINTED.swap(false, SeqCst);
        waited = if is_alive { Duration::ZERO } else { waited + TICK };
        if waited > patience {
            remove_temporary_files();
            stop.end_process();
        }
    }
}
