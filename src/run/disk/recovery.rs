//! Finding the state to go on from, among what earlier processes left.

use crate::files::beside;
use crate::run::format::{self, MAGIC, Unusable};
use crate::run::state::State;
use crate::text::Shown;
use anyhow::{Context, Result, bail, ensure};
use std::fs;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

/// The suffixes of the save before the last, of a save under way, and of a file that was set aside.
pub const PREVIOUS: &str = ".prev";
pub const UNDER_WAY: &str = ".tmp";
pub const DAMAGED: &str = ".damaged";

const MOVE_IT: &str = "It was left as it is: move it away, or name another file with --state";

/// The newest whole state of this run at `path`. A damaged file that has a whole one beside it is set aside.
pub fn recover(path: &Path, run: &State, warnings: &mut Vec<String>) -> Result<Option<State>> {
    let previous_path = beside(path, PREVIOUS);
    let name = path.shown();
    let previous_name = previous_path.shown();
    let current = load_own(path, run)?;
    let previous = load_own(&previous_path, run)?;
    ensure_is_a_leftover(&beside(path, UNDER_WAY))?;
    match (current, previous) {
        (Ok(state), Ok(_)) => Ok(Some(state)),
        (Ok(state), Err(why)) => {
            if !is_missing(&why) {
                let aside = set_aside(&previous_path)?;
                warnings.push(format!("cannot use {previous_name}: {why}; moved it to {}", aside.shown()));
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
            let aside = aside.shown();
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

fn is_missing(why: &Unusable) -> bool {
    matches!(why, Unusable::Io(error) if error.kind() == ErrorKind::NotFound)
}

/// This run's state, or why the file is missing or damaged. Anything else there is an error.
fn load_own(path: &Path, run: &State) -> Result<Result<State, Unusable>> {
    match format::load(path) {
        Ok(state) if !state.is_same_run(run) => {
            bail!(
                "{} belongs to another run ({}), not to this one ({}). {MOVE_IT}",
                path.shown(),
                state.describe(),
                run.describe()
            )
        }
        Err(why) if !is_missing(&why) && !matches!(why, Unusable::Damaged(_)) => {
            bail!("cannot use {}: {why}. {MOVE_IT}", path.shown())
        }
        outcome => Ok(outcome),
    }
}

/// A save that was cut off leaves the start of a state, or zeros. Anything else is somebody's file.
fn ensure_is_a_leftover(path: &Path) -> Result<()> {
    let ours =
        format::start_of(path).is_ok_and(|start| MAGIC.starts_with(&start) || start.iter().all(|&b| b == 0));
    ensure!(ours || !path.exists(), "{} is in the way, and is not a state file. {MOVE_IT}", path.shown());
    Ok(())
}

fn set_aside(path: &Path) -> Result<PathBuf> {
    let aside = unused_name(path, DAMAGED);
    fs::rename(path, &aside).with_context(|| format!("cannot set the damaged {} aside", path.shown()))?;
    Ok(aside)
}

/// `path` with a suffix, and with a number after that if it needs one.
pub fn unused_name(path: &Path, suffix: &str) -> PathBuf {
    let mut name = beside(path, suffix);
    for attempt in 2.. {
        if name.symlink_metadata().is_err() {
            break;
        }
        name = beside(path, &format!("{suffix}{attempt}"));
    }
    name
}
