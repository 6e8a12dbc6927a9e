//! When a run saves its state, and what it says about it.

use super::pooling::Pooling;
use crate::cli::exit::Exit;
use crate::cli::report::Summary;
use crate::cli::terminal::Ui;
use crate::run::disk::{Pooled, Store, TakenOver, save_aside};
use crate::run::state::State;
use crate::text::Shown;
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
    pub(super) pooling: Option<Pooling>,
}

impl Saver {
    pub fn new(ui: Ui, path: PathBuf, interval: Duration) -> Saver {
        Saver { ui, path, store: None, interval, last_try: Instant::now(), failing: false, pooling: None }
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

    pub fn is_due(&self, has_new_steps: bool) -> bool {
        let wait = if self.failing { self.interval.min(RETRY) } else { self.interval };
        (has_new_steps || self.failing) && self.last_try.elapsed() >= wait
    }

    pub fn pool_is_due(&self) -> bool {
        self.pooling.as_ref().is_some_and(Pooling::is_due)
    }

    /// All that the pool holds, if there is one and any of that is new.
    pub fn read_pool(&mut self) -> Option<Pooled> {
        self.pooling.as_mut()?.read()
    }

    /// An error only if the run should not go on. A save that may work later is a warning.
    pub fn checkpoint(&mut self, state: &State) -> Result<()> {
        let is_news = self.store.is_none() || self.failing;
        match self.write(state) {
            Ok(()) if is_news => self.ui.note(format!("Saved the state to {}.", self.path.shown())),
            Ok(()) => {}
            Err(error) if error.is::<TakenOver>() => return Err(error),
            Err(error) => {
                let instead = self.rescue(state).map(|path| format!("saved to {} instead; ", path.shown()));
                self.ui.warn(format!(
                    "{error:#}; {}the count goes on, and will try again",
                    instead.unwrap_or_default()
                ));
            }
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
            if let Some(path) = (!error.is::<TakenOver>()).then(|| self.rescue(state)).flatten() {
                let path = path.shown();
                self.ui
                    .warn(format!("{error:#}; saved to {path} instead, where the same command will find it"));
                return Ok(());
            }
            // A whole run still has its result to show. For any other, the state is the result.
            return if exit == Exit::Done && Summary::of(state).is_complete {
                self.ui.warn(format!("{error:#}"));
                Ok(())
            } else {
                Err(self.set_aside(state, error))
            };
        }
        let why = match exit {
            Exit::Done => return Ok(()),
            Exit::Failed | Exit::ReaderGone => "by an error",
            Exit::TimeLimit => "at the time limit",
            Exit::Signal(_) => "by a signal",
        };
        self.ui
            .note(format!("Stopped {why}. Saved to {}; run the same command to resume.", self.path.shown()));
        Ok(())
    }

    /// A run in a pool saves elsewhere if it has to. Returns where.
    fn rescue(&self, state: &State) -> Option<PathBuf> {
        let State::Total(own) = state else { return None };
        self.pooling.as_ref()?.rescue(&self.path, own)
    }

    /// Keeps a state elsewhere if another process has its place, and adds to the error what became of it.
    fn set_aside(&self, state: &State, error: anyhow::Error) -> anyhow::Error {
        let place_is_taken = error.is::<TakenOver>() || self.store.is_none();
        match place_is_taken.then(|| save_aside(&self.path, state)) {
            Some(Ok(Some(aside))) => anyhow!("{error:#}. This process's own work is in {}", aside.shown()),
            Some(Ok(None)) => anyhow!("{error:#}. That file has every step that this process has"),
            Some(Err(_)) | None => error.context("the work since the last save is lost"),
        }
    }

    fn write(&mut self, state: &State) -> Result<()> {
        let outcome = match (&self.pooling, state) {
            (Some(pooling), State::Total(own)) if pooling.has_vanished() => {
                self.open_and_write(&State::Total(pooling.with_pooled(own)))
            }
            _ => self.open_and_write(state),
        };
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
