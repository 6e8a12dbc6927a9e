//! A state's place on disk: the lock, and saves that are whole or not at all.

use super::DiskEvent;
use super::recovery::{self, PREVIOUS, UNDER_WAY};
use crate::files::{Attempt, Lock, Replacement, Target, beside, ensure_replaceable};
use crate::machine::host_tag;
use crate::run::format::{self, FileHash, Stored, Unusable};
use crate::text::Shown;
use crate::threads::Background;
use anyhow::{Context, Result, bail, ensure};
use std::fs::{self, File};
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::time::Duration;

const LOCK: &str = ".lock";
const SUFFIXES: [&str; 4] = ["", PREVIOUS, UNDER_WAY, LOCK];
/// In a pool, what lies under our name may be somebody else's by now, and may block whoever opens it.
const PATIENCE: Duration = Duration::from_secs(10);

pub struct Store {
    path: PathBuf,
    /// It is `None` on a file system without locks.
    lock: Option<Lock>,
    /// The checksum of the file as this process last read or wrote it.
    hash: Option<FileHash>,
    /// The file was once found missing, after this process had read or written it.
    pub has_vanished: bool,
    is_in_a_pool: bool,
}

/// Another process has taken a state over, so this one may not save there any more.
#[derive(Debug, thiserror::Error)]
#[error("another process has written or taken {} in the meantime, so it was left as it is", .0.shown())]
pub struct TakenOver(pub PathBuf);

/// The state at `path`, or the previous one there, without taking the lock.
pub fn peek<S: Stored>(path: &Path) -> Option<S> {
    let path = own_name(path).ok()?;
    S::from_any(format::load(&path).or_else(|_| format::load(&beside(&path, PREVIOUS))).ok()?).ok()
}

/// What `read` makes of a file, or `None` if the file does not answer.
fn unless_blocked<T: Send + 'static>(path: &Path, read: fn(&Path) -> T) -> Result<Option<T>> {
    let path = path.to_path_buf();
    Ok(Background::start(move || read(&path))?.wait(PATIENCE))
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
    pub fn open<S: Stored>(
        path: &Path,
        run: &S,
        is_in_a_pool: bool,
        events: &mut Vec<DiskEvent>,
    ) -> Result<(Store, Option<S>)> {
        let path = own_name(path).with_context(|| cannot_write(path))?;
        let name = path.shown();
        let lock_path = beside(&path, LOCK);
        let lock = match Lock::attempt(&lock_path, &host_tag()).with_context(|| cannot_write(&path))? {
            Attempt::Taken(lock) => Some(lock),
            Attempt::Held(holder) => bail!(
                "{name} is in use by another semimagic process: {} is held by {}. If that process is gone, as it \
                 may be after a crash on a network file system, delete the lock file and run this again",
                lock_path.shown(),
                holder.as_deref().unwrap_or("another process")
            ),
            Attempt::Impossible(cause) => {
                events.push(DiskEvent::CannotLock { path: path.clone(), cause });
                None
            }
        };
        let saved = recovery::recover(&path, run, is_in_a_pool, events)?;
        let hash = format::hash_of(&path).with_context(|| cannot_write(&path))?;
        Ok((Store { path, lock, hash, has_vanished: false, is_in_a_pool }, saved))
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// After [`TakenOver`]: makes the file ours again if replacing it by `state` would lose nothing, as with an
    /// older or an empty copy. Returns whether it did.
    pub fn reclaim<S: Stored>(&mut self, state: &S) -> Result<bool> {
        let Some((hash, found)) =
            unless_blocked(&self.path, |path| (format::hash_of(path), format::load(path)))?
        else {
            return Ok(false);
        };
        let loses_nothing = match found.map(S::from_any) {
            Ok(Ok(found)) => found.is_same_run(state) && state.has_steps_of(&found),
            Err(Unusable::Damaged(_)) => true,
            Ok(Err(_)) | Err(_) => false,
        };
        let is_ours = loses_nothing && self.lock.as_ref().is_none_or(Lock::is_in_place);
        if is_ours {
            self.hash = hash.with_context(|| cannot_write(&self.path))?;
        }
        Ok(is_ours)
    }

    /// Deletes the state and its previous save.
    pub fn remove(self) {
        let _ = fs::remove_file(beside(&self.path, PREVIOUS));
        let _ = fs::remove_file(&self.path);
    }

    /// Writes a new file, syncs it and puts it into place. The old one becomes the previous save.
    pub fn save(&mut self, state: &impl Stored) -> Result<()> {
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
        let hash = match self.is_in_a_pool {
            true => unless_blocked(&self.path, format::hash_of)?.ok_or_else(taken_over)?,
            false => format::hash_of(&self.path),
        };
        let hash = hash.with_context(|| cannot_write(&self.path))?;
        ensure!(hash.is_none() || hash == self.hash, taken_over());
        self.has_vanished |= hash.is_none() && self.hash.is_some();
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
pub fn save_aside<S: Stored>(path: &Path, state: &S) -> Result<Option<PathBuf>> {
    let saved = unless_blocked(path, format::load)?.and_then(|saved| S::from_any(saved.ok()?).ok());
    if saved.is_some_and(|saved| saved.is_same_run(state) && saved.has_steps_of(state)) {
        return Ok(None);
    }
    let aside = recovery::unused_name(path, ".aside");
    Store { path: aside.clone(), lock: None, hash: None, has_vanished: false, is_in_a_pool: false }
        .save(state)?;
    Ok(Some(aside))
}
