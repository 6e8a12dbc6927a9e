//! What a device's thread and the thread that watches it know of each other.
//!
//! Any call of a driver can hang, and some drivers never report a card that has. So a hang is told from outside, by
//! the lack of any sign of life.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};

#[derive(Default)]
pub struct Pulse {
    beats: AtomicU64,
    is_on_the_host: AtomicBool,
    is_cancelled: AtomicBool,
}

impl Pulse {
    /// Notes that the driver has finished something.
    pub fn beat(&self) {
        self.beats.fetch_add(1, Relaxed);
    }

    /// Runs work of our own, which may take long without anything being wrong.
    pub fn on_the_host<T>(&self, work: impl FnOnce() -> T) -> T {
        self.is_on_the_host.store(true, Relaxed);
        let outcome = work();
        self.beat();
        self.is_on_the_host.store(false, Relaxed);
        outcome
    }

    /// Whether there has been a sign of life since the last call.
    pub fn has_beaten(&self) -> bool {
        self.beats.swap(0, Relaxed) > 0 || self.is_on_the_host.load(Relaxed)
    }

    /// Asks the device's thread to end.
    pub fn cancel(&self) {
        self.is_cancelled.store(true, Relaxed);
    }

    pub fn is_cancelled(&self) -> bool {
        self.is_cancelled.load(Relaxed)
    }
}
