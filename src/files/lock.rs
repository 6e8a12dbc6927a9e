//! A lock file, which keeps a second process away from a state. The system releases the lock when its
//! process ends, however it ends.

use crate::system::files::{host_name, names, try_lock};
use std::fs::{self, File, TryLockError};
use std::io::{self, ErrorKind, Read, Seek, Write};
use std::path::{Path, PathBuf};

/// A lock file is empty, or has this and then its holder.
const MARK: &str = "semimagic ";

/// A lock file that seems to be replaced this often is on a file system that gives no identities.
const MOST_TRIES: u32 = 100;

pub struct Lock {
    path: PathBuf,
    file: File,
}

pub enum Attempt {
    Taken(Lock),
    /// By whom, if the file says so.
    Held(Option<String>),
    /// The file system has no locks.
    Impossible(io::Error),
}

impl Lock {
    pub fn attempt(path: &Path) -> io::Result<Attempt> {
        Lock::attempt_with(path, try_lock)
    }

    fn attempt_with(
        path: &Path,
        try_lock: impl Fn(&File) -> Result<(), TryLockError>,
    ) -> io::Result<Attempt> {
        for _ in 0..MOST_TRIES {
            let file = open(path)?;
            match try_lock(&file) {
                // The last holder may have removed the file between our opening and locking it.
                Ok(()) if !names(path, &file) => {}
                Ok(()) => return Ok(Attempt::Taken(Lock::signed(path, file))),
                // SMB answers for a held lock as if we had no access.
                Err(TryLockError::Error(error)) if error.kind() != ErrorKind::PermissionDenied => {
                    return Ok(Attempt::Impossible(error));
                }
                Err(_) => return Ok(Attempt::Held(holder(&file).filter(|holder| !holder.is_empty()))),
            }
        }
        Ok(Attempt::Impossible(io::Error::other("the file system does not tell one file from another")))
    }

    fn signed(path: &Path, mut file: File) -> Lock {
        // Only for messages, so it may fail.
        if holder(&file).is_some() && file.set_len(0).and_then(|()| file.rewind()).is_ok() {
            let _ = writeln!(file, "{MARK}process {} on {}", std::process::id(), host_name());
        }
        Lock { path: path.into(), file }
    }

    /// Whether the lock still keeps others away. It does not once its file has been deleted.
    pub fn is_in_place(&self) -> bool {
        names(&self.path, &self.file)
    }
}

/// NFS grants an exclusive lock only on a file that is open for writing. Elsewhere reading will do, and may
/// be all that another user's file allows.
fn open(path: &Path) -> io::Result<File> {
    if path.exists() && !path.is_file() {
        return Err(io::Error::other(format!("{} is not a regular file", path.display())));
    }
    match File::options().read(true).write(true).create(true).truncate(false).open(path) {
        Err(error) if error.kind() == ErrorKind::PermissionDenied && path.exists() => File::open(path),
        outcome => outcome,
    }
}

/// Empty if the file is. Nothing if it is somebody's own file, and no lock file at all.
fn holder(mut file: &File) -> Option<String> {
    let mut text = String::new();
    file.rewind().and_then(|()| file.take(1024).read_to_string(&mut text)).ok()?;
    if text.is_empty() { Some(text) } else { text.strip_prefix(MARK).map(|holder| holder.trim().to_string()) }
}

impl Drop for Lock {
    fn drop(&mut self) {
        if self.is_in_place() && holder(&self.file).is_some() {
            let _ = fs::remove_file(&self.path);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_lock_that_is_held_is_refused_and_left_alone_however_the_system_says_so() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("lock");
        let first = Lock::attempt(&path).unwrap();
        let failing =
            |kind: ErrorKind| Lock::attempt_with(&path, |_| Err(TryLockError::Error(kind.into()))).unwrap();
        for second in [Lock::attempt(&path).unwrap(), failing(ErrorKind::PermissionDenied)] {
            assert!(matches!(second, Attempt::Held(_)));
        }
        assert!(matches!(failing(ErrorKind::Unsupported), Attempt::Impossible(_)));
        assert!(path.exists());
        drop(first);
        assert!(!path.exists());
    }

    #[test]
    fn only_our_own_lock_file_is_removed() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("lock");
        let first = Lock::attempt(&path).unwrap();
        fs::remove_file(&path).unwrap();
        let second = Lock::attempt(&path).unwrap();
        drop(first);
        assert!(path.exists());
        drop(second);
        fs::write(&path, "my notes").unwrap();
        drop(Lock::attempt(&path).unwrap());
        assert_eq!(fs::read(&path).unwrap(), b"my notes");
    }
}
