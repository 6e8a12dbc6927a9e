//! Tests through the real binary.

mod counting;
mod harness;
mod input;
#[cfg(target_os = "linux")]
mod limits;
mod merging;
mod resuming;
#[cfg(unix)]
mod shell;
mod stopping;
mod tools;
mod total;
mod verifying;
#[cfg(unix)]
mod writing;
