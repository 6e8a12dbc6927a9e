//! Tests through the real binary.

mod counting;
mod gpu;
mod harness;
#[cfg(unix)]
mod hints;
mod input;
mod kinds;
#[cfg(target_os = "linux")]
mod limits;
mod mending;
mod merging;
mod paper;
mod resuming;
mod sharing;
mod shell;
#[cfg(unix)]
mod stopping;
#[cfg(unix)]
mod terminal;
mod times;
mod tools;
mod total;
mod verifying;
#[cfg(unix)]
mod writing;
