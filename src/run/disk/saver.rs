//! Keeping a run's work safe, whatever becomes of the place where it is saved.

use super::store::{TakenOver, save_aside};
use super::{DiskEvent, Store};
use crate::files::beside;
use crate::run::format::Stored;
use crate::text::Shown;
use anyhow::{Result, anyhow};
use std::path::{Path, PathBuf};

/// The suffix of a state that could not be saved in its own place.
const RESCUED: &str = ".rescued";

pub struct Saver {
    path: PathBuf,
    is_in_a_pool: bool,
    /// A short run opens it only if it is stopped or lasts a whole interval.
    store: Option<Store>,
    /// Places in other folders that hold a copy of the work. The first is the one that is written.
    refuges: Vec<Store>,
    is_failing: bool,
    /// A file that has vanished may lie on a drive that is gone, and the next ones be hidden when it comes back.
    keeps_a_copy: bool,
    has_replaced_an_older_copy: bool,
    /// What has happened, for the caller to take.
    pub events: Vec<DiskEvent>,
}

/// The name that the second, third or later run takes if the first name is in use. Turn 1 is the name itself.
pub fn with_turn(path: &Path, turn: u32) -> PathBuf {
    match path.extension() {
        _ if turn == 1 => path.into(),
        Some(extension) if extension == "state" => {
            beside(&path.with_extension(""), &format!("-{turn}.state"))
        }
        _ => beside(path, &format!("-{turn}")),
    }
}

/// The places of a rescued state: in the current folder, or else the home folder.
fn refuges_of(path: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    let name = beside(path.file_name().unwrap_or_default().as_ref(), RESCUED);
    std::iter::once(PathBuf::new()).chain(std::env::home_dir()).map(move |folder| folder.join(&name))
}

impl Saver {
    /// Touches no file yet.
    pub fn new(path: PathBuf, is_in_a_pool: bool) -> Saver {
        Saver {
            path,
            is_in_a_pool,
            store: None,
            refuges: Vec::new(),
            is_failing: false,
            keeps_a_copy: false,
            has_replaced_an_older_copy: false,
            events: Vec::new(),
        }
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn is_open(&self) -> bool {
        self.store.is_some()
    }

    pub fn is_failing(&self) -> bool {
        self.is_failing
    }

    /// Whether an earlier run may have left work under this name, in its own place or a refuge.
    pub fn has_earlier_work(&self) -> bool {
        Store::exists(&self.path) || refuges_of(&self.path).any(|refuge| Store::exists(&refuge))
    }

    /// Whether some work lies in a refuge, until the next save in its own place.
    pub fn has_rescued_work(&self) -> bool {
        !self.refuges.is_empty()
    }

    /// Locks the path, and returns what was saved there of this run.
    pub fn open<S: Stored>(&mut self, run: &S) -> Result<Option<S>> {
        let (store, saved) = Store::open(&self.path, run, self.is_in_a_pool, &mut self.events)?;
        self.store = Some(store);
        Ok(saved)
    }

    /// The same, together with what earlier runs have rescued.
    pub fn resume<S: Stored>(&mut self, run: &S) -> Result<Option<S>> {
        let mut saved = self.open(run)?;
        for refuge in refuges_of(&self.path).filter(|refuge| Store::exists(refuge)) {
            if let Ok((store, Some(rescued))) = Store::open(&refuge, run, false, &mut self.events) {
                match &mut saved {
                    Some(saved) => saved.take_up(rescued),
                    None => saved = Some(rescued),
                }
                self.events.push(DiskEvent::TakingUp(refuge));
                self.refuges.push(store);
            }
        }
        Ok(saved)
    }

    /// Saves in the state's own place, or fails.
    pub fn save(&mut self, state: &impl Stored) -> Result<()> {
        state.check_sums()?;
        let outcome = match self.write(state) {
            Err(error) if error.is::<TakenOver>() && self.is_in_a_pool => self.write_past_another(state),
            outcome => outcome,
        };
        self.is_failing = outcome.is_err();
        outcome?;
        if !self.keeps_a_copy && self.store.as_ref().is_some_and(|store| store.has_vanished) {
            self.keeps_a_copy = true;
            let refuge = self.rescue(state);
            self.events.push(DiskEvent::Vanished { path: self.path.clone(), refuge });
        } else if self.keeps_a_copy {
            self.rescue(state);
        } else {
            self.refuges.drain(..).for_each(Store::remove);
        }
        Ok(())
    }

    /// Saves in the course of a run. It is an error only if the run should not go on.
    pub fn checkpoint(&mut self, state: &impl Stored) -> Result<()> {
        let is_news = !self.is_open() || self.is_failing;
        match self.save(state) {
            Ok(()) => self.events.extend(is_news.then(|| DiskEvent::Saved(self.path.clone()))),
            Err(error) if error.is::<TakenOver>() => return Err(error),
            Err(cause) => {
                let refuge = self.rescue(state);
                self.events.push(DiskEvent::SaveFailed { cause, refuge, is_last: false });
            }
        }
        Ok(())
    }

    /// Saves at the end of a run, and returns whether the state is in its own place.
    pub fn save_last(&mut self, state: &impl Stored) -> Result<bool> {
        let Err(cause) = self.save(state) else { return Ok(true) };
        let is_taken_over = cause.is::<TakenOver>();
        let refuge = if is_taken_over { None } else { self.rescue(state) };
        // A whole run still has its result to show. For any other, the state is the result.
        if refuge.is_some() || state.is_complete() {
            self.events.push(DiskEvent::SaveFailed { cause, refuge, is_last: true });
            return Ok(false);
        }
        Err(match is_taken_over.then(|| save_aside(&self.path, state)) {
            Some(Ok(Some(aside))) => anyhow!("{cause:#}. This process's own work is in {}", aside.shown()),
            Some(Ok(None)) => anyhow!("{cause:#}. That file has every step that this process has"),
            Some(Err(_)) | None => cause.context("the work since the last save is lost"),
        })
    }

    fn write<S: Stored>(&mut self, state: &S) -> Result<()> {
        let store = match &mut self.store {
            Some(store) => store,
            // There was no state here when this run began.
            None => match Store::open(&self.path, state, self.is_in_a_pool, &mut self.events)? {
                (store, None) => self.store.insert(store),
                (_, Some(_)) => return Err(TakenOver(self.path.clone()).into()),
            },
        };
        store.save(state)
    }

    /// Nobody attends a run in a pool, so it does not stop when a sync client or a machine of the same name has
    /// written its file.
    fn write_past_another(&mut self, state: &impl Stored) -> Result<()> {
        if let Some(store) = &mut self.store
            && store.reclaim(state)?
            && store.save(state).is_ok()
        {
            if !std::mem::replace(&mut self.has_replaced_an_older_copy, true) {
                self.events.push(DiskEvent::OlderCopyReplaced(self.path.clone()));
            }
            return Ok(());
        }
        let mut names = (2..).map(|turn| with_turn(&self.path, turn));
        let to = names.find(|name| !Store::has_traces(name)).expect("a folder has only so many files");
        let from = std::mem::replace(&mut self.path, to.clone());
        self.events.push(DiskEvent::Moved { from, to });
        self.store = None;
        self.write(state)
    }

    /// Saves in another folder, and returns where.
    fn rescue<S: Stored>(&mut self, state: &S) -> Option<PathBuf> {
        if let Some(refuge) = self.refuges.first_mut()
            && refuge.save(state).is_ok()
        {
            return Some(refuge.path().into());
        }
        refuges_of(&self.path).find(|refuge| {
            let Ok((mut store, earlier)) = Store::open(refuge, state, false, &mut Vec::new()) else {
                return false;
            };
            let is_saved =
                earlier.is_none_or(|earlier| state.has_steps_of(&earlier)) && store.save(state).is_ok();
            if is_saved {
                self.refuges.insert(0, store);
            }
            is_saved
        })
    }
}
