//! A progress bar on a terminal, and a plain line every half minute anywhere else.

use super::Ui;
use super::courier::Courier;
use console::Term;
use std::io::IsTerminal;
use std::time::{Duration, Instant};

const BAR_WIDTH: usize = 16;
/// Room for the terminal's echo of a few Ctrl-C. If that ran into the next line, the bar could not be erased.
const MARGIN: usize = 7;

/// While it lives, no message on standard error holds anything up.
pub struct Progress {
    quiet: bool,
    has_bar: bool,
    shown: Instant,
    courier: Courier,
}

impl Progress {
    pub fn new(ui: Ui) -> Progress {
        let is_dumb = std::env::var_os("TERM").is_some_and(|name| name == "dumb");
        let has_bar = std::io::stderr().is_terminal() && !is_dumb;
        Progress { quiet: ui.quiet, has_bar, shown: Instant::now(), courier: Courier::start() }
    }

    /// Takes the bar off the screen for a result. This may wait for the terminal.
    pub fn aside<T>(&mut self, print: impl FnOnce() -> T) -> T {
        if self.has_bar {
            self.courier.finish();
            self.courier = Courier::start();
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
        let message = format!("{:.1}%, {message}", (1000.0 * fraction).floor() / 10.0);
        let text = if self.has_bar { bar(fraction, &message) } else { message };
        self.courier.send_progress(text, self.has_bar);
    }
}

fn bar(fraction: f64, message: &str) -> String {
    let filled = BAR_WIDTH.min((fraction * BAR_WIDTH as f64) as usize);
    let line = format!("{}{} {message}", "█".repeat(filled), "░".repeat(BAR_WIDTH - filled));
    let (_, columns) = Term::stderr().size();
    line.chars().take(usize::from(columns).saturating_sub(MARGIN)).collect()
}
