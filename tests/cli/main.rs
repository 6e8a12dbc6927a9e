//! Tests through the real binary.

mod counting;
mod harness;
mod input;
mod merging;
mod resuming;
mod tools;
mod total;
mod verifying;
