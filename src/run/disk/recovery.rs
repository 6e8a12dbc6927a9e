//! Finding the state to go on from, among what earlier processes left.

use super::DiskEvent;
use crate::files::beside;
use crate::run::format::{self, MAGIC, Stored, Unusable};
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
///
/// In a pool, a sync client may have put back an older or an empty copy. So there the previous save is taken up
/// too, and no damaged file stops the run.
pub fn recover<S: Stored>(
    path: &Path,
    run: &S,
    is_in_a_pool: bool,
    events: &mut Vec<DiskEvent>,
) -> Result<Option<S>> {
    let previous_path = beside(path, PREVIOUS);
    let current = load_own(path, run)?;
    let previous = load_own(&previous_path, run)?;
    ensure_is_a_leftover(&beside(path, UNDER_WAY))?;
    if let (Err(why), Err(previous_why), false) = (&current, &previous, is_in_a_pool) {
        ensure!(
            is_missing(why),
            "cannot use {}: {why}, and there is no whole previous state. {MOVE_IT}",
            path.shown()
        );
        ensure!(is_missing(previous_why), "cannot use {}: {previous_why}. {MOVE_IT}", previous_path.shown());
    }
    match (unless_damaged(path, current, events)?, unless_damaged(&previous_path, previous, events)?) {
        (Some(mut state), Some(previous)) if is_in_a_pool => {
            state.take_up(previous);
            Ok(Some(state))
        }
        (None, Some(previous)) => {
            events.push(DiskEvent::ResumingFromPrevious { path: path.into(), previous: previous_path });
            Ok(Some(previous))
        }
        (current, _) => Ok(current),
    }
}

/// What was loaded from a file, which is set aside if it is damaged.
fn unless_damaged<S>(
    path: &Path,
    loaded: Result<S, Unusable>,
    events: &mut Vec<DiskEvent>,
) -> Result<Option<S>> {
    match loaded {
        Ok(state) => return Ok(Some(state)),
        Err(why) if is_missing(&why) => {}
        Err(cause) => {
            let aside = unused_name(path, DAMAGED);
            fs::rename(path, &aside)
                .with_context(|| format!("cannot set the damaged {} aside", path.shown()))?;
            events.push(DiskEvent::SetAside { path: path.into(), cause, aside });
        }
    }
    Ok(None)
}

fn is_missing(why: &Unusable) -> bool {
    matches!(why, Unusable::Io(error) if error.kind() == ErrorKind::NotFound)
}

/// This run's state, or why the file is missing or damaged. Anything else there is an error.
fn load_own<S: Stored>(path: &Path, run: &S) -> Result<Result<S, Unusable>> {
    let other = match format::load(path).map(S::from_any) {
        Ok(Ok(state)) if state.is_same_run(run) => return Ok(Ok(state)),
        Ok(Ok(other)) => other.describe(),
        Ok(Err(other)) => other,
        Err(why) if is_missing(&why) || matches!(why, Unusable::Damaged(_)) => return Ok(Err(why)),
        Err(why) => bail!("cannot use {}: {why}. {MOVE_IT}", path.shown()),
    };
    bail!(
        "{} belongs to another run ({other}), not to this one ({}). {MOVE_IT}",
        path.shown(),
        run.describe()
    )
}

/// A save that was cut off leaves the start of a state, or zeros. Anything else is somebody's file.
fn ensure_is_a_leftover(path: &Path) -> Result<()> {
    let ours =
        format::start_of(path).is_ok_and(|start| MAGIC.starts_with(&start) || start.iter().all(|&b| b == 0));
    ensure!(ours || !path.exists(), "{} is in the way, and is not a state file. {MOVE_IT}", path.shown());
    Ok(())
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
