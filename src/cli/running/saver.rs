//! When a count saves its state, and what it says about it.

use crate::cli::terminal::Ui;
use crate::run::{State, Store};
use anyhow::{Context, Result};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

/// A failed save is tried again after this long, or after the interval if that is shorter.
const RETRY: Duration = Duration::from_secs(60);

pub struct Saver {
    ui: Ui,
    path: PathBuf,
    /// A short run opens it only if it is stopped or lasts a whole interval.
    store: Option<Store>,
    interval: Duration,
    last_try: Instant,
    failing: bool,
    saved_steps: u32,
}

impl Saver {
    pub fn new(ui: Ui, path: PathBuf, interval: Duration) -> Saver {
        Saver { ui, path, store: None, interval, last_try: Instant::now(), failing: false, saved_steps: 0 }
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn is_open(&self) -> bool {
        self.store.is_some()
    }

    /// Locks the path, and returns what was saved of this run before.
    pub fn open(&mut self, run: &State) -> Result<Option<State>> {
        let opened = Store::open(&self.path, run)?;
        opened.warnings.iter().for_each(|warning| self.ui.warn(warning));
        self.store = Some(opened.store);
        Ok(opened.saved)
    }

    pub fn is_due(&self, steps_done: u32) -> bool {
        let wait = if self.failing { self.interval.min(RETRY) } else { self.interval };
        steps_done > self.saved_steps && self.last_try.elapsed() >= wait
    }

    /// Only damaged sums are an error; a save that fails is a warning.
    pub fn checkpoint(&mut self, state: &State) -> Result<()> {
        state.check_sums()?;
        let was_open = self.is_open();
        let was_failing = self.failing;
        match self.write(state) {
            Ok(()) if was_failing || !was_open => {
                self.ui.note(format!("Saved the state to {}.", self.path.display()))
            }
            Ok(()) => {}
            Err(error) => self.ui.warn(format!("{error:#}; the count goes on, and will try again")),
        }
        Ok(())
    }

    pub fn save(&mut self, state: &State) -> Result<()> {
        state.check_sums()?;
        self.write(state)
    }

    fn write(&mut self, state: &State) -> Result<()> {
        let outcome = self.open_and_write(state);
        self.last_try = Instant::now();
        self.failing = outcome.is_err();
        outcome.inspect(|()| self.saved_steps = state.steps_done())
    }

    fn open_and_write(&mut self, state: &State) -> Result<()> {
        if !self.is_open() && self.open(state)?.is_some_and(|saved| saved.done.len() > state.done.len()) {
            self.store = None;
            anyhow::bail!("cannot save to {}: another process has got further there", self.path.display());
        }
        let store = self.store.as_ref().expect("it was opened above");
        store.save(state).with_context(|| format!("cannot write the state file {}", self.path.display()))
    }
}
