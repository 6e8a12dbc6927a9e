//! Tests through the real binary.

mod counting;
mod harness;
mod input;
#[cfg(target_os = "linux")]
mod limits;
mod merging;
mod resuming;
mod shell;
#[cfg(unix)]
mod stopping;
mod tools;
mod total;
mod verifying;
#[cfg(unix)]
mod writing;
