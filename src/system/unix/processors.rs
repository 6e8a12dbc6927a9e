//! The processors that this process may use.

pub fn count() -> usize {
    std::thread::available_parallelism().map_or(1, usize::from)
}

/// Called by each new working thread. Here a thread can run on any of them as it is.
pub fn spread_this_thread() {}
