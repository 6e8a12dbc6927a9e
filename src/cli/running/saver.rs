//! When a run saves its state, and what it says about it.

use crate::cli::exit::Exit;
use crate::cli::report::Summary;
use crate::cli::terminal::Ui;
use crate::run::disk::{Store, TakenOver, save_aside};
use crate::run::state::State;
use anyhow::{Result, anyhow};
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
}

impl Saver {
    pub fn new(ui: Ui, path: PathBuf, interval: Duration) -> Saver {
        Saver { ui, path, store: None, interval, last_try: Instant::now(), failing: false }
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Locks the path, and returns what was saved of this run before.
    pub fn open(&mut self, run: &State) -> Result<Option<State>> {
        let opened = Store::open(&self.path, run)?;
        opened.warnings.iter().for_each(|warning| self.ui.warn(warning));
        self.store = Some(opened.store);
        Ok(opened.saved)
    }

    pub fn is_due(&self, has_new_steps: bool) -> bool {
        let wait = if self.failing { self.interval.min(RETRY) } else { self.interval };
        (has_new_steps || self.failing) && self.last_try.elapsed() >= wait
    }

    /// An error only if the run should not go on. A save that may work later is a warning.
    pub fn checkpoint(&mut self, state: &State) -> Result<()> {
        state.check_sums()?;
        let is_news = self.store.is_none() || self.failing;
        match self.write(state) {
            Ok(()) if is_news => self.ui.note(format!("Saved the state to {}.", self.path.display())),
            Ok(()) => {}
            Err(error) if error.is::<TakenOver>() => return Err(error),
            Err(error) => self.ui.warn(format!("{error:#}; the count goes on, and will try again")),
        }
        Ok(())
    }

    pub fn save(&mut self, state: &State) -> Result<()> {
        state.check_sums()?;
        self.write(state)
    }

    /// After the last step of a run.
    pub fn save_last(&mut self, state: &State, exit: Exit) -> Result<()> {
        let needs_no_file = exit == Exit::Done || exit == Exit::Failed && state.steps().done == 0;
        if needs_no_file && self.store.is_none() {
            return Ok(());
        }
        state.check_sums()?;
        if let Err(error) = self.write(state) {
            // A whole run still has its result to show. For any other, the state is the result.
            return if Summary::of(state).is_complete() {
                self.ui.warn(format!("{error:#}"));
                Ok(())
            } else {
                Err(self.rescue(state, error))
            };
        }
        let why = match exit {
            Exit::Done => return Ok(()),
            Exit::Failed | Exit::ReaderGone => "by an error",
            Exit::TimeLimit => "at the time limit",
            Exit::Signal(_) => "by a signal",
        };
        self.ui.note(format!(
            "Stopped {why}. Saved to {}; run the same command to resume.",
            self.path.display()
        ));
        Ok(())
    }

    /// Keeps a state elsewhere if another process has its place, and adds to the error what became of it.
    fn rescue(&self, state: &State, error: anyhow::Error) -> anyhow::Error {
        let place_is_taken = error.is::<TakenOver>() || self.store.is_none();
        match place_is_taken.then(|| save_aside(&self.path, state)) {
            Some(Ok(Some(aside))) => anyhow!("{error:#}. This process's own work is in {}", aside.display()),
            Some(Ok(None)) => anyhow!("{error:#}. That file has every step that this process has"),
            Some(Err(_)) | None => error.context("the work since the last save is lost"),
        }
    }

    fn write(&mut self, state: &State) -> Result<()> {
        let outcome = self.open_and_write(state);
        self.last_try = Instant::now();
        self.failing = outcome.is_err();
        outcome
    }

    fn open_and_write(&mut self, state: &State) -> Result<()> {
        // There was no state here when this run began.
        if self.store.is_none() && self.open(state)?.is_some() {
            self.store = None;
            return Err(TakenOver(self.path.clone()).into());
        }
        self.store.as_mut().expect("it was opened above").save(state)
    }
}
