//! A progress bar on a terminal, and a plain line every half minute anywhere else.

use super::ui::Ui;
use indicatif::{ProgressBar, ProgressStyle};
use std::io::IsTerminal;
use std::time::{Duration, Instant};

const TICKS: u64 = 1000;

pub struct Progress {
    ui: Ui,
    bar: Option<ProgressBar>,
    shown: Instant,
}

impl Progress {
    pub fn new(ui: Ui) -> Progress {
        let bar = (!ui.quiet && std::io::stderr().is_terminal()).then(|| ProgressBar::new(TICKS));
        let style = ProgressStyle::with_template("{bar:16} {wide_msg}").expect("the template is valid");
        let bar = bar.map(|bar| bar.with_style(style)).filter(|bar| !bar.is_hidden());
        Progress { ui, bar, shown: Instant::now() }
    }

    /// Shows the fraction done and a message, if it is time to.
    pub fn update(&mut self, now: impl FnOnce() -> (f64, String)) {
        if self.shown.elapsed() < Duration::from_millis(if self.bar.is_some() { 250 } else { 30_000 }) {
            return;
        }
        self.shown = Instant::now();
        let (fraction, message) = now();
        let message = format!("{:.1}%, {message}", (1000.0 * fraction).floor() / 10.0);
        match &self.bar {
            Some(bar) => {
                bar.set_position((fraction * TICKS as f64) as u64);
                bar.set_message(message);
            }
            None => self.ui.note(message),
        }
    }

    /// Keeps the bar out of the way of other messages.
    pub fn aside<T>(&self, print: impl FnOnce() -> T) -> T {
        match &self.bar {
            Some(bar) => bar.suspend(print),
            None => print(),
        }
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        if let Some(bar) = &self.bar {
            bar.finish_and_clear();
        }
    }
}
