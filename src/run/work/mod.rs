//! Who does a run's steps: threads, and the memory that they may take.

mod memory;
mod workers;

pub use workers::{Event, Layout, Machine, Running, run_to_end};
