//! How much memory this process can still take.

use windows_sys::Win32::System::SystemInformation::{GlobalMemoryStatusEx, MEMORYSTATUSEX};

/// What is free, unless less can be committed. Nothing where the system does not say.
pub fn available_bytes() -> Option<u64> {
    let mut status = MEMORYSTATUSEX { dwLength: size_of::<MEMORYSTATUSEX>() as u32, ..Default::default() };
    // SAFETY: the call only writes `status`, whose length it has been told.
    let is_known = unsafe { GlobalMemoryStatusEx(&mut status) } != 0;
    is_known.then_some(status.ullAvailPhys.min(status.ullAvailPageFile))
}

/// Windows has no limit on addresses.
pub fn address_space_left() -> Option<u64> {
    None
}

pub fn spare_address_space() {}
