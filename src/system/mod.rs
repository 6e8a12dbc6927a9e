//! What differs between operating systems. Each folder has the same modules, with the same items.

#[cfg(unix)]
mod unix;
#[cfg(unix)]
use unix as this_system;
#[cfg(windows)]
mod windows;
#[cfg(windows)]
use windows as this_system;

pub use this_system::{files, memory, pages, processors, shell, signals};
