//! A progress bar on a terminal, and a plain line every half minute anywhere else.

use super::writer::Writer;
use super::{Ui, human};
use anyhow::Result;
use std::io::IsTerminal;
use std::time::{Duration, Instant};

/// While it lives, no message on standard error holds anything up.
pub struct Progress {
    quiet: bool,
    has_bar: bool,
    shown: Instant,
    writer: Writer,
}

impl Progress {
    pub fn new(ui: Ui) -> Result<Progress> {
        let is_dumb = std::env::var_os("TERM").is_some_and(|name| name == "dumb");
        let has_bar = std::io::stderr().is_terminal() && !is_dumb;
        Ok(Progress { quiet: ui.quiet, has_bar, shown: Instant::now(), writer: Writer::start(has_bar)? })
    }

    /// Takes the bar off the screen for a result. This may wait for the terminal.
    pub fn aside(&mut self, print: impl FnOnce() -> Result<()>) -> Result<()> {
        if self.has_bar {
            self.writer.finish();
            self.writer = Writer::start(true)?;
        }
        print()
    }

    /// Shows the fraction done and a message, if it is time to.
    pub fn update(&mut self, now: impl FnOnce() -> (f64, String)) {
        let pause = Duration::from_millis(if self.has_bar { 250 } else { 30_000 });
        if self.quiet || self.shown.elapsed() < pause {
            return;
        }
        self.shown = Instant::now();
        let (fraction, message) = now();
        let message = format!("{}, {message}", human::percent(fraction));
        self.writer.send_progress(fraction, message);
    }
}
