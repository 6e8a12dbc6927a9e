//! What a file is beyond its bytes: its owner, its access list, and when it is on the disk.

use std::fs::{File, Metadata};
use std::io::{self, ErrorKind};
use std::os::fd::{AsFd, FromRawFd, RawFd};
use std::os::unix::fs::{MetadataExt, fchown};
use std::path::Path;

pub use std::fs::rename;

/// Whether names that differ only in case usually mean one file.
pub const IGNORES_CASE: bool = cfg!(target_vendor = "apple");

/// Whether the file is another user's, in a folder like /tmp that lets only its owner replace it.
pub fn is_guarded_by_its_folder(path: &Path, folder: &Path) -> bool {
    const STICKY: u32 = 0o1000;
    // SAFETY: the call takes no arguments and cannot fail.
    let user = unsafe { libc::geteuid() };
    let is_anothers = |metadata: &Metadata| user != 0 && metadata.uid() != user;
    path.metadata().is_ok_and(|file| is_anothers(&file))
        && folder.metadata().is_ok_and(|folder| folder.mode() & STICKY != 0 && is_anothers(&folder))
}

/// Gives `new` the mode and access list of an old file, and its owner and group as far as we may.
pub fn copy_access(old_name: &Path, _new_name: &Path, new: &File) {
    let Ok(old) = old_name.metadata() else { return };
    let _ = fchown(new, Some(old.uid()), Some(old.gid())).or_else(|_| fchown(new, None, Some(old.gid())));
    // Some file systems have no modes.
    let _ = new.set_permissions(old.permissions());
    // A change of mode would rewrite a part of the list, so this comes after it.
    copy_access_list(old_name, new);
}

/// Linux keeps what decides about access beyond the mode in these extended attributes.
#[cfg(target_os = "linux")]
fn copy_access_list(old: &Path, new: &File) {
    use xattr::FileExt;
    for name in ["system.posix_acl_access", "system.nfs4_acl", "security.selinux"] {
        let _ = match xattr::get_deref(old, name) {
            Ok(Some(value)) => new.set_xattr(name, &value),
            // The new file may have inherited one from its folder.
            Ok(None) => new.remove_xattr(name),
            Err(error) => Err(error),
        };
    }
}

#[cfg(target_vendor = "apple")]
fn copy_access_list(old: &Path, new: &File) {
    use std::os::fd::AsRawFd;
    let Ok(old) = File::open(old) else { return };
    // SAFETY: both descriptors are open, and the state may be null.
    unsafe { libc::fcopyfile(old.as_raw_fd(), new.as_raw_fd(), std::ptr::null_mut(), libc::COPYFILE_ACL) };
}

#[cfg(not(any(target_os = "linux", target_vendor = "apple")))]
fn copy_access_list(_old: &Path, _new: &File) {}

/// The stream that a name such as /dev/fd/3 stands for. Opening the name would give a file a second
/// position, from which it would be overwritten.
pub fn descriptor_named(folder: &Path, name: &std::ffi::OsStr) -> Option<io::Result<File>> {
    let descriptor: RawFd = name.to_str()?.parse().ok()?;
    let folder = folder.canonicalize().ok()?;
    let is_ours = |own: &&str| Path::new(own).canonicalize().is_ok_and(|own| own == folder);
    ["/dev/fd", "/proc/self/fd"].iter().any(is_ours).then(|| duplicate_for_writing(descriptor))
}

fn duplicate_for_writing(descriptor: RawFd) -> io::Result<File> {
    // SAFETY: `fcntl` checks the descriptor, and a copy that it makes is ours alone.
    unsafe {
        let flags = libc::fcntl(descriptor, libc::F_GETFL);
        if flags < 0 || flags & libc::O_ACCMODE == libc::O_RDONLY {
            return Err(io::Error::other("it is not open for writing"));
        }
        match libc::fcntl(descriptor, libc::F_DUPFD_CLOEXEC, 0) {
            ..0 => Err(io::Error::last_os_error()),
            copy => Ok(File::from_raw_fd(copy)),
        }
    }
}

/// Or a named pipe.
pub fn is_device(path: &Path) -> bool {
    path.exists() && !path.is_file() && !path.is_symlink()
}

pub fn open_device(path: &Path) -> io::Result<File> {
    File::options().append(true).open(path)
}

/// Standard output and standard error.
pub fn standard_streams() -> Vec<File> {
    let copies = [io::stdout().as_fd().try_clone_to_owned(), io::stderr().as_fd().try_clone_to_owned()];
    copies.into_iter().flatten().map(File::from).collect()
}

/// Waits until a file's bytes are on the disk.
pub fn sync(file: &File) -> io::Result<()> {
    let outcome = file.sync_all();
    #[cfg(target_vendor = "apple")]
    let outcome = outcome.or_else(|error| sync_plainly(file, error));
    outcome
}

/// On macOS, `sync_all` is F_FULLFSYNC, which network drives and some others refuse.
#[cfg(target_vendor = "apple")]
fn sync_plainly(file: &File, error: io::Error) -> io::Result<()> {
    if !matches!(error.raw_os_error(), Some(libc::ENOTSUP | libc::ENOTTY | libc::EINVAL)) {
        return Err(error);
    }
    // SAFETY: the descriptor is open.
    match unsafe { libc::fsync(std::os::fd::AsRawFd::as_raw_fd(file)) } {
        0 => Ok(()),
        _ => Err(io::Error::last_os_error()),
    }
}

/// Makes a renaming last through a power cut. Here a name is flushed with its folder.
pub fn sync_renaming(folder: &Path, _file: &File) -> io::Result<()> {
    match File::open(folder).and_then(|folder| sync(&folder)) {
        // Some network file systems cannot, and a drop box cannot be opened.
        Err(error)
            if matches!(
                error.kind(),
                ErrorKind::InvalidInput | ErrorKind::Unsupported | ErrorKind::PermissionDenied
            ) =>
        {
            Ok(())
        }
        outcome => outcome,
    }
}

pub fn host_name() -> String {
    let mut name = [0u8; 256];
    // SAFETY: the call writes at most the length that it is given, which leaves the last 0 in place.
    unsafe { libc::gethostname(name.as_mut_ptr().cast(), name.len() - 1) };
    String::from_utf8_lossy(name.split(|&byte| byte == 0).next().unwrap_or_default()).into_owned()
}
