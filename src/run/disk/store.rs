//! A state's place on disk: the lock, and saves that are whole or not at all.

use super::recovery::{self, PREVIOUS, UNDER_WAY};
use crate::files::{Attempt, Lock, Replacement, Target, beside, ensure_replaceable};
use crate::machine::host_tag;
use crate::run::format::{self, FileHash};
use crate::run::state::State;
use crate::text::Shown;
use anyhow::{Context, Result, bail, ensure};
use std::fs::{self, File};
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};

const LOCK: &str = ".lock";
const SUFFIXES: [&str; 4] = ["", PREVIOUS, UNDER_WAY, LOCK];

pub struct Store {
    path: PathBuf,
    /// Nothing on a file system without locks.
    lock: Option<Lock>,
    /// Of the file as this process last read or wrote it.
    hash: Option<FileHash>,
}

/// What [`Store::open`] found.
pub struct Opened {
    pub store: Store,
    pub saved: Option<State>,
    pub warnings: Vec<String>,
}

/// Another process has taken a state over, so this one may not save there any more.
#[derive(Debug, thiserror::Error)]
#[error("another process has written or taken {} in the meantime, so it was left as it is", .0.shown())]
pub struct TakenOver(pub PathBuf);

/// The state at `path`, or the previous one there, without taking the lock.
pub fn peek(path: &Path) -> Option<State> {
    let path = own_name(path).ok()?;
    format::load(&path).or_else(|_| format::load(&beside(&path, PREVIOUS))).ok()
}

/// With symbolic links followed, so that two names do not get two locks.
fn own_name(path: &Path) -> io::Result<PathBuf> {
    match Target::of(path)? {
        Target::File(path) => Ok(path),
        Target::Device(_) => Err(io::Error::other("it is not a regular file")),
        Target::Stream(_) => {
            Err(io::Error::other("it is a stream of this process, not a regular file of its own"))
        }
    }
}

fn cannot_write(path: &Path) -> String {
    format!("cannot write the state file {}", path.shown())
}

impl Store {
    pub fn exists(path: &Path) -> bool {
        path.exists() || own_name(path).is_ok_and(|path| beside(&path, PREVIOUS).exists())
    }

    /// Whether any of the files that a store at `path` uses is there.
    pub fn has_traces(path: &Path) -> bool {
        SUFFIXES.iter().any(|suffix| beside(path, suffix).exists())
    }

    /// Whether a store at `path` uses the file `other`.
    pub fn uses(path: &Path, other: &Path) -> bool {
        let Some((path, other)) = Target::full_name(path).zip(Target::full_name(other)) else { return false };
        SUFFIXES.iter().any(|suffix| beside(&path, suffix) == other)
    }

    /// Takes `path` for the run that `run` describes, and reads what was saved of it.
    pub fn open(path: &Path, run: &State) -> Result<Opened> {
        let path = own_name(path).with_context(|| cannot_write(path))?;
        let name = path.shown();
        let lock_path = beside(&path, LOCK);
        let mut warnings = Vec::new();
        let lock = match Lock::attempt(&lock_path, &host_tag()).with_context(|| cannot_write(&path))? {
            Attempt::Taken(lock) => Some(lock),
            Attempt::Held(holder) => bail!(
                "{name} is in use by another semimagic process: {} is held by {}. If that process is gone, as it \
                 may be after a crash on a network file system, delete the lock file and run this again",
                lock_path.shown(),
                holder.as_deref().unwrap_or("another process")
            ),
            Attempt::Impossible(error) => {
                warnings
                    .push(format!("cannot lock {name} ({error}); make sure that only one process uses it"));
                None
            }
        };
        let saved = recovery::recover(&path, run, &mut warnings)?;
        let hash = format::hash_of(&path).with_context(|| cannot_write(&path))?;
        Ok(Opened { store: Store { path, lock, hash }, saved, warnings })
    }

    /// Deletes the state and its previous save.
    pub fn remove(self) {
        let _ = fs::remove_file(beside(&self.path, PREVIOUS));
        let _ = fs::remove_file(&self.path);
    }

    /// Writes a new file, syncs it and puts it into place. The old one becomes the previous save.
    pub fn save(&mut self, state: &State) -> Result<()> {
        let bytes = format::encode(state);
        ensure!(
            bytes.len() as u64 <= format::MOST_BYTES,
            "{}: no state may be larger than 100 MB",
            cannot_write(&self.path)
        );
        self.ensure_still_ours()?;
        let replacement = self.write_in_any_room(&bytes).with_context(|| cannot_write(&self.path))?;
        // Writing takes time, in which this process may have been suspended. So does keeping the previous save.
        self.ensure_still_ours()?;
        self.keep_as_previous();
        self.ensure_still_ours()?;
        let outcome = replacement.put_in_place();
        // A failure can come after we have changed the file. Any other change is another process's.
        let new_hash = bytes.last_chunk().copied();
        if outcome.is_ok() || format::hash_of(&self.path).is_ok_and(|found| found == new_hash) {
            self.hash = new_hash;
        }
        if outcome.is_err() {
            self.ensure_still_ours()?;
        }
        outcome.with_context(|| cannot_write(&self.path))
    }

    /// A lock does not stop a process that came after somebody deleted the lock file.
    fn ensure_still_ours(&mut self) -> Result<()> {
        let taken_over = || TakenOver(self.path.clone());
        if self.lock.as_ref().is_some_and(|lock| !lock.is_in_place()) {
            match Lock::attempt(&beside(&self.path, LOCK), &host_tag())
                .with_context(|| cannot_write(&self.path))?
            {
                Attempt::Taken(lock) => self.lock = Some(lock),
                Attempt::Held(_) => bail!(taken_over()),
                Attempt::Impossible(_) => self.lock = None,
            }
        }
        let hash = format::hash_of(&self.path).with_context(|| cannot_write(&self.path))?;
        if hash.is_some() && hash != self.hash {
            bail!(taken_over());
        }
        Ok(())
    }

    fn write_in_any_room(&self, bytes: &[u8]) -> io::Result<Replacement> {
        ensure_replaceable(&self.path)?;
        let write = || {
            let replacement = Replacement::named(&self.path, &beside(&self.path, UNDER_WAY))?;
            replacement.file().write_all(bytes)?;
            replacement.sync().map(|()| replacement)
        };
        let is_full =
            |error: &io::Error| matches!(error.kind(), ErrorKind::StorageFull | ErrorKind::QuotaExceeded);
        // The work since the last save is worth more than a spare copy of the save before.
        let drop_previous = || self.path.exists() && fs::remove_file(beside(&self.path, PREVIOUS)).is_ok();
        write().or_else(|error| if is_full(&error) && drop_previous() { write() } else { Err(error) })
    }

    /// As far as it can be done: a save does not fail for want of a spare.
    fn keep_as_previous(&self) {
        if !self.path.exists() {
            return;
        }
        let previous = beside(&self.path, PREVIOUS);
        let _ = fs::remove_file(&previous);
        // A link takes no room, but not every file system has links.
        if fs::hard_link(&self.path, &previous).is_ok() {
            return;
        }
        let copy = || {
            let replacement = Replacement::new(&previous)?;
            replacement.copy_access_of(&self.path);
            io::copy(&mut File::open(&self.path)?, &mut replacement.file())?;
            replacement.sync()?;
            replacement.put_in_place()
        };
        let _: io::Result<()> = copy();
    }
}

/// Saves a state that cannot go to its own place under a new name beside it, unless that place has all of
/// its steps.
pub fn save_aside(path: &Path, state: &State) -> Result<Option<PathBuf>> {
    if format::load(path).is_ok_and(|saved| saved.is_same_run(state) && saved.has_steps_of(state)) {
        return Ok(None);
    }
    let aside = recovery::unused_name(path, ".aside");
    Store { path: aside.clone(), lock: None, hash: None }.save(state)?;
    Ok(Some(aside))
}
