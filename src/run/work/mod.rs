//! Who does a run's steps.
//!
//! Threads are split into workers, each with a rayon pool and buffers of its own. A worker adds a step to
//! the shared state only when it is finished, so the state can be taken away and saved at any moment.

mod crew;
mod machine;
mod running;

pub use crew::{Crew, Event, Layout, Needs};
pub use machine::Machine;
pub use running::{Running, run_to_end};
