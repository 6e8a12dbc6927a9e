//! A lock file, which keeps a second process away from a state. The system releases the lock when its
//! process ends, however it ends.

use super::names;
use crate::text::{Shown, one_line};
use std::fs::{self, File, TryLockError};
use std::io::{self, ErrorKind, Read, Seek, Write};
use std::path::{Path, PathBuf};

/// A lock file is empty, or has this and then its holder.
const MARK: &str = "semimagic ";

pub struct Lock {
    path: PathBuf,
    file: File,
}

pub enum Attempt {
    Taken(Lock),
    /// Another process has it. The file may say which.
    Held(Option<String>),
    /// The file system has no locks.
    Impossible(io::Error),
}

impl Lock {
    /// Others can read the file, so `machine` must not give this machine's name away.
    pub fn attempt(path: &Path, machine: &str) -> io::Result<Attempt> {
        let file = open(path)?;
        let outcome = file.try_lock();
        Ok(Lock::after(outcome, path, file, machine))
    }

    fn after(outcome: Result<(), TryLockError>, path: &Path, mut file: File, machine: &str) -> Attempt {
        let on_this_machine = format!("on machine {machine}");
        match outcome {
            Ok(()) => {
                // The holder's name is only for messages, so writing it may fail.
                if holder(&file).is_some() && file.set_len(0).and_then(|()| file.rewind()).is_ok() {
                    let _ = writeln!(file, "{MARK}process {} {on_this_machine}", std::process::id());
                }
                Attempt::Taken(Lock { path: path.into(), file })
            }
            // SMB answers for a held lock as if we had no access.
            Err(TryLockError::Error(error)) if error.kind() != ErrorKind::PermissionDenied => {
                Attempt::Impossible(error)
            }
            Err(_) => {
                let holder = holder(&file).filter(|holder| !holder.is_empty());
                Attempt::Held(holder.map(|it| one_line(&it).replace(&on_this_machine, "on this machine")))
            }
        }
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
        return Err(io::Error::other(format!("{} is not a regular file", path.shown())));
    }
    match File::options().read(true).write(true).create(true).truncate(false).open(path) {
        Err(error) if error.kind() == ErrorKind::PermissionDenied && path.exists() => File::open(path),
        outcome => outcome,
    }
}

/// What the file says of its holder, or `None` if it is somebody's own file and no lock file at all.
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
        let first = Lock::attempt(&path, "tag").unwrap();
        let failing = |kind: ErrorKind| {
            Lock::after(Err(TryLockError::Error(kind.into())), &path, open(&path).unwrap(), "tag")
        };
        for second in [Lock::attempt(&path, "tag").unwrap(), failing(ErrorKind::PermissionDenied)] {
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
        let first = Lock::attempt(&path, "tag").unwrap();
        fs::remove_file(&path).unwrap();
        let second = Lock::attempt(&path, "tag").unwrap();
        drop(first);
        assert!(path.exists());
        drop(second);
        fs::write(&path, "my notes").unwrap();
        drop(Lock::attempt(&path, "tag").unwrap());
        assert_eq!(fs::read(&path).unwrap(), b"my notes");
    }
}
