//! What a file is beyond its bytes: its access list, and when it is on the disk.

use std::ffi::OsStr;
use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::os::windows::ffi::OsStrExt;
use std::path::{Component, Path, Prefix};
use std::ptr::null_mut;
use std::time::{Duration, Instant};
use winapi_util::sysinfo::{ComputerNameKind, get_computer_name};
use windows_sys::Win32::Foundation::{ERROR_ACCESS_DENIED, ERROR_SHARING_VIOLATION};
use windows_sys::Win32::Security::{DACL_SECURITY_INFORMATION, GetFileSecurityW, SetFileSecurityW};

/// Whether names that differ only in case usually mean one file.
pub const IGNORES_CASE: bool = true;

/// How long a virus scanner, an indexer or a backup may keep a file from being replaced.
const PATIENCE: Duration = Duration::from_secs(1);

/// Windows has no folders that guard files in this way.
pub fn is_guarded_by_its_folder(_path: &Path, _folder: &Path) -> bool {
    false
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

/// There is no stream to look out for, since a file that a shell sends output to cannot be opened for writing.
pub fn standard_streams() -> Vec<File> {
    Vec::new()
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
