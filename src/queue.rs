//! Tasks handed to threads strictly in order.
//!
//! Rayon's own splitting sends threads to far ends of a list; here neighbouring tasks run at the same
//! time and share the cache, and the long ones can go first.

use rayon::prelude::*;
use std::sync::{Mutex, PoisonError};

/// Runs `work` on every task, on as many threads as there are scratch spaces.
pub fn in_order<S: Send, T>(
    scratches: &mut [S],
    tasks: impl Iterator<Item = T> + Send,
    work: impl Fn(&mut S, T) + Sync,
) {
    let tasks = Mutex::new(tasks);
    let next = || tasks.lock().unwrap_or_else(PoisonError::into_inner).next();
    scratches.par_iter_mut().with_max_len(1).for_each(|scratch| {
        while let Some(task) = next() {
            work(scratch, task);
        }
    });
}
