//! Tests through the real binary.

mod counting;
mod damage;
#[cfg(all(target_os = "linux", target_env = "gnu"))]
mod faulty;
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
mod proof;
mod resuming;
mod sampling;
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
