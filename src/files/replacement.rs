//! A file's next contents, which take its place in one renaming once they are whole and on the disk.

use super::folder_of;
use crate::system::files::{copy_access, is_guarded_by_its_folder, rename, sync, sync_renaming};
use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};
use tempfile::{NamedTempFile, TempPath};

/// The temporary files that exist now.
static UNFINISHED: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

fn unfinished() -> MutexGuard<'static, Vec<PathBuf>> {
    UNFINISHED.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Clears up for a process that is about to end without unwinding. No replacement can be begun afterwards.
pub fn remove_temporary_files() {
    let paths = unfinished();
    for path in paths.iter() {
        let _ = fs::remove_file(path);
    }
    std::mem::forget(paths);
}

/// Makes something under a new name beside `target`, which is removed again when the result is dropped.
fn temporary_beside<T>(
    target: &Path,
    make: impl FnMut(&Path) -> io::Result<T>,
) -> io::Result<NamedTempFile<T>> {
    tempfile::Builder::new().prefix("semimagic-").suffix(".part").make_in(folder_of(target), make)
}

/// Fails, with what to do instead, if no other file can be renamed to `target`. Overwriting it in place would
/// be possible, but a stop halfway would leave neither the old contents nor the new.
pub fn ensure_replaceable(target: &Path) -> io::Result<()> {
    let link = temporary_beside(target, |name| fs::hard_link(target, name));
    let obstacle = if link.is_err_and(|error| error.kind() == ErrorKind::CrossesDevices) {
        "it is mounted by itself, so it cannot be replaced safely; mount its folder instead"
    } else if is_guarded_by_its_folder(target, folder_of(target)) {
        "it is another user's, and its folder lets only them replace it; copy it to a name of your own"
    } else {
        return Ok(());
    };
    Err(io::Error::other(obstacle))
}

/// A temporary file that is to replace another. It is removed if it is dropped before that.
pub struct Replacement {
    temporary: NamedTempFile,
    target: PathBuf,
}

impl Replacement {
    /// Begins one under a new name beside `target`, which is a [`super::Target::File`].
    pub fn new(target: &Path) -> io::Result<Replacement> {
        Replacement::begin(target, || temporary_beside(target, |name| File::create_new(name)))
    }

    /// Begins one under a name that is kept for the purpose, so that killed processes leave at most one behind.
    pub fn named(target: &Path, name: &Path) -> io::Result<Replacement> {
        let _ = fs::remove_file(name);
        Replacement::begin(target, || {
            Ok(NamedTempFile::from_parts(File::create_new(name)?, TempPath::try_from_path(name)?))
        })
    }

    fn begin(target: &Path, create: impl FnOnce() -> io::Result<NamedTempFile>) -> io::Result<Replacement> {
        let mut paths = unfinished();
        let temporary = create()?;
        paths.push(temporary.path().into());
        drop(paths);
        let replacement = Replacement { temporary, target: target.into() };
        replacement.copy_access_of(target);
        Ok(replacement)
    }

    pub fn file(&self) -> &File {
        self.temporary.as_file()
    }

    /// Gives it the mode, the owner and the access list of that file.
    pub fn copy_access_of(&self, model: &Path) {
        copy_access(model, self.temporary.path(), self.file());
    }

    /// Waits until the contents are on the disk.
    pub fn sync(&self) -> io::Result<()> {
        sync(self.file())
    }

    /// Puts the contents, which have been synced, into the target's place.
    pub fn put_in_place(mut self) -> io::Result<()> {
        rename(self.temporary.path(), &self.target)?;
        self.temporary.disable_cleanup(true);
        sync_renaming(folder_of(&self.target), self.file())
    }
}

impl Drop for Replacement {
    fn drop(&mut self) {
        unfinished().retain(|path| path != self.temporary.path());
    }
}
