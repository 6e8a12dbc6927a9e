//! How far a long computation has got. The computation moves the meter, and another thread may read it.

use std::sync::{Mutex, MutexGuard, PoisonError};

#[derive(Default)]
pub struct Meter(Mutex<Reading>);

/// A stage of a computation, and how many of its parts are done.
#[derive(Clone, Default)]
pub struct Reading {
    pub doing: String,
    pub parts: u64,
    pub done: u64,
}

impl Meter {
    /// Begins a stage that has so many parts, or 0 if they cannot be counted.
    pub fn begin(&self, doing: impl Into<String>, parts: u64) {
        *self.lock() = Reading { doing: doing.into(), parts, done: 0 };
    }

    /// Notes that one more part is done.
    pub fn tick(&self) {
        self.lock().done += 1;
    }

    pub fn read(&self) -> Reading {
        self.lock().clone()
    }

    fn lock(&self) -> MutexGuard<'_, Reading> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
