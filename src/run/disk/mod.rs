//! States as files: finding them, locking them, and saves that are whole or not at all.

mod folder;
mod pool;
mod recovery;
mod saver;
mod store;

pub use folder::states_in;
pub use pool::{Pool, Pooled, Reading};
pub use saver::{Saver, with_turn};
pub use store::{Store, peek};

use crate::run::format::Unusable;
use std::io;
use std::path::PathBuf;

/// What has happened to a run's files, as far as its user should hear of it.
pub enum DiskEvent {
    /// The file system has no locks.
    CannotLock {
        path: PathBuf,
        cause: io::Error,
    },
    /// A damaged file was moved out of the way.
    SetAside {
        path: PathBuf,
        cause: Unusable,
        aside: PathBuf,
    },
    /// The state is missing or damaged, and the save before it is used.
    ResumingFromPrevious {
        path: PathBuf,
        previous: PathBuf,
    },
    /// A dry run found a file that the run could not go on from.
    NotThisRuns(PathBuf),
    /// Work that an earlier run could not save in its own place is used.
    TakingUp(PathBuf),
    /// The state was saved for the first time, or for the first time after a failure.
    Saved(PathBuf),
    /// The state could not be saved in its own place, but perhaps in another.
    SaveFailed {
        cause: anyhow::Error,
        refuge: Option<PathBuf>,
        is_last: bool,
    },
    /// The file of an earlier save has gone, so a second copy is kept from now on.
    Vanished {
        path: PathBuf,
        refuge: Option<PathBuf>,
    },
    /// An older or empty copy had taken the place of the run's file in a pool.
    OlderCopyReplaced(PathBuf),
    /// The run's file in a pool is in another's use, so the run saves under a new name.
    Moved {
        from: PathBuf,
        to: PathBuf,
    },
    /// A file in a folder could not be used.
    Skipped {
        path: PathBuf,
        cause: Unusable,
    },
    PoolUnreadable {
        folder: PathBuf,
        cause: io::Error,
    },
    /// Work that was read from the pool is no longer there, so the run's own file takes it in.
    PoolLostWork(PathBuf),
}
