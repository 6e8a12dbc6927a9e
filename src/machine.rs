//! The threads and the instruction set that a run uses.

use crate::simd::Simd;

#[derive(Clone, Copy)]
pub struct Machine {
    pub threads: usize,
    pub simd: Simd,
}

/// The cores that the process may use.
pub fn cores() -> usize {
    std::thread::available_parallelism().map_or(1, usize::from)
}

impl Machine {
    /// The threads that can run at once.
    pub fn busy_cores(self) -> usize {
        self.threads.min(cores())
    }
}
