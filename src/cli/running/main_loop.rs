//! The loop of every command that takes long: take results, draw, stop.

use crate::cli::exit::Exit;
use crate::cli::terminal::{Progress, Signals, Ui};
use crate::clock::Stopwatch;
use anyhow::Result;
use std::time::{Duration, Instant};

/// How long a turn of the loop waits for results.
pub const POLL: Duration = Duration::from_millis(20);

/// Work that goes on in other threads. `spent` is the time in the loop, without suspensions.
pub trait Task {
    /// Takes in what arrives within [`POLL`].
    fn take_results(&mut self, spent: Duration, progress: &mut Progress) -> Result<()>;

    fn is_done(&self) -> bool;

    /// The fraction done, and a few words.
    fn progress(&self, spent: Duration) -> (f64, String);

    /// Whether it has done enough for a time limit to stop it.
    fn may_stop(&self) -> bool {
        true
    }

    /// Called once, however the loop ended. The last save belongs here.
    fn end(&mut self, _spent: Duration, _exit: Exit) -> Result<()> {
        Ok(())
    }
}

pub struct MainLoop {
    pub signals: Signals,
    ui: Ui,
    start: Instant,
    time_limit: Option<Duration>,
}

impl MainLoop {
    /// Signals are caught, and the time limit runs, from here on.
    pub fn new(ui: Ui, time_limit: Option<Duration>) -> Result<MainLoop> {
        Ok(MainLoop { signals: Signals::catch()?, ui, start: Instant::now(), time_limit })
    }

    pub fn run(&self, task: &mut impl Task) -> Result<Exit> {
        let time_left = self.time_limit.map(|limit| limit.saturating_sub(self.start.elapsed()));
        let mut stopwatch = Stopwatch::start();
        let mut progress = Progress::new(self.ui)?;
        let mut until_stopped = || loop {
            task.take_results(stopwatch.look(), &mut progress)?;
            let spent = stopwatch.look();
            if task.is_done() {
                return Ok(Exit::Done);
            }
            if let Some(stop) = self.signals.received() {
                return Ok(Exit::Signal(stop));
            }
            if time_left.is_some_and(|time| spent >= time) && task.may_stop() {
                return Ok(Exit::TimeLimit);
            }
            progress.update(|| task.progress(spent));
        };
        let outcome: Result<Exit> = until_stopped();
        task.end(stopwatch.look(), outcome.as_ref().map_or(Exit::Failed, |&exit| exit))?;
        outcome
    }
}
