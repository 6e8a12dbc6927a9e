//! A run's dealings with its pool: reading it, and keeping the work safe if it goes away.

use crate::cli::terminal::Ui;
use crate::files::beside;
use crate::run::disk::{Pool, Pooled, Store};
use crate::run::state::{State, TotalState};
use crate::text::Shown;
use anyhow::Result;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

/// The suffix of a state that could not be saved in its own place.
const RESCUED: &str = ".rescued";

pub struct Pooling {
    pool: Pool,
    /// How often it is read, apart from the saves.
    pub interval: Duration,
    last_read: Instant,
    ui: Ui,
}

impl Pooling {
    pub fn new(pool: Pool, interval: Duration, ui: Ui) -> Pooling {
        let mut pooling = Pooling { pool, interval, last_read: Instant::now(), ui };
        pooling.read();
        pooling
    }

    pub fn pooled(&self) -> &Pooled {
        &self.pool.pooled
    }

    pub fn is_due(&self) -> bool {
        self.last_read.elapsed() >= self.interval
    }

    /// All that it holds, if any of that is new.
    pub fn read(&mut self) -> Option<Pooled> {
        let mut notes = Vec::new();
        let has_grown = self.pool.read(&mut notes);
        notes.iter().for_each(|note| self.ui.note(note));
        self.last_read = Instant::now();
        has_grown.then(|| self.pool.pooled.clone())
    }

    pub fn has_vanished(&self) -> bool {
        !self.pool.folder.is_dir()
    }

    /// A run's own state with all that was read from the pool, of which this may be the last copy.
    pub fn with_pooled(&self, own: &TotalState) -> TotalState {
        let mut all = own.clone();
        all.absorb(&self.pool.pooled.union);
        all
    }

    /// For a state that cannot be saved at `path`: returns where it was saved instead.
    pub fn rescue(&self, path: &Path, own: &TotalState) -> Option<PathBuf> {
        let add_to = |refuge: &Path| -> Result<()> {
            let mut all = self.with_pooled(own);
            let mut opened = Store::open(refuge, &State::Total(own.clone()))?;
            if let Some(State::Total(earlier)) = &opened.saved {
                all.absorb(earlier);
            }
            opened.store.save(&State::Total(all))
        };
        refuges(path).find(|refuge| add_to(refuge).is_ok())
    }
}

/// In the current folder, or else the home folder.
fn refuges(path: &Path) -> impl Iterator<Item = PathBuf> {
    let name = beside(path.file_name().unwrap_or_default().as_ref(), RESCUED);
    std::iter::once(PathBuf::new()).chain(std::env::home_dir()).map(move |folder| folder.join(&name))
}

/// Adds to a run's own state what earlier runs could not save at `path`. Their stores are returned, to be
/// removed once it has been saved.
pub fn take_up_rescued(path: &Path, own: &mut TotalState, ui: Ui) -> Vec<Store> {
    let mut stores = Vec::new();
    for refuge in refuges(path).filter(|refuge| Store::exists(refuge)) {
        if let Ok(opened) = Store::open(&refuge, &State::Total(own.clone()))
            && let Some(State::Total(rescued)) = &opened.saved
        {
            ui.note(format!("Taking up the work that was rescued to {}.", refuge.shown()));
            own.absorb(rescued);
            stores.push(opened.store);
        }
    }
    stores
}
