//! Tests through the real binary.

mod counting;
mod harness;
mod input;
mod limits;
mod merging;
mod resuming;
mod stopping;
mod tools;
mod total;
mod verifying;
mod writing;
