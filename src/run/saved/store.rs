//! A state's place on disk: the lock, saves that are whole or not at all, and recovery from the previous save.

use super::format::{self, MAGIC, Unusable};
use crate::run::{Engine, State};
use anyhow::{Context, Result, bail, ensure};
use std::fs::{self, File, TryLockError};
use std::io::{self, ErrorKind, Write};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

pub struct Store {
    path: PathBuf,
    /// The kernel releases the lock when the process ends, however it ends.
    _lock: Lock,
}

/// What [`Store::open`] found.
pub struct Opened {
    pub store: Store,
    pub saved: Option<State>,
    pub warnings: Vec<String>,
}

fn beside(path: &Path, suffix: &str) -> PathBuf {
    let mut name = path.as_os_str().to_owned();
    name.push(suffix);
    name.into()
}

fn is_missing(why: &Unusable) -> bool {
    matches!(why, Unusable::Io(error) if error.kind() == ErrorKind::NotFound)
}

/// The engine of the state at `path`, or of the previous one there.
pub fn peek_engine(path: &Path) -> Option<Engine> {
    format::load(path).or_else(|_| format::load(&beside(path, ".prev"))).ok().map(|state| state.engine)
}

impl Store {
    pub fn exists(path: &Path) -> bool {
        path.exists() || beside(path, ".prev").exists()
    }

    /// Whether a store at `path` uses the file `other`.
    pub fn uses(path: &Path, other: &Path) -> bool {
        let resolved = |path: &Path| Some(folder_of(path).canonicalize().ok()?.join(path.file_name()?));
        let same = |suffix: &&str| {
            resolved(other).is_some_and(|other| resolved(&beside(path, suffix)) == Some(other))
        };
        ["", ".prev", ".tmp", ".lock"].iter().any(same)
    }

    /// Takes `path` for the run that `run` describes, and reads what was saved of it.
    pub fn open(path: &Path, run: &State) -> Result<Opened> {
        // Renaming onto a link would replace it, and two names must not get two locks.
        let path =
            if path.is_symlink() { folder_of(path).join(path.read_link()?) } else { path.to_path_buf() };
        ensure!(
            path.is_file() || !path.exists(),
            "cannot write the state file {}: it is not a regular file",
            path.display()
        );
        let mut warnings = Vec::new();
        let store = Store { _lock: Lock::take(&path, &mut warnings)?, path };
        let saved = store.recover(run, &mut warnings)?;
        Ok(Opened { store, saved, warnings })
    }

    fn recover(&self, run: &State, warnings: &mut Vec<String>) -> Result<Option<State>> {
        let path = &self.path;
        let previous_path = beside(&self.path, ".prev");
        let name = path.display();
        let previous_name = previous_path.display();
        let current = load_own(path, run)?;
        let previous = load_own(&previous_path, run)?;
        ensure_replaceable(&beside(path, ".tmp"))?;
        match (current, previous) {
            (Ok(state), Ok(_)) => Ok(Some(state)),
            (Ok(state), Err(why)) => {
                if !is_missing(&why) {
                    let aside = set_aside(&previous_path)?;
                    warnings
                        .push(format!("cannot use {previous_name}: {why}; moved it to {}", aside.display()));
                }
                Ok(Some(state))
            }
            (Err(why), Ok(state)) if is_missing(&why) => {
                warnings.push(format!(
                    "{name} is missing; resuming from {previous_name} (delete both to start over)"
                ));
                Ok(Some(state))
            }
            (Err(why), Ok(state)) => {
                let aside = set_aside(path)?;
                let aside = aside.display();
                warnings.push(format!(
                    "cannot use {name}: {why}; moved it to {aside}, resuming from {previous_name}"
                ));
                Ok(Some(state))
            }
            (Err(why), Err(previous_why)) if is_missing(&why) => {
                ensure!(is_missing(&previous_why), "cannot use {previous_name}: {previous_why}. {MOVE_IT}");
                Ok(None)
            }
            (Err(why), Err(_)) => {
                bail!("cannot use {name}: {why}, and there is no whole previous state. {MOVE_IT}")
            }
        }
    }

    /// Writes a new file, syncs it, renames it into place and syncs the folder. The old one becomes `.prev`.
    pub fn save(&self, state: &State) -> io::Result<()> {
        let new = beside(&self.path, ".tmp");
        let previous = beside(&self.path, ".prev");
        let replace = || {
            let mut file = File::create(&new)?;
            file.write_all(&format::encode(state))?;
            file.sync_all()?;
            if self.path.exists() {
                // A link keeps the state under its own name throughout. Not every file system has links.
                let _ = fs::remove_file(&previous);
                fs::hard_link(&self.path, &previous).or_else(|_| fs::rename(&self.path, &previous))?;
            }
            fs::rename(&new, &self.path)
        };
        replace().inspect_err(|_| drop(fs::remove_file(&new)))?;
        match File::open(folder_of(&self.path))?.sync_all() {
            // Some network file systems cannot sync a folder.
            Err(error) if matches!(error.kind(), ErrorKind::InvalidInput | ErrorKind::Unsupported) => Ok(()),
            outcome => outcome,
        }
    }
}

const MOVE_IT: &str = "It was left as it is: move it away, or name another file with --state";

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// This run's state, or why the file is missing or damaged. Anything else there is an error.
fn load_own(path: &Path, run: &State) -> Result<Result<State, Unusable>> {
    match format::load(path) {
        Ok(state) if !state.is_same_run(run) => {
            bail!(
                "{} belongs to another run ({}), not to this one ({}). {MOVE_IT}",
                path.display(),
                state.describe(),
                run.describe()
            )
        }
        Err(why) if !is_missing(&why) && !matches!(why, Unusable::Damaged(_)) => {
            bail!("cannot use {}: {why}. {MOVE_IT}", path.display())
        }
        outcome => Ok(outcome),
    }
}

/// A save that was cut off leaves the start of a state, or zeros. Anything else is somebody's file.
fn ensure_replaceable(path: &Path) -> Result<()> {
    let ours =
        format::start_of(path).is_ok_and(|start| MAGIC.starts_with(&start) || start.iter().all(|&b| b == 0));
    ensure!(ours || !path.exists(), "{} is in the way, and is not a state file. {MOVE_IT}", path.display());
    Ok(())
}

fn set_aside(path: &Path) -> Result<PathBuf> {
    let mut aside = beside(path, ".damaged");
    for attempt in 2.. {
        if aside.symlink_metadata().is_err() {
            break;
        }
        aside = beside(path, &format!(".damaged{attempt}"));
    }
    fs::rename(path, &aside).with_context(|| format!("cannot set the damaged {} aside", path.display()))?;
    Ok(aside)
}

struct Lock {
    path: PathBuf,
    file: File,
}

impl Lock {
    fn take(state: &Path, warnings: &mut Vec<String>) -> Result<Lock> {
        let path = beside(state, ".lock");
        let name = state.display();
        loop {
            // NFS grants an exclusive lock only on a file that is open for writing.
            let file = File::options().append(true).create(true).open(&path);
            let file = file.with_context(|| format!("cannot write the state file {name}"))?;
            match file.try_lock() {
                Err(TryLockError::WouldBlock) => bail!("{name} is in use by another semimagic process"),
                Err(TryLockError::Error(error)) => {
                    warnings.push(format!(
                        "cannot lock {name} ({error}); make sure that only one process uses it"
                    ));
                    return Ok(Lock { path, file });
                }
                // The last holder may have removed the file between our opening and locking it.
                Ok(()) if path.metadata().map(|named| named.ino()).ok() != Some(file.metadata()?.ino()) => {}
                Ok(()) => return Ok(Lock { path, file }),
            }
        }
    }
}

impl Drop for Lock {
    fn drop(&mut self) {
        if self.file.metadata().is_ok_and(|metadata| metadata.len() == 0) {
            let _ = fs::remove_file(&self.path);
        }
    }
}
