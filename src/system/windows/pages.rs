//! Zeroed memory on large pages, for a user who has the right to "Lock pages in memory", and on small ones
//! for all others.

use std::io;
use std::os::windows::io::{AsRawHandle, FromRawHandle, OwnedHandle};
use std::ptr::{NonNull, null, null_mut};
use std::sync::LazyLock;
use windows_sys::Win32::Foundation::{ERROR_SUCCESS, GetLastError};
use windows_sys::Win32::Security::{
    AdjustTokenPrivileges, LUID_AND_ATTRIBUTES, LookupPrivilegeValueW, SE_LOCK_MEMORY_NAME,
    SE_PRIVILEGE_ENABLED, TOKEN_ADJUST_PRIVILEGES, TOKEN_PRIVILEGES,
};
use windows_sys::Win32::System::Memory::{
    GetLargePageMinimum, MEM_COMMIT, MEM_LARGE_PAGES, MEM_RELEASE, MEM_RESERVE, PAGE_READWRITE, VirtualAlloc,
    VirtualFree,
};
use windows_sys::Win32::System::Threading::{GetCurrentProcess, OpenProcessToken};

pub const HUGE_PAGE: usize = 2 << 20;

/// The size of a large page, if we may have them.
static LARGE_PAGE: LazyLock<Option<usize>> = LazyLock::new(|| {
    // SAFETY: it takes no arguments.
    let size = unsafe { GetLargePageMinimum() };
    (size > 0 && enable_locking()).then_some(size)
});

pub struct Pages(NonNull<u8>);

// SAFETY: the memory belongs to no thread, and `Pages` itself never touches it.
unsafe impl Send for Pages {}
// SAFETY: as for `Send`.
unsafe impl Sync for Pages {}

impl Pages {
    pub fn zeroed(bytes: usize) -> io::Result<Pages> {
        // Large pages run out as memory becomes fragmented.
        let large = LARGE_PAGE.filter(|&size| bytes >= size / 2);
        let large = large.and_then(|size| Pages::allocate(bytes.next_multiple_of(size), MEM_LARGE_PAGES));
        large.or_else(|| Pages::allocate(bytes.max(1), 0)).ok_or_else(io::Error::last_os_error)
    }

    fn allocate(bytes: usize, flags: u32) -> Option<Pages> {
        // SAFETY: with no address given, it only makes a new region.
        let start = unsafe { VirtualAlloc(null(), bytes, MEM_RESERVE | MEM_COMMIT | flags, PAGE_READWRITE) };
        NonNull::new(start.cast()).map(Pages)
    }

    /// At the start of a page.
    pub fn start(&self) -> *mut u8 {
        self.0.as_ptr()
    }
}

impl Drop for Pages {
    fn drop(&mut self) {
        // SAFETY: the region came from `VirtualAlloc`, and is ours alone.
        unsafe { VirtualFree(self.start().cast(), 0, MEM_RELEASE) };
    }
}

/// A right that the user holds is still switched off in a new process.
fn enable_locking() -> bool {
    let mut token = null_mut();
    // SAFETY: the call writes a new handle, which is then owned once.
    let token = unsafe {
        if OpenProcessToken(GetCurrentProcess(), TOKEN_ADJUST_PRIVILEGES, &mut token) == 0 {
            return false;
        }
        OwnedHandle::from_raw_handle(token)
    };
    let mut right = LUID_AND_ATTRIBUTES { Attributes: SE_PRIVILEGE_ENABLED, ..Default::default() };
    // SAFETY: the call only writes `right.Luid`.
    if unsafe { LookupPrivilegeValueW(null(), SE_LOCK_MEMORY_NAME, &mut right.Luid) } == 0 {
        return false;
    }
    let rights = TOKEN_PRIVILEGES { PrivilegeCount: 1, Privileges: [right] };
    // SAFETY: the call only reads `rights`. It succeeds without the right too, and then leaves an error code.
    unsafe {
        AdjustTokenPrivileges(token.as_raw_handle(), 0, &rights, 0, null_mut(), null_mut()) != 0
            && GetLastError() == ERROR_SUCCESS
    }
}
