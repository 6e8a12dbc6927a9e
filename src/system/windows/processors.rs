//! The processors that this process may use.
//!
//! Windows keeps them in groups of at most 64. The standard library counts only one group, and before
//! Windows 11 a thread stays in its creator's group unless it is moved.

use std::ptr::null_mut;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use windows_sys::Win32::System::SystemInformation::GROUP_AFFINITY;
use windows_sys::Win32::System::Threading::{
    GetActiveProcessorCount, GetActiveProcessorGroupCount, GetCurrentThread, SetThreadGroupAffinity,
};

/// The processors in each group.
fn group_sizes() -> Vec<usize> {
    // SAFETY: neither call takes a pointer.
    unsafe {
        (0..GetActiveProcessorGroupCount()).map(|group| GetActiveProcessorCount(group) as usize).collect()
    }
}

pub fn count() -> usize {
    let in_one_group = std::thread::available_parallelism().map_or(1, usize::from);
    in_one_group.max(group_sizes().into_iter().sum())
}

/// Called by each new working thread. Threads take the processors' groups in turn, by their sizes.
pub fn spread_this_thread() {
    static THREADS: AtomicUsize = AtomicUsize::new(0);
    let sizes = group_sizes();
    if sizes.len() < 2 {
        return;
    }
    let in_rounds =
        (0..usize::BITS as usize).flat_map(|round| (0..).zip(&sizes).filter(move |&(_, &size)| round < size));
    let Some((group, &size)) = in_rounds.cycle().nth(THREADS.fetch_add(1, Relaxed)) else { return };
    let mask = usize::MAX >> (usize::BITS as usize).saturating_sub(size);
    let affinity = GROUP_AFFINITY { Mask: mask, Group: group, Reserved: [0; 3] };
    // SAFETY: the handle needs no closing, and `affinity` is only read. If it fails, the thread stays where it is.
    unsafe { SetThreadGroupAffinity(GetCurrentThread(), &affinity, null_mut()) };
}
