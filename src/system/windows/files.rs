//! What a file is beyond its bytes: its identity, access, links and locks.

use std::ffi::OsStr;
use std::fs::{self, File, TryLockError};
use std::io::{self, ErrorKind};
use std::os::windows::ffi::OsStrExt;
use std::os::windows::fs::OpenOptionsExt;
use std::os::windows::io::{AsHandle, AsRawHandle};
use std::path::{Component, Path, Prefix};
use std::ptr::null_mut;
use std::time::{Duration, Instant};
use winapi_util::file::{information, typ};
use winapi_util::sysinfo::{ComputerNameKind, get_computer_name};
use windows_sys::Win32::Foundation::{ERROR_ACCESS_DENIED, ERROR_LOCK_VIOLATION, ERROR_SHARING_VIOLATION};
use windows_sys::Win32::Security::{DACL_SECURITY_INFORMATION, GetFileSecurityW, SetFileSecurityW};
use windows_sys::Win32::Storage::FileSystem::{
    GetFinalPathNameByHandleW, LOCKFILE_EXCLUSIVE_LOCK, LOCKFILE_FAIL_IMMEDIATELY, LockFileEx, VOLUME_NAME_NT,
};
use windows_sys::Win32::System::IO::OVERLAPPED;

/// Whether names that differ only in case usually mean one file.
pub const IGNORES_CASE: bool = true;

/// Nobody else can read a locked byte, so ours lies far beyond the name of the lock's holder.
const LOCKED_BYTE: u32 = 1 << 30;

/// How long a virus scanner, an indexer or a backup may keep a file from being replaced.
const PATIENCE: Duration = Duration::from_secs(1);

/// What tells an open file from all others.
#[derive(PartialEq)]
enum Identity {
    Id {
        volume: u64,
        index: u64,
    },
    /// Where the file system has no ids, as on WebDAV, it gives 0 or all ones for every file.
    FullName(Vec<u16>),
}

fn identity(file: &File) -> Option<Identity> {
    match information(file).map(|it| (it.volume_serial_number(), it.file_index())) {
        Ok((volume, index)) if index != 0 && index != u64::MAX => Some(Identity::Id { volume, index }),
        _ => full_name(file).map(Identity::FullName),
    }
}

fn full_name(file: &File) -> Option<Vec<u16>> {
    let mut name = vec![0u16; 1 << 15];
    // SAFETY: the file is open, and the call writes no more than the length that it is given.
    let length = unsafe {
        GetFinalPathNameByHandleW(file.as_raw_handle(), name.as_mut_ptr(), name.len() as u32, VOLUME_NAME_NT)
    };
    name.get(..length as usize).filter(|name| !name.is_empty()).map(<[u16]>::to_vec)
}

/// Whether `path` names this open file now.
pub fn names(path: &Path, file: &File) -> bool {
    // Asking for no access gets past any program that has the file to itself.
    let named = File::options().access_mode(0).open(path).ok().and_then(|named| identity(&named));
    named.is_some() && named == identity(file)
}

pub fn hard_links(file: &File) -> u64 {
    information(file).map_or(1, |it| it.number_of_links())
}

/// Gives a new file the access list of an old file, as far as we may.
pub fn copy_access(old: &Path, new_name: &Path, _new: &File) {
    let wide = |path: &Path| path.as_os_str().encode_wide().chain([0]).collect::<Vec<u16>>();
    let old = wide(old);
    let mut bytes = 0;
    // SAFETY: the name ends in 0. With no room given, the call only writes how much it needs.
    unsafe { GetFileSecurityW(old.as_ptr(), DACL_SECURITY_INFORMATION, null_mut(), 0, &mut bytes) };
    if bytes == 0 {
        return;
    }
    let mut room = vec![0u64; bytes.div_ceil(8) as usize];
    let list = room.as_mut_ptr().cast();
    // SAFETY: the names end in 0, and `list` has room for `bytes`. It is read only if it has been written.
    unsafe {
        if GetFileSecurityW(old.as_ptr(), DACL_SECURITY_INFORMATION, list, bytes, &mut bytes) != 0 {
            SetFileSecurityW(wide(new_name).as_ptr(), DACL_SECURITY_INFORMATION, list);
        }
    }
}

/// Windows has no names for a process's own streams.
pub fn descriptor_named(_folder: &Path, _name: &OsStr) -> Option<io::Result<File>> {
    None
}

/// Such as `NUL`, `CON` or a named pipe.
pub fn is_device(path: &Path) -> bool {
    let full = std::path::absolute(path).unwrap_or_default();
    let Some(Component::Prefix(prefix)) = full.components().next() else { return false };
    matches!(prefix.kind(), Prefix::DeviceNS(name) if !name.to_string_lossy().ends_with(':'))
}

pub fn open_device(path: &Path) -> io::Result<File> {
    File::options().write(true).open(path)
}

/// Standard output and standard error, if they go to files.
pub fn standard_streams() -> Vec<File> {
    let copies =
        [io::stdout().as_handle().try_clone_to_owned(), io::stderr().as_handle().try_clone_to_owned()];
    let streams = copies.into_iter().flatten().map(File::from);
    streams.filter(|stream| typ(stream).is_ok_and(|kind| kind.is_disk())).collect()
}

/// Locks a file until it is closed.
pub fn try_lock(file: &File) -> Result<(), TryLockError> {
    let mut place = OVERLAPPED::default();
    place.Anonymous.Anonymous.Offset = LOCKED_BYTE;
    let flags = LOCKFILE_EXCLUSIVE_LOCK | LOCKFILE_FAIL_IMMEDIATELY;
    // SAFETY: the file is open for synchronous calls, so `place` is not used after this one.
    if unsafe { LockFileEx(file.as_raw_handle(), flags, 0, 1, 0, &mut place) } != 0 {
        return Ok(());
    }
    let error = io::Error::last_os_error();
    Err(if is(&error, ERROR_LOCK_VIOLATION) { TryLockError::WouldBlock } else { TryLockError::Error(error) })
}

fn is(error: &io::Error, code: u32) -> bool {
    error.raw_os_error() == Some(code as i32)
}

/// Waits until a file's bytes are on the disk.
pub fn sync(file: &File) -> io::Result<()> {
    file.sync_all()
}

/// Renames a file onto another. That fails while most other programs have either one open.
pub fn rename(from: &Path, to: &Path) -> io::Result<()> {
    let start = Instant::now();
    loop {
        match fs::rename(from, to) {
            Err(error) if is(&error, ERROR_SHARING_VIOLATION) || is(&error, ERROR_ACCESS_DENIED) => {
                if start.elapsed() > PATIENCE {
                    return Err(io::Error::new(ErrorKind::ResourceBusy, error));
                }
                std::thread::sleep(PATIENCE / 50);
            }
            outcome => return outcome,
        }
    }
}

/// Makes a renaming last through a power cut. Here a name is flushed with its file.
pub fn sync_renaming(_folder: &Path, file: &File) -> io::Result<()> {
    file.sync_all()
}

pub fn host_name() -> String {
    let name = get_computer_name(ComputerNameKind::PhysicalDnsHostname).unwrap_or_default();
    name.to_string_lossy().into_owned()
}
