//! A file's next contents, which take its place only once they are whole and on the disk.

use super::folder_of;
use crate::system::files::{copy_access, hard_links, names, rename, sync, sync_renaming};
use std::fs::{self, File};
use std::io::{self, ErrorKind, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

/// The drafts that exist now. Held while a file is overwritten, so that no stop comes halfway.
static UNFINISHED: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

fn unfinished() -> MutexGuard<'static, Vec<PathBuf>> {
    UNFINISHED.lock().unwrap_or_else(PoisonError::into_inner)
}

/// For a process that is about to end without unwinding. No draft can be made or finished afterwards.
pub fn remove_unfinished_drafts() {
    let drafts = unfinished();
    for path in drafts.iter() {
        let _ = fs::remove_file(path);
    }
    std::mem::forget(drafts);
}

/// Removed when it is dropped.
pub struct Draft {
    pub file: File,
    path: PathBuf,
    target: PathBuf,
}

impl Draft {
    /// Under a new name beside `target`, which is a [`super::Target::File`].
    pub fn new(target: &Path) -> io::Result<Draft> {
        let name = format!("semimagic-{:016x}.part", rand::random::<u64>());
        Draft::create(target, folder_of(target).join(name))
    }

    /// Under a name that is kept for the purpose, so that killed processes leave at most one behind.
    pub fn named(target: &Path, path: PathBuf) -> io::Result<Draft> {
        match fs::remove_file(&path) {
            // It is another user's, in a folder like /tmp.
            Err(error) if error.kind() == ErrorKind::PermissionDenied && path.is_file() => Draft::new(target),
            _ => Draft::create(target, path),
        }
    }

    fn create(target: &Path, path: PathBuf) -> io::Result<Draft> {
        let mut drafts = unfinished();
        let file = File::create_new(&path)?;
        drafts.push(path.clone());
        drop(drafts);
        let draft = Draft { file, path, target: target.into() };
        draft.copy_access_of(target);
        Ok(draft)
    }

    /// Lets those use it who may use that file.
    pub fn copy_access_of(&self, model: &Path) {
        copy_access(model, &self.path, &self.file);
    }

    /// Waits until the contents are on the disk.
    pub fn sync(&self) -> io::Result<()> {
        sync(&self.file)
    }

    /// Puts the contents, which are synced, into the target's place.
    ///
    /// That is one renaming where it can be. A file with several names, a mount point, or another user's
    /// file in a folder like /tmp has to be overwritten instead. `prepare` is called first, and told which.
    /// If it fails, the target stays as it is.
    pub fn finish(mut self, mut prepare: impl FnMut(Replacing) -> io::Result<()>) -> io::Result<()> {
        let old = File::options().write(true).open(&self.target);
        if old.as_ref().is_ok_and(|old| hard_links(old) > 1) {
            prepare(Replacing::ByOverwriting)?;
            return self.overwrite(old?);
        }
        let can_overwrite = old.is_ok();
        drop(old);
        prepare(Replacing::ByRenaming)?;
        let Err(error) = rename(&self.path, &self.target) else {
            return sync_renaming(folder_of(&self.target), &self.file);
        };
        let is_fixed = matches!(
            error.kind(),
            ErrorKind::ResourceBusy | ErrorKind::CrossesDevices | ErrorKind::PermissionDenied
        );
        if !(is_fixed && can_overwrite) {
            return Err(error);
        }
        prepare(Replacing::ByOverwriting)?;
        self.overwrite(File::options().write(true).open(&self.target)?)
    }

    fn overwrite(&mut self, mut old: File) -> io::Result<()> {
        let _no_stop_halfway = unfinished();
        let old_length = old.metadata()?.len();
        let length = self.file.metadata()?.len();
        // The part that needs new room goes first, since it can be undone if the disk is full.
        if let Err(error) = self.copy_to(&mut old, old_length, length).and_then(|()| sync(&old)) {
            let _ = old.set_len(old_length);
            return Err(error);
        }
        self.copy_to(&mut old, 0, old_length.min(length))?;
        old.set_len(length)?;
        sync(&old)
    }

    fn copy_to(&mut self, old: &mut File, start: u64, end: u64) -> io::Result<()> {
        self.file.seek(SeekFrom::Start(start))?;
        old.seek(SeekFrom::Start(start))?;
        io::copy(&mut (&self.file).take(end.saturating_sub(start)), old).map(drop)
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Replacing {
    ByRenaming,
    ByOverwriting,
}

impl Drop for Draft {
    fn drop(&mut self) {
        // By now another process may have a draft of its own under this name.
        if names(&self.path, &self.file) {
            let _ = fs::remove_file(&self.path);
        }
        unfinished().retain(|path| *path != self.path);
    }
}
