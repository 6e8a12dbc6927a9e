//! Processor time, which stands still while the process is suspended or waits. It moves in ticks of up to 16 ms.

use std::time::Duration;
use windows_sys::Win32::Foundation::{FILETIME, HANDLE};
use windows_sys::Win32::System::Threading::{
    GetCurrentProcess, GetCurrentThread, GetProcessTimes, GetThreadTimes,
};
use windows_sys::core::BOOL;

type Time = *mut FILETIME;

pub fn thread_time() -> Duration {
    read(GetCurrentThread, GetThreadTimes)
}

pub fn process_time() -> Duration {
    read(GetCurrentProcess, GetProcessTimes)
}

fn read(
    own_handle: unsafe extern "system" fn() -> HANDLE,
    times_of: unsafe extern "system" fn(HANDLE, Time, Time, Time, Time) -> BOOL,
) -> Duration {
    let [mut created, mut ended, mut in_kernel, mut in_program] = [FILETIME::default(); 4];
    // SAFETY: the handle needs no closing, and the call only writes the four times.
    unsafe { times_of(own_handle(), &mut created, &mut ended, &mut in_kernel, &mut in_program) };
    duration(in_kernel) + duration(in_program)
}

fn duration(time: FILETIME) -> Duration {
    Duration::from_nanos(100 * (u64::from(time.dwHighDateTime) << 32 | u64::from(time.dwLowDateTime)))
}
